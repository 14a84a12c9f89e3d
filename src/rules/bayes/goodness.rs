//! Goodness of fit: whether a hypothesis leaves no more than noise.

use super::evidence::Evidence;
use super::hypothesis::Hypothesis;
use super::model::Model;

/// The level of the tests of fit, and the normal quantile at that level.
const LEVEL: f64 = 1e-4;
const LEVEL_Z: f64 = 3.719;
/// Past this many readings, or half the grid, χ² is too blunt for a step at one bus, which gets its own test.
const MANY_READINGS: usize = 64;

/// The bus at which a step in the injection best explains what `prediction` leaves, and how much of `‖r‖²`.
/// It explains `(t_iᵀ C⁻¹ r)² / t_iᵀ C⁻¹ t_i`, and the divisor's root is at most one over the bus's own, so this errs low.
pub fn best_step(model: &Model, evidence: &Evidence, prediction: &[f64]) -> (usize, f64) {
    let explained = |(bus, product): (usize, f64)| (bus, (product * model.sensitivity.spread.deviation(bus)).powi(2));
    let steps = (0..).zip(evidence.residual(model, prediction).adjoint).map(explained);
    steps.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Whether the hypothesis leaves no more than noise.
pub fn fits(model: &Model, evidence: &Evidence, hypothesis: &Hypothesis) -> bool {
    let count = evidence.buses.len().max(1) as f64;
    // Wilson and Hilferty's approximation of the χ² quantile.
    let spread = 2.0 / (9.0 * count);
    if hypothesis.misfit.is_nan() || hypothesis.misfit > count * (1.0 - spread + LEVEL_Z * spread.sqrt()).powi(3) {
        return false;
    }
    let buses = model.grid().bus_count();
    if evidence.buses.len() <= MANY_READINGS.min(buses / 2) {
        return true;
    }
    let step = |prediction: &[f64]| best_step(model, evidence, prediction).1;
    let limit = 2.0 * (buses as f64 / LEVEL).ln();
    // A few lines can mimic a step closely enough to pass alone, so the step also competes with them.
    step(&hypothesis.prediction(model)) < limit
        && step(&vec![0.0; buses]) < evidence.energy() - hypothesis.misfit + limit
}
