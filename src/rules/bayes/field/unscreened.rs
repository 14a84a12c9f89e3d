//! Explanations that are weighed whatever the screening says, because it sees only the active power of a line.

use std::cmp::Reverse;

use super::cause::{Cause, Explanation, Source, Suspects};
use super::priors::Priors;
use super::scene::Scene;
use super::screen::Products;
use crate::compute::{Shortlist, keep_best};
use crate::flow::Few;
use crate::grid::{Line, Radial};

/// The angle across a line is about `x P − r Q`. From this `r / x` on, the second term may be the larger.
const RESISTIVE: f64 = 0.5;
/// So many of the lines whose transfer, at any size, would explain most.
const LEADING: usize = 3;

/// Each at its expected size.
pub fn unscreened(priors: &Priors<'_>, products: &Products<'_>) -> Vec<Explanation> {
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
    darkening(scene, priors).into_iter().chain(resistive(scene, priors, products)).map(expected).collect()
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

/// The switching of the leading lines, where they are resistive as in a distribution grid.
fn resistive<'a>(
    scene: &'a Scene,
    priors: &'a Priors<'_>,
    products: &Products<'_>,
) -> impl Iterator<Item = Cause> + 'a {
    let (grid, broad) = (scene.grid(), (10.0 * scene.model.mean_injection).powi(2));
    let lines = scene.candidates.lines.iter().copied().filter(|&line| !grid.is_bridge(line)).chain(grid.open_lines());
    let mut leading: Shortlist =
        lines.map(|line| (line.index() as u32, products.promise(Source::Transfer(line), broad))).collect();
    keep_best(&mut leading, LEADING);
    let is_resistive = move |&line: &Line| grid.branch(line).resistance > RESISTIVE * grid.branch(line).reactance.abs();
    let switching = move |line: Line| {
        if grid.is_open(line) { Cause::Closing(line) } else { Cause::Outage([line].into_iter().collect()) }
    };
    let lines = leading.into_iter().map(|(line, _)| Line::new(line as usize));
    lines.filter(is_resistive).filter(|&line| priors.is_candidate(line)).map(switching)
}
