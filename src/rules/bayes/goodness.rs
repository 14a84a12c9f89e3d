//! Goodness of fit: whether a hypothesis leaves no more than noise.

use super::evidence::Evidence;
use super::hypothesis::Hypothesis;
use super::model::Model;

/// The level of the tests of fit, and the normal quantile at that level.
const LEVEL: f64 = 1e-4;
const LEVEL_Z: f64 = 3.719;
/// Past this many readings, or half the grid, χ² is too blunt for a step at one bus, which gets its own test.
const MANY_READINGS: usize = 64;

/// How much of the `‖r‖²` that `prediction` leaves the best step in one injection explains.
/// It explains `(t_iᵀ C⁻¹ r)² / t_iᵀ C⁻¹ t_i`, and the divisor's root is at most one over the bus's own, so this errs low.
fn best_step(model: &Model, evidence: &Evidence, prediction: &[f64]) -> f64 {
    let explained = |(bus, product): (usize, f64)| (product * model.sensitivity.spread.deviation(bus)).powi(2);
    let steps = (0..).zip(evidence.residual(model, prediction).adjoint).map(explained);
    steps.fold(0.0, f64::max)
}

/// The χ² test, by Wilson and Hilferty's approximation of its quantile.
pub fn is_noise(misfit: f64, degrees: f64) -> bool {
    let (count, spread) = (degrees.max(1.0), 2.0 / (9.0 * degrees.max(1.0)));
    misfit <= count * (1.0 - spread + LEVEL_Z * spread.sqrt()).powi(3)
}

/// Whether the hypothesis leaves no more than noise.
pub fn fits(model: &Model, evidence: &Evidence, hypothesis: &Hypothesis) -> bool {
    if !is_noise(hypothesis.misfit, evidence.buses.len() as f64) {
        return false;
    }
    let buses = model.grid().bus_count();
    if evidence.buses.len() <= MANY_READINGS.min(buses / 2) {
        return true;
    }
    let step = |prediction: &[f64]| best_step(model, evidence, prediction);
    let limit = 2.0 * (buses as f64 / LEVEL).ln();
    // A few lines can mimic a step closely enough to pass alone, so the step also competes with them.
    step(&hypothesis.prediction(model)) < limit
        && step(&vec![0.0; buses]) < evidence.energy() - hypothesis.misfit + limit
}
