//! One explanation of the readings, and the Gaussian algebra that weighs it.

use super::component::Gain;
use super::coupling::{Coupling, Gaussian, IndexSet};
use super::evidence::Evidence;
use super::model::Model;
use crate::flow::{Few, Row, Small};
use crate::grid::{Event, LineChange, LineSet};
use crate::vector::add_scaled;

/// A reactance change smaller than this share does not count as an event.
const SMALLEST_CHANGE: f64 = 0.1;

#[derive(Clone, Debug, Default)]
pub struct Hypothesis {
    /// Empty for "no event".
    pub branches: IndexSet,
    pub log_prior: f64,
    /// Over that of "no event".
    pub log_likelihood: f64,
    /// The whitened residual's `‖r‖²` with the gains' own misfit: χ² with a degree per reading.
    pub misfit: f64,
    /// The expected readings are `base + Σ gains · signatures`.
    pub signatures: IndexSet,
    pub gains: Few,
    pub base: Option<Row>,
    /// With a `base`, the gains of the linear prediction that it replaced.
    pub unrefined_gains: Few,
    /// The variance that is left in the overall gain, relative to its square.
    pub gain_variance: f64,
    /// The largest transfer that it implies, in standard deviations of the noise on it.
    pub strength: f64,
    /// Whether an AC solution is still to replace a linear prediction.
    pub approximate: bool,
    pub kind: Kind,
}

/// What happens to a hypothesis's lines.
#[derive(Clone, Debug, Default)]
pub enum Kind {
    #[default]
    Outage,
    /// Their reactances change by unknown amounts.
    Reactance {
        /// Over the transfers.
        prior: Box<Gaussian>,
        /// The shares of their susceptances whose loss fits best.
        shares: Few,
    },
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

/// The log-likelihood when each gain is free, with mean 0 and its own `variance`.
pub fn promise(variance: impl Fn(usize) -> f64, correlations: &[f64], gram: &Small) -> f64 {
    let free = Gaussian::independent(&Few::from_elem(0.0, correlations.len()), variance);
    fit(&free, correlations, gram).map_or(f64::NEG_INFINITY, |fit| fit.log_likelihood)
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
        let (edge, before) = (SMALLEST_CHANGE * coupling.branches[j].flow.abs(), prior.covariance[(j, j)]);
        let ratio = outside(edge, gains[j], inverse[(j, j)] * before) / outside(edge, 0.0, before);
        if ratio.is_nan() { 0.0 } else { ratio.max(1e-12).ln() }
    };
    (0..gains.len()).map(of_line).sum()
}

impl Hypothesis {
    pub fn none(model: &Model, evidence: &Evidence) -> Self {
        Self { log_prior: model.priors.log_none, misfit: evidence.energy(), ..Self::default() }
    }

    /// A set of lines whose transfers have the given prior.
    pub fn of_set(
        model: &Model,
        evidence: &Evidence,
        branches: &[u32],
        prior: &Gaussian,
        gram: &Small,
    ) -> Option<Self> {
        let fit = fit(prior, &evidence.correlations_of(branches), gram)?;
        let size: f64 = fit.gains.iter().zip(gram.times(&fit.gains)).map(|(gain, pulled)| gain * pulled).sum();
        Some(Self {
            branches: IndexSet::from_slice(branches),
            signatures: IndexSet::from_slice(branches),
            log_likelihood: fit.log_likelihood,
            misfit: evidence.energy() - fit.explained,
            gain_variance: 1.0 / (model.priors.gain.powi(-2) + size.max(0.0)),
            strength: fit.gains.iter().fold(0.0, |largest, gain| gain.abs().max(largest)),
            gains: fit.gains,
            approximate: model.solutions.is_some(),
            ..Self::default()
        })
    }

    pub fn is_outage(&self) -> bool {
        matches!(self.kind, Kind::Outage)
    }

    pub fn log_weight(&self) -> f64 {
        self.log_prior + self.log_likelihood
    }

