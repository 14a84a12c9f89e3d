//! The noise on injections and on measurements.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::grid::Grid;

/// Under proportional noise, the least that a bus gets, relative to the mean.
const PROPORTIONAL_FLOOR: f64 = 0.1;
/// Far past any physical noise, yet small enough that squares stay finite.
const LARGEST: f64 = 1e6;

/// How injection noise is spread over the buses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NoiseModel {
    /// The same at every bus.
    #[default]
    Uniform,
    /// In proportion to each bus's own injection, but at least a tenth of the mean.
    Proportional,
}

/// Independent Gaussian noise on injections and on measured angle changes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Noise {
    /// The standard deviation of injections, as a share of the mean absolute injection (0.01).
    #[serde(rename = "noise")]
    pub injection: f64,
    /// How that is spread over the buses.
    #[serde(rename = "noise_model")]
    pub model: NoiseModel,
    /// The standard deviation of each measured angle change, in degrees (0).
    #[serde(rename = "pmu_noise")]
    pub pmu_deg: f64,
}

impl Default for Noise {
    fn default() -> Self {
        Self::new(0.01, 0.0)
    }
}

impl Noise {
    /// Uniform noise of these sizes.
    pub const fn new(injection: f64, pmu_deg: f64) -> Self {
        Self { injection, model: NoiseModel::Uniform, pmu_deg }
    }

    pub(crate) fn check(&self) -> Result<()> {
        for (flag, value) in [("--noise", self.injection), ("--pmu-noise", self.pmu_deg)] {
            if !(0.0..=LARGEST).contains(&value) {
                return Err(Error::Invalid(format!(
                    "{flag} is a standard deviation: it must be finite, not negative and at most {LARGEST:e}, but is {value:?}"
                )));
            }
        }
        Ok(())
    }

    /// The mean absolute injection, and each bus's standard deviation relative to the mean's.
    pub(crate) fn shape(&self, grid: &Grid) -> (f64, Vec<f64>) {
        let injections = grid.injections();
        let mean = (injections.iter().map(|p| p.abs()).sum::<f64>() / injections.len() as f64).max(1e-9);
        let weight = |p: &f64| match self.model {
            NoiseModel::Uniform => 1.0,
            NoiseModel::Proportional => (p.abs() / mean).max(PROPORTIONAL_FLOOR),
        };
        (mean, injections.iter().map(weight).collect())
    }
}

/// The covariance `Σ` of the injections, in units of σ².
#[derive(Clone, Debug, PartialEq)]
pub enum Spread {
    /// Independent, with these standard deviations.
    Independent(Vec<f64>),
    /// `R`, where `Σ = Rᵀ R`.
    Correlated(DMatrix<f64>),
}

impl Spread {
    /// Overwrites `vector` with `Σ vector`.
    pub fn apply(&self, vector: &mut Vec<f64>) {
        match self {
            Self::Independent(deviations) => vector.iter_mut().zip(deviations).for_each(|(v, d)| *v *= d * d),
            Self::Correlated(root) => *vector = root.tr_mul(&(root * DVector::from_column_slice(vector))).data.into(),
        }
    }

    /// The standard deviation at `bus`.
    pub fn deviation(&self, bus: usize) -> f64 {
        match self {
            Self::Independent(deviations) => deviations[bus],
            Self::Correlated(root) => root.column(bus).norm(),
        }
    }
}

/// Independent normal draws with these standard deviations.
pub fn draw(deviations: impl Iterator<Item = f64>, rng: &mut impl Rng) -> Vec<f64> {
    deviations.map(|deviation| deviation * rng.sample::<f64, _>(StandardNormal)).collect()
}
