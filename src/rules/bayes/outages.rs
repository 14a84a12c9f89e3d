//! The posterior when every candidate is the outage of one line, with an exact signature.
//!
//! It is then one number per line, worked out in vector loops. `component` has the formula.

use super::component::{Component, Products};
use super::coupling::{CandidateBranch, FAINT};
use super::priors::Priors;
use crate::grid::Grid;
use crate::random::uniform;
use crate::simd::vectorized;
use crate::vector::{dot, exp_of_negative, largest, sum};

/// The priors, component by component.
pub struct OutagePriors {
    means: Vec<f64>,
    variances: Vec<f64>,
    log_priors: Vec<f64>,
    /// One over each line's [`uniform`] number.
    pub lots: Vec<f32>,
    /// The row of the first circuit of each line's corridor.
    pub corridors: Vec<u32>,
    /// The lines that share their corridor with another.
    parallel: Vec<usize>,
    /// 1 for a [`FAINT`] outage, and otherwise 0.
    faint: Vec<f64>,
}

impl OutagePriors {
    /// `None` unless there is one component for each branch, in their order.
    pub fn new(grid: &Grid, priors: &Priors, branches: &[CandidateBranch]) -> Option<Self> {
        let components = &priors.components;
        let in_order = components.len() == branches.len() && (0..).zip(components).all(|(i, one)| one.signature == i);
        let each = |value: fn(&Component) -> f64| components.iter().map(value).collect();
        let corridors: Vec<u32> = branches.iter().map(|one| grid.corridors([one.line])[0].index() as u32).collect();
        let mut circuits = vec![0; grid.branches.len()];
        corridors.iter().for_each(|&corridor| circuits[corridor as usize] += 1);
        in_order.then(|| Self {
            means: each(|one| one.mean),
            variances: each(|one| one.variance),
            log_priors: each(|one| one.log_prior),
            lots: (0..branches.len() as u32).map(|branch| uniform([branch].into_iter()).recip() as f32).collect(),
            parallel: (0..branches.len()).filter(|&branch| circuits[corridors[branch] as usize] > 1).collect(),
            faint: branches.iter().map(|one| f64::from(one.transfer(1.0).strength() < FAINT)).collect(),
            corridors,
        })
    }
}

#[derive(Default)]
pub struct Outages {
    /// The probability of each line's outage.
    pub probabilities: Vec<f64>,
    pub likeliest: f64,
    /// That of "no event".
    pub none: f64,
    /// The log of the sum of all weights.
    pub log_total: f64,
    /// `1 / √(1 + v n)`.
    scales: Vec<f64>,
}

impl Outages {
    pub fn update(&mut self, priors: &OutagePriors, log_none: f64, products: &Products<'_>) {
        let count = priors.means.len();
        self.probabilities.resize(count, 0.0);
        self.scales.resize(count, 0.0);
        let (weights, scales) = (&mut self.probabilities[..count], &mut self.scales[..count]);
        let (means, variances, log_priors) =
            (&priors.means[..count], &priors.variances[..count], &priors.log_priors[..count]);
        let (correlations, norms) = (&products.correlations[..count], &products.norms[..count]);
        vectorized!(|| {
            // Log-weights over that of "no event", so that the largest of all is not negative.
            for j in 0..count {
                let (m, v, c, n) = (means[j], variances[j], correlations[j], norms[j]);
                let shrink = 1.0 / (1.0 + v * n);
                weights[j] = log_priors[j] - log_none + 0.5 * (v * c * c + 2.0 * m * c - m * m * n) * shrink;
                scales[j] = shrink.sqrt();
            }
            let top = largest(weights);
            for j in 0..count {
                weights[j] = scales[j] * exp_of_negative(weights[j] - top);
            }
            let none = exp_of_negative(-top);
            let total = none + sum(weights);
            let share = total.recip();
            weights.iter_mut().for_each(|weight| *weight *= share);
            (self.likeliest, self.none, self.log_total) = (largest(weights), none * share, log_none + top + total.ln());
        });
    }

    /// At least the probability of the likeliest corridor.
    pub fn best_corridor(&self, priors: &OutagePriors) -> f64 {
        self.likeliest.max(priors.parallel.iter().map(|&branch| self.probabilities[branch]).sum())
    }

    /// The probability of a faint outage or of none.
    pub fn faint(&self, priors: &OutagePriors) -> f64 {
        self.none + dot(&self.probabilities, &priors.faint)
    }
}
