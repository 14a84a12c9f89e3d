//! One set of readings, as the field model takes it.

use std::sync::Arc;

use super::super::coupling::CandidateBranch;
use super::flows::Flows;
use super::levels::LevelPrior;
use super::model::Model;
use crate::error::{Error, Result};
use crate::flow::Noise;
use crate::grid::{Bus, Grid};
use crate::input::wrapped;
use crate::rules::{Candidates, Problem, Readings};
use crate::vector::{circular_median, median};

pub struct Scene {
    pub model: Arc<Model>,
    pub candidates: Candidates,
    /// The buses that have a reading, anchors included.
    pub read: Vec<Bus>,
    /// By bus; NaN without a reading.
    pub changes: Vec<f64>,
    /// The readings less an offset for each island.
    pub degrees: f64,
    pub dark: Vec<Bus>,
    /// Each PMU's weight at a level of 1.
    pub pmu_weights: Vec<f64>,
    /// The model's, with the flows that the angles before the event suggest.
    pub branches: Vec<CandidateBranch>,
    pub flows_after: Vec<f64>,
    /// For each bus, the change of its angle that the readings suggest.
    pub turns: Vec<f64>,
    pub levels: LevelPrior,
    /// The typical swing, if the readings are from a recording.
    pub swing: Option<f64>,
    /// The generators whose voltage is taken to have moved, whatever the event.
    pub loose: Vec<Bus>,
}

pub fn singular() -> Error {
    Error::Numerical("the covariance of the readings is singular; look for reactances that cancel".into())
}

impl Scene {
    pub fn new(problem: &Problem, model: Arc<Model>, readings: &Readings) -> Result<Self> {
        let (assumptions, n) = (&problem.assumptions, model.spread.len());
        let (given, frame) = (assumptions.field.clone().unwrap_or_default(), &assumptions.frame);
        let anchors = frame.anchors.iter().map(|&anchor| Bus::new(anchor));
        let read: Vec<Bus> = anchors.clone().chain(readings.buses().iter().copied()).collect();
        let (mut changes, mut before) = (vec![f64::NAN; n], vec![f64::NAN; n]);
        anchors.clone().for_each(|anchor| changes[anchor.index()] = 0.0);
        readings.buses().iter().zip(readings.changes()).for_each(|(bus, &change)| changes[bus.index()] = change);
        // Around their median, so that they wrap alike even when it is the anchor's PMU that jumped.
        let centre = circular_median(read.iter().map(|bus| changes[bus.index()]));
        changes.iter_mut().for_each(|change| *change = wrapped(*change - centre));
        let angles =
            anchors.zip(&readings.anchors_before).chain(readings.buses().iter().copied().zip(readings.before()));
        angles.for_each(|(bus, &angle)| before[bus.index()] = angle);

        let errors = given.recorded.as_ref().map(|recorded| &recorded.errors_deg);
        let typical = errors.map(|errors| median(errors.iter().copied().filter(|error| *error > 0.0)));
        let weight = |bus: usize| {
            errors.zip(typical).map_or(1.0, |(errors, typical)| (typical / errors[bus].max(0.1 * typical)).powi(2))
        };
        let pmu_weights: Vec<f64> = (0..n).map(weight).collect();
        let Flows { before, after, variances, turns } =
            Flows::estimate(&model, &before, &changes).ok_or_else(singular)?;
        // Noise on the injections changes a flow as the event happens. Beyond a radial line, it is noise like any other.
        let by_noise = (2.0 * Noise::default().injection * model.mean_injection).powi(2);
        let estimated = |(line, branch): (usize, &CandidateBranch)| CandidateBranch {
            flow: before[line],
            flow_variance: variances[line] + if model.grid().is_bridge(branch.line) { 0.0 } else { by_noise },
            ..*branch
        };
        Ok(Self {
            branches: model.branches.iter().enumerate().map(estimated).collect(),
            flows_after: after,
            turns,
            candidates: assumptions.candidates.clone(),
            degrees: readings.buses().len() as f64,
            dark: readings.dark().to_vec(),
            levels: LevelPrior::new(&given, typical),
            swing: given.recorded.as_ref().map(|recorded| recorded.swing),
            loose: Vec::new(),
            model,
            read,
            changes,
            pmu_weights,
        })
    }

    pub fn grid(&self) -> &Grid {
        self.model.grid()
    }

    /// One over the variance of each reading, when the median PMU errs by `pmu` radians.
    pub fn weights(&self, pmu: f64) -> Vec<f64> {
        let weight = |(change, weight): (&f64, &f64)| if change.is_nan() { 0.0 } else { weight / (pmu * pmu) };
        self.changes.iter().zip(&self.pmu_weights).map(weight).collect()
    }
}
