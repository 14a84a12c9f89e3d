//! The paper's Algorithm 1: read the neighbours of the buses whose angles moved most.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::stars::{information, shares};
use crate::error::Result;
use crate::grid::{Bus, Lists};
use crate::rules::{Problem, Trial};

/// Angle changes are compared in steps of this many radians, so that rounding breaks no tie.
const ANGLE_STEP: f64 = 1e-12;
const METRIC_STEP: f64 = 1e-9;

/// Each bus's neighbours by falling `M(j) = max_l I_jl`.
pub struct Ranking(Lists<Bus>);

pub fn ranking(problem: &Problem) -> Result<Arc<Ranking>> {
    problem.common_table(|| {
        let grid = problem.grid();
        let metric = |bus: Bus| information(shares(grid.corridor_susceptance.get(bus.index())).fold(0.0, f64::max));
        let metrics: Vec<i64> = grid.buses().map(|bus| (metric(bus) / METRIC_STEP).round() as i64).collect();
        let mut ranked = Lists::default();
        for bus in grid.buses() {
            let mut neighbours = grid.neighbours(bus).to_vec();
            neighbours.sort_by_key(|other| Reverse(metrics[other.index()]));
            ranked.push(neighbours);
        }
        Ok(Ranking(ranked))
    })
}

/// The measured buses that may still have open neighbours, the largest change on top.
#[derive(Default)]
struct Frontier {
    heap: BinaryHeap<(u64, Reverse<u32>, Bus)>,
    /// How many readings are in the heap or have left it.
    known: usize,
    chosen: Vec<bool>,
}

pub fn select(problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
    let ranking = ranking(problem)?;
    Ok(trials.iter_mut().map(|trial| step(problem, &ranking, trial, count)).collect())
}

fn step(problem: &Problem, ranking: &Ranking, trial: &mut Trial<'_>, count: usize) -> Vec<Bus> {
    let (readings, frontier) = (trial.readings, trial.notes.get::<Frontier>());
    let Frontier { heap, known, chosen } = frontier;
    if chosen.is_empty() {
        chosen.resize(problem.grid().bus_count(), false);
        heap.extend(problem.sensitivity.frame.anchors.iter().map(|&anchor| (0, Reverse(u32::MAX), Bus::new(anchor))));
    }
    for (position, (&bus, change)) in readings.buses().iter().zip(readings.changes()).enumerate().skip(*known) {
        heap.push(((change.abs() / ANGLE_STEP + 0.5) as u64, Reverse(position as u32), bus));
    }
    *known = readings.buses().len();

    let mut picks = Vec::with_capacity(count);
    let mut take_from = |buses: &[Bus], picks: &mut Vec<Bus>| {
        let fresh =
            buses.iter().filter(|&&bus| readings.is_open(bus) && !std::mem::replace(&mut chosen[bus.index()], true));
        picks.extend(fresh.take(count - picks.len()));
    };
    while let Some(&(_, _, bus)) = heap.peek().filter(|_| *known > 0) {
        take_from(ranking.0.get(bus.index()), &mut picks);
        if picks.len() == count {
            return picks;
        }
        heap.pop();
    }
    // The first step, or a gap in the PMUs that the walk cannot cross.
    take_from(problem.readable(), &mut picks);
    picks
}
