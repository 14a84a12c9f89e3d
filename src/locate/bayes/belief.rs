//! One trial's posterior, which the selector and the decider share.
//!
//! It depends on the readings alone, not on when it was last brought up to date.

use super::evidence::Evidence;
use super::hypothesis::{Hypothesis, log_sum, rank};
use super::library::Library;
use super::search::Search;
use crate::compute::{REACH, Shortlist};
use crate::error::Result;
use crate::flow::Small;
use crate::locate::bayes::priors::Gaussian;
use crate::locate::{Problem, Trial};

#[derive(Default)]
pub struct Belief {
    pub evidence: Evidence,
    /// The heaviest first; empty until the first update.
    pub hypotheses: Vec<Hypothesis>,
    /// Theirs, summing to 1 less what sets that were not searched may hold.
    pub probabilities: Vec<f64>,
}

impl Belief {
    /// Brings each trial's belief up to its readings.
    pub fn update<'a>(problem: &Problem, library: &Library, trials: &'a mut [Trial<'_>]) -> Result<Vec<&'a Self>> {
        let mut beliefs = Vec::with_capacity(trials.len());
        for trial in trials {
            let belief = trial.notes.get::<Self>();
            if belief.hypotheses.is_empty() || belief.evidence.buses.len() != trial.readings.buses().len() {
                belief.hypotheses.clear();
                belief.evidence.absorb(problem, library, trial.readings)?;
            }
            beliefs.push(belief);
        }
        let mut stale: Vec<&mut &mut Self> = beliefs.iter_mut().filter(|belief| belief.hypotheses.is_empty()).collect();
        let jobs: Vec<_> = stale.iter().map(|belief| belief.evidence.products()).collect();
        let shortlists = match jobs.is_empty() || library.priors.components.list.is_empty() {
            true => vec![Shortlist::new(); jobs.len()],
            false => problem.kernels().likelihoods(&library.priors.components, &jobs)?,
        };
        stale.iter_mut().zip(shortlists).for_each(|(belief, shortlist)| belief.infer(library, shortlist));
        Ok(beliefs.into_iter().map(|belief| &*belief).collect())
    }

    fn infer(&mut self, library: &Library, mut shortlist: Shortlist) {
        let best = shortlist.iter().fold(f64::NEG_INFINITY, |best, entry| best.max(entry.1));
        shortlist.retain(|entry| entry.1 >= best - REACH);
        let mut pool = singles(library, &self.evidence, &shortlist);
        pool.push(Hypothesis::none(library, &self.evidence));
        let (mut pool, unsearched) = Search::new(library, &self.evidence, pool).finish();
        rank(&mut pool);
        let top = pool[0].log_weight();
        pool.truncate(pool.partition_point(|hypothesis| hypothesis.log_weight() >= top - REACH).max(1));
        self.probabilities = pool.iter().map(|hypothesis| (hypothesis.log_weight() - top).exp()).collect();
        let total = self.probabilities.iter().sum::<f64>() + (unsearched - top).min(REACH).exp();
        self.probabilities.iter_mut().for_each(|probability| *probability /= total);
        self.hypotheses = pool;
    }
}

/// A hypothesis for each outage on the shortlist, and one for all the reactance changes of a line.
pub fn singles(library: &Library, evidence: &Evidence, shortlist: &[(u32, f64)]) -> Vec<Hypothesis> {
    let (priors, products) = (&library.priors, evidence.products());
    let kind =
        |entry: &(u32, f64)| (priors.owners[entry.0 as usize].atom, priors.owners[entry.0 as usize].share == 1.0);
    let hypothesis = |parts: &[(u32, f64)]| {
        let &(index, _) = parts.iter().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (component, owner) = (priors.components.list[index as usize], priors.owners[index as usize]);
        let signature = component.signature as usize;
        let (c, n) = (products.correlations[signature], products.norms[signature]);
        let variance = component.variance / (1.0 + component.variance * n);
        let gain = component.mean + variance * (c - component.mean * n);
        let change = (owner.share != 1.0).then(|| {
            let prior = Gaussian {
                mean: [component.mean].into_iter().collect(),
                covariance: Small::from_fn(1, |_, _| component.variance),
            };
            Box::new((prior, library.coupling(&[owner.atom], &[]).shares(&[gain])))
        });
        let (transfer, noise) = library.atoms[owner.atom as usize].transfer(owner.share);
        let log_weight = parts[1..].iter().fold(parts[0].1, |sum, part| log_sum(sum, part.1));
        Some(Hypothesis {
            atoms: [owner.atom].into_iter().collect(),
            log_prior: component.log_prior,
            log_likelihood: log_weight - component.log_prior,
            misfit: evidence.energy() - 2.0 * (component.ceiling(c, n) - component.log_prior),
            signatures: [component.signature].into_iter().collect(),
            gains: [gain].into_iter().collect(),
            base: None,
            unrefined_gains: Default::default(),
            looseness: (variance / (gain * gain)).min(1e6),
            strength: transfer.abs() / (1.0 + noise).sqrt(),
            approximate: library.solutions.is_some() && signature < library.transfers,
            change,
        })
    };
    let mut pool = Vec::with_capacity(shortlist.len() + 1);
    pool.extend(shortlist.chunk_by(|a, b| kind(a) == kind(b)).filter_map(hypothesis));
    pool
}
