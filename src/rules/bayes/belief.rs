//! One trial's posterior, which the selector and the decider share.
//!
//! It depends on the readings alone, not on when it was last brought up to date.

use super::evidence::Evidence;
use super::hypothesis::{Hypothesis, rank, singles};
use super::model::Model;
use super::search::Search;
use crate::compute::{REACH, Shortlist};
use crate::error::Result;
use crate::rules::{Problem, Trial};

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
    pub fn update<'a>(problem: &Problem, model: &Model, trials: &'a mut [Trial<'_>]) -> Result<Vec<&'a Self>> {
        let mut beliefs = Vec::with_capacity(trials.len());
        for trial in trials {
            let belief = trial.notes.get::<Self>();
            if belief.hypotheses.is_empty() || belief.evidence.buses.len() != trial.readings.buses().len() {
                belief.hypotheses.clear();
                belief.evidence.absorb(problem, model, trial.readings)?;
            }
            beliefs.push(belief);
        }
        let mut stale: Vec<&mut &mut Self> = beliefs.iter_mut().filter(|belief| belief.hypotheses.is_empty()).collect();
        let jobs: Vec<_> = stale.iter().map(|belief| belief.evidence.products()).collect();
        let shortlists = match jobs.is_empty() || model.priors.components.list.is_empty() {
            true => vec![Shortlist::new(); jobs.len()],
            false => problem.kernels().likelihoods(&model.priors.components, &jobs)?,
        };
        stale.iter_mut().zip(shortlists).for_each(|(belief, shortlist)| belief.infer(model, shortlist));
        Ok(beliefs.into_iter().map(|belief| &*belief).collect())
    }

    /// The hypotheses with their probabilities.
    pub fn weighed(&self) -> impl Iterator<Item = (&Hypothesis, f64)> {
        self.hypotheses.iter().zip(self.probabilities.iter().copied())
    }

    fn infer(&mut self, model: &Model, mut shortlist: Shortlist) {
        let best = shortlist.iter().fold(f64::NEG_INFINITY, |best, entry| best.max(entry.1));
        shortlist.retain(|entry| entry.1 >= best - REACH);
        let mut pool = singles(model, &self.evidence, &shortlist);
        pool.push(Hypothesis::none(model, &self.evidence));
        let (mut pool, unsearched) = Search::new(model, &self.evidence, pool).finish();
        rank(&mut pool);
        let top = pool[0].log_weight();
        pool.truncate(pool.partition_point(|hypothesis| hypothesis.log_weight() >= top - REACH).max(1));
        self.probabilities = pool.iter().map(|hypothesis| (hypothesis.log_weight() - top).exp()).collect();
        let total = self.probabilities.iter().sum::<f64>() + (unsearched - top).min(REACH).exp();
        self.probabilities.iter_mut().for_each(|probability| *probability /= total);
        self.hypotheses = pool;
    }
}
