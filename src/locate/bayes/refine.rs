//! Replacing a hypothesis's linear prediction by an AC solution.
//!
//! The readings become the solution plus small transfers across the hypothesis's own lines,
//! which take up the uncertainty of its gain. For a reactance change those transfers also say
//! how to correct the factors, and the solution is repeated until they are small.

use super::evidence::Evidence;
use super::hypothesis::{Hypothesis, fit, large_changes_only};
use super::library::Library;
use super::priors::{EXACT_GAIN, Gaussian};
use crate::flow::Few;
use crate::grid::Event;

const MOST_ROUNDS: usize = 8;
/// A correction whose whitened `‖·‖²` is below this needs no further round.
const SETTLED: f64 = 25.0;

/// Leaves the linear prediction in place if the AC equations have no solution.
pub fn refine(library: &Library, evidence: &Evidence, hypothesis: &mut Hypothesis) {
    if std::mem::take(&mut hypothesis.approximate) {
        *hypothesis = refined(library, evidence, hypothesis).unwrap_or_else(|| hypothesis.clone());
    }
}

fn refined(library: &Library, evidence: &Evidence, linear: &Hypothesis) -> Option<Hypothesis> {
    let set = &linear.atoms;
    let (coupling, gram) = (library.coupling(set, &library.end_rows(&set[1..])), evidence.gram(library, set));
    let change = linear.change.as_deref();
    let mut shares: Few = change.map_or_else(|| set.iter().map(|_| 1.0).collect(), |change| change.1.clone());
    let mut best: Option<Hypothesis> = None;
    for _ in 0..MOST_ROUNDS {
        let scaled = coupling.atoms.iter().zip(&shares);
        let event =
            scaled.fold(Event::default(), |event, (atom, share)| event.with_scale(atom.line, 1.0 / (1.0 - share)));
        let (Some(solution), Some(solved)) =
            (library.solutions.as_ref()?.get(&event), coupling.transfers(&shares, EXACT_GAIN))
        else {
            break;
        };
        let prior = change.map_or(&solved, |change| &change.0);
        let mean = prior.mean.iter().zip(&solved.mean).map(|(prior, solved)| prior - solved).collect();
        let residual = evidence.residual(library, &solution);
        let correlations: Few = coupling.atoms.iter().map(|atom| atom.across(&residual.pulls)).collect();
        let fit = fit(&Gaussian { mean, covariance: prior.covariance.clone() }, &correlations, &gram)?;

        let transfers: Few = solved.mean.iter().zip(&fit.gains).map(|(solved, shift)| solved + shift).collect();
        let correction: f64 = fit.gains.iter().zip(gram.times(&fit.gains)).map(|(shift, pulled)| shift * pulled).sum();
        let truncation = if change.is_some() && set.len() > 1 {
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
                change: change.map(|change| Box::new((change.0.clone(), shares.clone()))),
                unrefined_gains: linear.gains.clone(),
                ..linear.clone()
            });
        }
        if change.is_none() || correction < SETTLED || previous == shares || !improves {
            break;
        }
    }
    best
}
