//! Replacing a hypothesis's linear prediction by an AC solution.
//!
//! The readings become the solution plus small transfers across the hypothesis's own lines,
//! which take up the uncertainty of its gain. For a reactance change those transfers also say
//! how to correct the factors, and the solution is repeated until they are small.

use super::coupling::{Coupling, Gaussian};
use super::evidence::Evidence;
use super::hypothesis::{Hypothesis, Kind, fit, large_changes_only};
use super::model::Model;
use super::priors::EXACT_GAIN;
use crate::flow::Few;

const MOST_ROUNDS: usize = 8;
/// A correction whose whitened `‖·‖²` is below this needs no further round.
const SETTLED: f64 = 25.0;

/// Leaves the linear prediction in place if the AC equations have no solution.
pub fn refine(model: &Model, evidence: &Evidence, hypothesis: &mut Hypothesis) {
    if std::mem::take(&mut hypothesis.approximate) {
        *hypothesis = refined(model, evidence, hypothesis).unwrap_or_else(|| hypothesis.clone());
    }
}

/// With the AC solution `g` and transfers `s` across the same lines, `y = g + A (s − s_g) + noise`.
fn refined(model: &Model, evidence: &Evidence, linear: &Hypothesis) -> Option<Hypothesis> {
    let set = &linear.branches;
    let (coupling, gram) = (Coupling::new(&model.branches, set, &model.end_rows(&set[1..])), evidence.gram(model, set));
    let (free_prior, mut shares) = match &linear.kind {
        Kind::Outage => (None, Few::from_elem(1.0, set.len())),
        Kind::Reactance { prior, shares } => (Some(prior), shares.clone()),
    };
    let mut best: Option<Hypothesis> = None;
    for _ in 0..MOST_ROUNDS {
        let event = linear.event(model, &shares);
        let (Some(solution), Some(solved)) =
            (model.solutions.as_ref()?.get(&event), coupling.transfers(&shares, EXACT_GAIN))
        else {
            break;
        };
        let prior = free_prior.map_or(&solved, |prior| prior);
        let mean = prior.mean.iter().zip(&solved.mean).map(|(prior, solved)| prior - solved).collect();
        let residual = evidence.residual(model, &solution);
        let correlations: Few = coupling.branches.iter().map(|branch| branch.across(&residual.adjoint)).collect();
        let fit = fit(&Gaussian { mean, covariance: prior.covariance.clone() }, &correlations, &gram)?;

        let transfers: Few = solved.mean.iter().zip(&fit.gains).map(|(solved, shift)| solved + shift).collect();
        let correction: f64 = fit.gains.iter().zip(gram.times(&fit.gains)).map(|(shift, pulled)| shift * pulled).sum();
        let truncation = if !linear.is_outage() && set.len() > 1 {
            large_changes_only(&coupling, prior, &gram, &transfers)
        } else {
            0.0
        };
        let previous = std::mem::replace(&mut shares, coupling.shares(&transfers));
        let log_likelihood = 0.5 * (evidence.energy() - residual.energy) + fit.log_likelihood + truncation;
        let improves = best.as_ref().is_none_or(|best| log_likelihood > best.log_likelihood);
        if improves {
            best = Some(Hypothesis {
                log_likelihood,
                misfit: residual.energy - fit.explained,
                base: Some(solution),
                gains: fit.gains,
                kind: free_prior
                    .map_or(Kind::Outage, |prior| Kind::Reactance { prior: prior.clone(), shares: shares.clone() }),
                unrefined_gains: linear.gains.clone(),
                ..linear.clone()
            });
        }
        if linear.is_outage() || correction < SETTLED || previous == shares || !improves {
            break;
        }
    }
    best
}
