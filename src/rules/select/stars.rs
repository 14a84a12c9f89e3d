//! The correlations `r_ij = |b_ij| / Σ_l |b_il|` and informations `I_ij` of each bus's corridors.

use std::sync::Arc;

use crate::compute::{Spoke, Stars};
use crate::error::Result;
use crate::grid::{Bus, Event, Grid, LineChange, Lists};
use crate::rules::{Detect, Problem};

/// A leaf has `r = 1`, which would make its information infinite.
const LARGEST_SHARE: f64 = 1.0 - 1e-6;
/// The factor that stands for a reactance change of unknown size on a bridge.
const TYPICAL_FACTOR: f64 = 2.0;

/// `r²`, capped, for each of a bus's corridors.
pub fn shares(susceptances: &[f64]) -> impl Iterator<Item = f64> + '_ {
    let total: f64 = susceptances.iter().map(|b| b.abs()).sum();
    susceptances.iter().map(move |b| if total > 0.0 { (b / total).powi(2).min(LARGEST_SHARE) } else { 0.0 })
}

/// `I = −ln(1 − r²)`.
pub fn information(share: f64) -> f64 {
    -(1.0 - share).ln()
}

pub fn star(grid: &Grid, bus: Bus, event: &Event) -> Vec<Spoke> {
    let neighbours = grid.neighbours(bus);
    let mut susceptances = grid.corridor_susceptance.get(bus.index()).to_vec();
    for (line, change) in event.line_changes().filter(|&(line, _)| grid.ends(line).contains(&bus)) {
        let corridor = neighbours.iter().position(|other| grid.ends(line).contains(other)).unwrap_or(0);
        susceptances[corridor] -= grid.branch(line).susceptance() * change.lost_share();
    }
    let spoke =
        |(other, share): (&Bus, f64)| Spoke { bus: other.index() as u32, share, information: information(share) };
    let mut spokes: Vec<Spoke> = neighbours.iter().zip(shares(&susceptances)).map(spoke).collect();
    spokes.sort_by(|a, b| b.information.total_cmp(&a.information));
    spokes
}

/// The stars of the intact grid, and if `over_events` of each candidate event too.
pub fn table(problem: &Problem, over_events: bool) -> Result<Arc<Stars>> {
    let wanted = |stars: &Stars| (stars.events.count() > 1) == over_events;
    problem.matching_table(wanted, || {
        let (grid, candidates) = (problem.grid(), &problem.assumptions.candidates);
        let (mut spokes, mut patches) = (Lists::default(), Lists::default());
        grid.buses().for_each(|bus| spokes.push(star(grid, bus, &Event::default())));
        patches.push([]);
        let single = |&line| {
            let changed = candidates.detect == Detect::Any && grid.is_bridge(line);
            Event::of([line], if changed { LineChange::Reactance(TYPICAL_FACTOR) } else { LineChange::Outage })
        };
        let events: Vec<Event> = match &candidates.listed {
            _ if !over_events => Vec::new(),
            Some(listed) => listed.iter().map(|listed| listed.event.clone()).collect(),
            None => candidates.lines.iter().map(single).collect(),
        };
        for event in &events {
            let mut buses: Vec<Bus> = event.lines().flat_map(|line| grid.ends(line)).collect();
            buses.sort_unstable();
            buses.dedup();
            patches.push(buses.iter().map(|bus| bus.index() as u32).zip(spokes.count() as u32..));
            buses.iter().for_each(|&bus| spokes.push(star(grid, bus, event)));
        }
        let intact = (0..grid.bus_count() as u32).map(|bus| (bus, bus));
        let all = intact.chain(patches.items.iter().copied()).map(|(bus, star)| (bus as usize, star));
        Ok(Stars {
            tables: Default::default(),
            variants: Lists::grouped(grid.bus_count(), all),
            spokes,
            events: patches,
        })
    })
}
