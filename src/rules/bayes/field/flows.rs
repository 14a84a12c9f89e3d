//! What each line carried, as far as the PMUs' own angles tell. It says how large each outage must be.
//!
//! The angles less the case's are taken as the effect of wrong loads, generation and impedances, all in
//! proportion to one unknown error λ, and the state is estimated from them. PMUs that disagree with their
//! neighbours are left out: an angle may have any fixed offset, and only its change need be right.

use super::model::{Model, through};
use crate::flow::{Estimate, Variances};
use crate::input::wrapped;

/// λ beforehand, and how many readings that guess is worth.
const TYPICAL_ERROR: f64 = 0.12;
const GUESS_READINGS: f64 = 3.0;
/// With a larger λ the angles are not from this grid, and are not used.
const LARGEST_ERROR: f64 = 2.0;
/// The error of an impedance, and of a PMU's angle in degrees, when that of a load is λ = 1.
const IMPEDANCE_ERROR: f64 = 0.5;
const PMU_ERRORS_DEG: [f64; 2] = [0.2, 3.0];
/// An angle this far from the case's is behind a transformer or on the wrong phase.
const OFFSET_DEG: f64 = 25.0;
/// So many typical deviations make an outlier.
const OUTLIER: f64 = 6.0;

/// For each line, open ones too.
pub struct Flows {
    pub before: Vec<f64>,
    /// The same from the angles after the event, as if the grid were then the case's.
    pub after: Vec<f64>,
    pub variances: Vec<f64>,
    /// For each bus, the change of its angle that the readings suggest, whatever caused it.
    pub turns: Vec<f64>,
}

/// One estimate of the state, at λ = 1.
struct Fitted {
    estimate: Estimate,
    /// `C⁻¹ y` at each bus.
    products: Vec<f64>,
    /// The posterior mean of λ², and the log-likelihood with λ summed over.
    error_variance: f64,
    log_likelihood: f64,
}

/// The angles less the case's, around their median; NaN where there is none.
fn gaps(model: &Model, angle: impl Fn(usize) -> f64) -> Vec<f64> {
    let (grid, base) = (model.grid(), model.estimator.angles());
    let mut gaps: Vec<f64> = (0..base.len()).map(|bus| angle(bus) - base[bus]).collect();
    let mut members = vec![Vec::new(); grid.references.len()];
    (0..gaps.len()).filter(|&bus| !gaps[bus].is_nan()).for_each(|bus| members[grid.nodes[bus].island].push(bus));
    for buses in members.iter().filter(|buses| !buses.is_empty()) {
        let centre = crate::vector::circular_median(buses.iter().map(|&bus| gaps[bus]));
        buses.iter().for_each(|&bus| gaps[bus] = wrapped(gaps[bus] - centre));
    }
    gaps
}

fn fit(model: &Model, gaps: &[f64], pmu_deg: f64) -> Option<Fitted> {
    let (estimator, nodes) = (&model.estimator, &model.grid().nodes);
    let floor = (0.05 * model.mean_injection).powi(2);
    let buses = |bus: usize| {
        let node = &nodes[bus];
        // Generators at their limits, and other set points, move voltages as much as wrong loads do.
        let reactive = node.reactive_load.powi(2) + (0.5 * node.generation()).powi(2);
        [node.load.powi(2) + node.generation().powi(2) + floor, reactive + floor]
    };
    let weights = gaps.iter().map(|gap| if gap.is_nan() { 0.0 } else { pmu_deg.to_radians().powi(-2) }).collect();
    let estimate = estimator.factor(buses, IMPEDANCE_ERROR, &estimator.powers, weights)?;
    let side = estimate.readings(|bus| gaps[bus]);
    let solution = estimator.solve(&estimate, side.clone());
    let products: Vec<f64> = (0..gaps.len()).map(|bus| estimate.reading_product(&side, &solution, bus)).collect();
    let read = || (0..gaps.len()).filter(|&bus| !gaps[bus].is_nan());
    let degrees = read().count().saturating_sub(1) as f64 + GUESS_READINGS;
    let energy =
        read().map(|bus| gaps[bus] * products[bus]).sum::<f64>().max(0.0) + GUESS_READINGS * TYPICAL_ERROR.powi(2);
    let log_likelihood = -0.5 * (estimate.log_determinant + degrees * energy.ln());
    Some(Fitted { estimate, products, error_variance: energy / degrees, log_likelihood })
}

/// Drops the PMUs whose angle is far from what the others predict. Returns whether there were any.
fn drop_outliers(gaps: &mut [f64], fitted: &Fitted, variances: &Variances) -> bool {
    let score =
        |bus: usize| fitted.products[bus].abs() / fitted.estimate.reading_norm(variances, bus).max(1e-300).sqrt();
    let read: Vec<usize> = (0..gaps.len()).filter(|&bus| !gaps[bus].is_nan()).collect();
    // The median of |N(0, 1)| is 0.67.
    let limit = OUTLIER * (crate::vector::median(read.iter().map(|&bus| score(bus))) / 0.67).max(TYPICAL_ERROR);
    read.into_iter().filter(|&bus| score(bus) > limit).map(|bus| gaps[bus] = f64::NAN).count() > 0
}

impl Flows {
    /// `before` and `changes` are by bus, and NaN where they are not known.
    pub fn estimate(model: &Model, before: &[f64], changes: &[f64]) -> Option<Self> {
        let estimator = &model.estimator;
        let mut first = gaps(model, |bus| before[bus]);
        first.iter_mut().filter(|gap| gap.abs() > OFFSET_DEG.to_radians()).for_each(|gap| *gap = f64::NAN);
        let choices = PMU_ERRORS_DEG.iter().filter_map(|&pmu_deg| Some((fit(model, &first, pmu_deg)?, pmu_deg)));
        let (mut fitted, pmu_deg) = choices.max_by(|a, b| a.0.log_likelihood.total_cmp(&b.0.log_likelihood))?;
        let mut variances = estimator.variances(&fitted.estimate);
        if drop_outliers(&mut first, &fitted, &variances) {
            fitted = fit(model, &first, pmu_deg)?;
            variances = estimator.variances(&fitted.estimate);
        }
        if fitted.error_variance > LARGEST_ERROR.powi(2) {
            return Self::estimate(model, &vec![f64::NAN; before.len()], changes);
        }

        let flows = |gap: &dyn Fn(usize) -> f64| {
            let solution = estimator.solve(&fitted.estimate, fitted.estimate.readings(gap));
            let state: Vec<f64> =
                [2, 3].iter().flat_map(|&part| solution.iter().map(move |quad| -quad[part])).collect();
            estimator.powers_after(&state).iter().map(through).collect()
        };
        let variance = |(branch, across): (&super::super::coupling::CandidateBranch, &f64)| {
            fitted.error_variance * branch.susceptance.powi(2) * across
        };
        let turns = estimator.solve(&fitted.estimate, fitted.estimate.readings(|bus| changes[bus]));
        Some(Self {
            turns: turns.iter().map(|quad| -quad[2]).collect(),
            before: flows(&|bus| first[bus]),
            after: flows(&|bus| first[bus] + changes[bus]),
            variances: model.branches.iter().zip(&variances.across).map(variance).collect(),
        })
    }
}
