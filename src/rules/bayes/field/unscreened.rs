//! Explanations that are weighed whatever the screening says, because it sees only the active power of a line.

use std::cmp::Reverse;

use super::cause::{Cause, Explanation, Source, Suspects};
use super::priors::Priors;
use super::scene::Scene;
use super::screen::Products;
use crate::compute::highest;
use crate::flow::Few;
use crate::grid::{Bus, Grid, Line, Radial};

/// The angle across a line is about `x P − r Q`. From this `r / x` on, the second term may be the larger.
const RESISTIVE: f64 = 0.5;
/// So many of the lines whose transfer, at any size, would explain most.
const LEADING: usize = 3;

/// Each at its expected size.
pub fn unscreened(priors: &Priors<'_>, products: &Products<'_>, leader: Option<&Explanation>) -> Vec<Explanation> {
    let scene = products.screen.scene;
    let expected = |cause: Cause| {
        let size = priors.sizes(&cause)[0].mean;
        let amounts = if matches!(cause, Cause::Radial(_)) { &[size, 0.0, -size][..] } else { &[size, 0.0] };
        Explanation {
            cause,
            suspects: Suspects::new(),
            amounts: Few::from_slice(amounts),
            amount_variance: 0.0,
            log_weight: 0.0,
        }
    };
    let grid = scene.grid();
    let lines = resistive(scene, products).chain(leader.into_iter().flat_map(|leader| in_series(grid, leader)));
    let switching = |line: Line| {
        if grid.is_open(line) { Cause::Closing(line) } else { Cause::outage(line) }
    };
    let switched = lines.filter(|&line| priors.is_candidate(line)).map(switching);
    darkening(scene, priors).into_iter().chain(switched).map(expected).collect()
}

/// The outage of the radial line with the most dark PMUs beyond it, and no live one.
fn darkening(scene: &Scene, priors: &Priors<'_>) -> Option<Cause> {
    let darkens = |radial: &&Radial| {
        priors.is_candidate(radial.line) && priors.dark_beyond(radial) > 0 && !priors.reads_beyond(radial)
    };
    let radials = scene.model.radials.list.iter().filter(darkens);
    radials
        .min_by_key(|radial| (Reverse(priors.dark_beyond(radial)), radial.beyond.len()))
        .map(|radial| Cause::Radial(radial.line))
}

/// Of the leading lines, those that are resistive as in a distribution grid.
fn resistive<'a>(scene: &'a Scene, products: &Products<'_>) -> impl Iterator<Item = Line> + 'a {
    let (grid, broad) = (scene.grid(), (10.0 * scene.model.mean_injection).powi(2));
    let lines = scene.candidates.lines.iter().copied().filter(|&line| !grid.is_bridge(line)).chain(grid.open_lines());
    let leading = highest(LEADING, lines.map(|line| (line, products.promise(Source::Transfer(line), broad))));
    let is_resistive = |&line: &Line| grid.branch(line).resistance > RESISTIVE * grid.branch(line).reactance.abs();
    leading.into_iter().map(|(line, _)| line).filter(is_resistive)
}

/// The lines at the leader's suspects, if one is at an end of its own line. Lines in series differ only in the buses
/// between them, so the wrong one with jumps there makes up for whatever the screening misses of the right one.
fn in_series<'a>(grid: &'a Grid, leader: &'a Explanation) -> impl Iterator<Item = Line> + 'a {
    let suspects = leader.suspects.iter().map(|one| one.bus);
    let is_at_end = |bus: Bus| leader.cause.switched().iter().any(|&line| grid.ends(line).contains(&bus));
    let between = suspects.clone().any(is_at_end).then_some(suspects).into_iter().flatten();
    between.flat_map(|bus| grid.incident.get(bus.index())).copied().filter(|&line| !grid.is_bridge(line))
}
