//! Whether the readings are noisier than claimed, and what noise would explain them.
//!
//! The two variances solve the likelihood equations of the best hypothesis's residual. With
//! `z = C⁻¹ r`, each is scaled by the ratio of what it explains, `‖Σ^½ Tᵀ z‖²` or `‖z‖²`, to the
//! same quantity under noise drawn from the current estimate, until both ratios are 1.

use super::belief::Belief;
use super::bulk::{adjoint, noise_readings};
use super::model::Model;
use crate::error::Result;
use crate::flow::Precision;
use crate::rules::{Problem, Trial};
use crate::vector::dot;

const ROUNDS: usize = 16;
/// Fewer readings than this cannot tell noise from an event.
const FEWEST: usize = 8;
/// The PMU error from which the search starts, in degrees.
const FIRST_PMU_DEG: f64 = 0.01;

/// Values for `--noise` and `--pmu-noise`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoiseEstimate {
    pub injection: f64,
    pub pmu_deg: f64,
}

/// `None` unless the misfit is spread over the grid, as noise is and an unmodelled event is not.
pub fn estimate_noise(problem: &Problem, trial: &mut Trial<'_>) -> Result<Option<NoiseEstimate>> {
    let model = &*Model::of(problem)?;
    let belief = Belief::update(problem, model, std::slice::from_mut(trial))?[0];
    let buses = &belief.evidence.buses;
    if buses.len() < FEWEST {
        return Ok(None);
    }
    let residual = belief.evidence.unexplained(&belief.hypotheses[0].prediction(model));
    // For the residual and then for each noise draw: the weighed readings, and the injections that they imply.
    let weigh = |pmu_variance: f64| -> Result<Vec<[Vec<f64>; 2]>> {
        let mut vectors = noise_readings(model, buses, pmu_variance);
        vectors.insert(0, residual.clone());
        let both = |dual: Vec<f64>| {
            let scaled = (0..)
                .zip(adjoint(model, buses, &dual))
                .map(|(bus, pull)| pull * model.sensitivity.spread.deviation(bus));
            [scaled.collect(), dual]
        };
        Ok(Precision::new(&model.sensitivity, buses, pmu_variance)?.apply(&vectors).into_iter().map(both).collect())
    };
    let mean = |draws: &[[Vec<f64>; 2]], of: &dyn Fn(&[Vec<f64>; 2]) -> f64| {
        draws.iter().map(of).sum::<f64>() / draws.len() as f64
    };

    let claimed = weigh(model.pmu_variance)?;
    let mut ratios: Vec<f64> = buses
        .iter()
        .map(|&bus| claimed[0][0][bus].powi(2) / mean(&claimed[1..], &|draw| draw[0][bus].powi(2)))
        .collect();
    ratios.sort_by(f64::total_cmp);
    // The median of |N(0, 1)| is 0.6745, with a relative error of 1.17 over the root of the count.
    if ratios[ratios.len() / 2].sqrt() / 0.6745 < 1.0 + 3.0 / (buses.len() as f64).sqrt() {
        return Ok(None);
    }

    let (mut injection, mut pmu) = (1.0, model.pmu_variance.max((FIRST_PMU_DEG.to_radians() / model.unit).powi(2)));
    for _ in 0..ROUNDS {
        let weighed = weigh(pmu / injection)?;
        let ratio = |part: usize| {
            let size = |vectors: &[Vec<f64>; 2]| dot(&vectors[part], &vectors[part]);
            size(&weighed[0]) / (injection * mean(&weighed[1..], &size))
        };
        (injection, pmu) = ((injection * ratio(0)).max(1.0), (pmu * ratio(1)).max(model.pmu_variance));
    }
    let estimate = NoiseEstimate {
        injection: injection.sqrt() * model.unit / problem.mean_injection,
        pmu_deg: (pmu.sqrt() * model.unit).to_degrees(),
    };
    Ok((estimate.injection.is_finite() && estimate.pmu_deg.is_finite()).then_some(estimate))
}
