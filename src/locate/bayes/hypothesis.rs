//! One explanation of the readings, and the Gaussian algebra that weighs it.

use super::evidence::Evidence;
use super::library::Library;
use super::priors::{Atoms, Coupling, Gaussian};
use crate::compute::vector::add_scaled;
use crate::flow::{Few, Row, Small};
use crate::grid::LineSet;

/// A reactance change smaller than this share does not count as an event.
const SMALLEST_CHANGE: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub struct Hypothesis {
    /// Empty for "no event".
    pub atoms: Atoms,
    pub log_prior: f64,
    /// Over that of "no event".
    pub log_likelihood: f64,
    /// The whitened residual's `‖r‖²` with the gains' own misfit: χ² with a degree per reading.
    pub misfit: f64,
    /// The expected readings are `base + Σ gains · signatures`.
    pub signatures: Atoms,
    pub gains: Few,
    pub base: Option<Row>,
    /// With a `base`, the gains of the linear prediction that it replaced.
    pub unrefined_gains: Few,
    /// The variance that is left in the overall gain, relative to its square.
    pub looseness: f64,
    /// The largest transfer that it implies, in standard deviations of the noise on it.
    pub strength: f64,
    /// Whether an AC solution is still to replace a linear prediction.
    pub approximate: bool,
    /// For reactance changes of unknown size, rather than outages: the prior over the transfers, and the best shares.
    pub change: Option<Box<(Gaussian, Few)>>,
}

/// A Gaussian prior over gains, met with the readings.
pub struct Fit {
    pub log_likelihood: f64,
    /// How much of `‖y‖²` it explains.
    pub explained: f64,
    /// The posterior mean.
    pub gains: Few,
}

/// With `c = Aᵀy`, `G = AᵀA`, `r = c − Gμ` and `(I + VG) δ = V r`, the posterior mean is `μ + δ`
/// and the log-likelihood is `½ (2 μᵀc − μᵀGμ + rᵀδ − ln det(I + VG))`.
pub fn fit(prior: &Gaussian, correlations: &[f64], gram: &Small) -> Option<Fit> {
    let Gaussian { mean, covariance } = prior;
    let expected = gram.times(mean);
    let surprise: Few = correlations.iter().zip(&expected).map(|(c, expected)| c - expected).collect();
    let (shift, determinant) = widened(covariance, gram, mean.len()).solve(&covariance.times(&surprise))?;
    let explained: f64 =
        (0..mean.len()).map(|j| mean[j] * (correlations[j] + surprise[j]) + surprise[j] * shift[j]).sum();
    let gains = mean.iter().zip(&shift).map(|(mean, shift)| mean + shift).collect();
    let log_likelihood = 0.5 * (explained - determinant.ln());
    log_likelihood.is_finite().then_some(Fit { log_likelihood, explained, gains })
}

/// `I + V G`.
fn widened(covariance: &Small, gram: &Small, size: usize) -> Small {
    Small::identity_plus(size, |i, j| (0..size).map(|k| covariance[(i, k)] * gram[(k, j)]).sum())
}

/// The log of the factor by which leaving small changes out of the prior scales the likelihood:
/// the posterior's mass on large changes over the prior's, taken line by line.
pub fn large_changes_only(coupling: &Coupling<'_>, prior: &Gaussian, gram: &Small, gains: &[f64]) -> f64 {
    // The logistic curve is within 0.01 of the normal distribution function.
    let above = |z: f64| 1.0 / (1.0 + (1.702 * z).exp());
    let outside = |edge: f64, mean: f64, variance: f64| {
        above((edge - mean) / variance.sqrt()) + above((edge + mean) / variance.sqrt())
    };
    let Some(inverse) = widened(&prior.covariance, gram, gains.len()).inverse() else { return 0.0 };
    let of_line = |j: usize| {
        let (edge, before) = (SMALLEST_CHANGE * coupling.atoms[j].flow.abs(), prior.covariance[(j, j)]);
        let ratio = outside(edge, gains[j], inverse[(j, j)] * before) / outside(edge, 0.0, before);
        if ratio.is_nan() { 0.0 } else { ratio.max(1e-12).ln() }
    };
    (0..gains.len()).map(of_line).sum()
}

impl Hypothesis {
    pub fn none(library: &Library, evidence: &Evidence) -> Self {
        Self { log_prior: library.priors.log_none, misfit: evidence.energy(), ..Self::default() }
    }

    /// A set of lines whose transfers have the given prior.
    pub fn of_set(
        library: &Library,
        evidence: &Evidence,
        atoms: &[u32],
        prior: &Gaussian,
        gram: &Small,
    ) -> Option<Self> {
        let fit = fit(prior, &evidence.correlations_of(atoms), gram)?;
        let size: f64 = fit.gains.iter().zip(gram.times(&fit.gains)).map(|(gain, pulled)| gain * pulled).sum();
        Some(Self {
            atoms: Atoms::from_slice(atoms),
            signatures: Atoms::from_slice(atoms),
            log_likelihood: fit.log_likelihood,
            misfit: evidence.energy() - fit.explained,
            looseness: 1.0 / (library.priors.gain.powi(-2) + size.max(0.0)),
            strength: fit.gains.iter().fold(0.0, |largest, gain| gain.abs().max(largest)),
            gains: fit.gains,
            approximate: library.solutions.is_some(),
            ..Self::default()
        })
    }

    pub fn log_weight(&self) -> f64 {
        self.log_prior + self.log_likelihood
    }

    pub fn lines(&self, library: &Library) -> LineSet {
        self.atoms.iter().map(|&atom| library.atoms[atom as usize].line).collect()
    }

    /// The expected reading at every bus.
    pub fn prediction(&self, library: &Library) -> Vec<f64> {
        let mut prediction =
            self.base.as_ref().map_or_else(|| vec![0.0; library.grid().bus_count()], |base| base.to_vec());
        let signatures: Vec<usize> = self.signatures.iter().map(|&signature| signature as usize).collect();
        let columns = library.columns(&signatures);
        add_scaled(&mut prediction, self.gains.iter().copied().zip(columns.iter().map(Vec::as_slice)));
        prediction
    }
}

/// Sorts the heaviest first; of equals, the fewest and lowest rows.
pub fn rank(hypotheses: &mut [Hypothesis]) {
    // Weights are compared to 1e-6, so that identical circuits tie despite rounding.
    hypotheses.sort_by_cached_key(|h| {
        ((-h.log_weight() * 1e6).round() as i64, h.atoms.len(), h.atoms.first().copied(), h.atoms.last().copied())
    });
}

/// `ln(eᵃ + eᵇ)`.
pub fn log_sum(a: f64, b: f64) -> f64 {
    if a.max(b) == f64::NEG_INFINITY { a } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}
