//! The few buses that the selector chooses from: some hubs, and those nearest to the lines in question.

use super::panel::BUSES;
use crate::grid::Bus;
use crate::rules::Problem;

/// The open buses of highest degree that are always among them.
const HUBS: usize = 8;

#[derive(Default)]
pub struct Nearby {
    /// At most [`BUSES`], all open.
    pub buses: Vec<Bus>,
    /// The buses that the search has reached, in order, and a mark on each.
    reached: Vec<Bus>,
    marks: Vec<bool>,
}

impl Nearby {
    /// Searches outwards from all of `ends` at once, until there are enough.
    pub fn find(&mut self, problem: &Problem, is_open: impl Fn(Bus) -> bool, ends: impl Iterator<Item = Bus>) {
        let Self { buses, reached, marks } = self;
        buses.clear();
        let open = problem.readable().iter().copied().filter(|&bus| is_open(bus));
        if problem.readable().len() <= BUSES {
            return buses.extend(open);
        }
        marks.resize(problem.grid().bus_count(), false);
        let mut reach = |bus: Bus, reached: &mut Vec<Bus>| {
            if !std::mem::replace(&mut marks[bus.index()], true) {
                reached.push(bus);
            }
        };
        ends.for_each(|end| reach(end, reached));
        let mut next = 0;
        while let Some(&bus) = reached.get(next).filter(|_| buses.len() + HUBS < BUSES) {
            buses.extend(is_open(bus).then_some(bus));
            problem.grid().neighbours(bus).iter().for_each(|&other| reach(other, reached));
            next += 1;
        }
        reached.drain(next..).for_each(|bus| marks[bus.index()] = false);
        buses.extend(open.filter(|bus| !marks[bus.index()]).take(HUBS));
        reached.drain(..).for_each(|bus| marks[bus.index()] = false);
    }
}
