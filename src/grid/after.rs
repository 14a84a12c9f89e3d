//! The grid that an event leaves behind.

use super::{Bus, BusChange, Change, Event, Grid, LineChange, Radials};

/// A step within this share of a bus's generation is taken for the loss of it.
const ALL_GENERATION: f64 = 0.35;

impl Grid {
    /// Tripped lines are open, closed ones in service, and all generators have made up any step. Buses keep their
    /// places and lines their rows. A radial line stays, with nothing beyond it.
    pub(crate) fn after(&self, event: &Event) -> Self {
        let mut grid = self.clone();
        let mut all: Vec<_> =
            self.lines().chain(self.open_lines()).map(|line| (self.branch(line).clone(), self.is_open(line))).collect();
        for &change in event.changes() {
            match change {
                Change::Line(line, LineChange::Outage) => all[line.index()].1 = true,
                Change::Line(line, LineChange::Closing) => all[line.index()].1 = false,
                Change::Line(line, LineChange::Reactance(factor)) => all[line.index()].0.reactance *= factor,
                Change::Line(line, LineChange::RadialOutage) => {
                    for bus in Radials::of(self).beyond(line) {
                        let node = &mut grid.nodes[bus.index()];
                        (node.active, node.reactive, node.load, node.reactive_load) = (0.0, 0.0, 0.0, 0.0);
                        (node.regulated, node.shunt_conductance, node.shunt_susceptance) = (false, 0.0, 0.0);
                    }
                }
                Change::Bus(bus, change) => grid.step(bus, change),
            }
        }
        let (shares, mut lost) = (grid.slack_shares(|_| true), vec![0.0; self.references.len()]);
        self.nodes
            .iter()
            .zip(&grid.nodes)
            .for_each(|(before, after)| lost[before.island] += before.active - after.active);
        grid.nodes.iter_mut().zip(shares).for_each(|(node, share)| node.active += share * lost[node.island]);

        all.sort_by_key(|(branch, _)| branch.row);
        let those = |open: bool| all.iter().filter(|one| one.1 == open).map(|one| one.0.clone()).collect();
        (grid.branches, grid.open_branches) = (those(false), those(true));
        grid.connect();
        grid
    }

    fn step(&mut self, bus: Bus, change: BusChange) {
        let ([step, _], is_reference) = (change.step(self, bus), self.is_reference(bus));
        let node = &mut self.nodes[bus.index()];
        if (step + node.generation()).abs() < ALL_GENERATION * node.generation() {
            node.active = -node.load;
            if !is_reference {
                (node.regulated, node.reactive) = (false, -node.reactive_load);
            }
        } else {
            (node.active, node.load) = (node.active + step, node.load - step);
        }
    }
}