    pub fn lines(&self, model: &Model) -> LineSet {
        self.branches.iter().map(|&branch| model.branches[branch as usize].line).collect()
    }

    /// The event in which lines whose reactances change lose these `shares` of their susceptances.
    pub fn event(&self, model: &Model, shares: &[f64]) -> Event {
        self.lines(model).into_iter().enumerate().fold(Event::default(), |event, (j, line)| match self.kind {
            Kind::Outage => event.with_outage(line),
            Kind::Reactance { .. } => event.with_scale(line, 1.0 / (1.0 - shares[j])),
        })
    }

    /// The expected reading at every bus.
    pub fn prediction(&self, model: &Model) -> Vec<f64> {
        let mut prediction =
            self.base.as_ref().map_or_else(|| vec![0.0; model.grid().bus_count()], |base| base.to_vec());
        let signatures: Vec<usize> = self.signatures.iter().map(|&signature| signature as usize).collect();
        let columns = model.columns(&signatures);
        add_scaled(&mut prediction, self.gains.iter().copied().zip(columns.iter().map(Vec::as_slice)));
        prediction
    }
}

/// A hypothesis for each outage on the shortlist, and one for all the reactance changes of a line.
pub fn singles(model: &Model, evidence: &Evidence, shortlist: &[(u32, f64)]) -> Vec<Hypothesis> {
    let (priors, products) = (&model.priors, evidence.products());
    let kind =
        |&(index, _): &(u32, f64)| (priors.owners[index as usize].branch, priors.owners[index as usize].is_outage());
    let hypothesis = |parts: &[(u32, f64)]| {
        let &(index, _) = parts.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (component, owner) = (priors.components[index as usize], priors.owners[index as usize]);
        let signature = component.signature as usize;
        let (c, n) = (products.correlations[signature], products.norms[signature]);
        let Gain { mean: gain, relative_variance } = component.gain(c, n);
        let kind = match owner.change {
            LineChange::Reactance(_) => {
                let prior = Box::new(Gaussian::independent(&[component.mean], |_| component.variance));
                Kind::Reactance { prior, shares: Coupling::new(&model.branches, &[owner.branch], &[]).shares(&[gain]) }
            }
            _ => Kind::Outage,
        };
        let transfer = model.branches[owner.branch as usize].transfer(owner.change.lost_share());
        let log_weight = parts[1..].iter().fold(parts[0].1, |sum, part| log_sum(sum, part.1));
        Some(Hypothesis {
            branches: [owner.branch].into_iter().collect(),
            log_prior: component.log_prior,
            log_likelihood: log_weight - component.log_prior,
            misfit: evidence.energy() - 2.0 * (component.ceiling(c, n) - component.log_prior),
            signatures: [component.signature].into_iter().collect(),
            gains: [gain].into_iter().collect(),
            base: None,
            unrefined_gains: Default::default(),
            gain_variance: relative_variance,
            strength: transfer.strength(),
            approximate: model.solutions.is_some() && signature < model.transfers,
            kind,
        })
    };
    let mut pool = Vec::with_capacity(shortlist.len() + 1);
    pool.extend(shortlist.chunk_by(|a, b| kind(a) == kind(b)).filter_map(hypothesis));
    pool
}

/// Sorts the heaviest first; of equals, the fewest and lowest rows.
pub fn rank(hypotheses: &mut [Hypothesis]) {
    // Weights are compared to 1e-6, so that identical circuits tie despite rounding.
    hypotheses.sort_by_cached_key(|h| {
        (
            (-h.log_weight() * 1e6).round() as i64,
            h.branches.len(),
            h.branches.first().copied(),
            h.branches.last().copied(),
        )
    });
}

/// `ln(eᵃ + eᵇ)`.
pub fn log_sum(a: f64, b: f64) -> f64 {
    if a.max(b) == f64::NEG_INFINITY { a } else { a.max(b) + (-(a - b).abs()).exp().ln_1p() }
}
