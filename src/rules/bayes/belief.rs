//! One trial's posterior, which the selector and the decider share.
//!
//! It depends on the readings alone, not on when it was last brought up to date.

use super::component::REACH;
use super::evidence::Evidence;
use super::hypothesis::{Hypothesis, rank, singles};
use super::model::Model;
use super::outages::Outages;
use super::search::Search;
use crate::compute::{Shortlist, highest};
use crate::error::Result;
use crate::rules::{Problem, Readings};
use crate::vector::each_reaching;

#[derive(Default)]
pub struct Belief {
    pub evidence: Evidence,
    /// The whole posterior, if the model has [`Model::outages`].
    pub outages: Outages,
    /// The heaviest first. Beside `outages` it is empty until [`Self::list`] is called.
    pub hypotheses: Vec<Hypothesis>,
    /// Theirs, summing to 1 less what the others may hold.
    pub probabilities: Vec<f64>,
    started: bool,
}

impl Belief {
    /// Brings the belief up to the readings.
    pub fn update(&mut self, problem: &Problem, model: &Model, readings: &Readings) -> Result<()> {
        if self.started && self.evidence.buses.len() == readings.buses().len() {
            return Ok(());
        }
        self.evidence.absorb(problem, model, readings)?;
        self.started = true;
        self.hypotheses.clear();
        match &model.outages {
            Some(priors) => self.outages.update(priors, model.priors.log_none, &self.evidence.products()),
            None => self.search(model),
        }
        Ok(())
    }

    /// The hypotheses with their probabilities.
    pub fn weighed(&self) -> impl Iterator<Item = (&Hypothesis, f64)> {
        self.hypotheses.iter().zip(self.probabilities.iter().copied())
    }

    /// Makes sure that `hypotheses` has at least the `count` heaviest, of those within reach.
    pub fn list(&mut self, model: &Model, count: usize) {
        if model.outages.is_none() {
            return;
        }
        let (Outages { probabilities, likeliest, log_total, .. }, mut leaders) = (&self.outages, Shortlist::new());
        let bar = (likeliest * (-REACH).exp()).max(f64::MIN_POSITIVE);
        each_reaching(probabilities, bar, |line| leaders.push((line as u32, probabilities[line])));
        let products = self.evidence.products();
        let weighed = |(line, _): (u32, f64)| (line, products.exact(&model.priors.components[line as usize]));
        let leaders = highest(count, leaders).into_iter().map(weighed).collect();
        self.hypotheses = within_reach(self.with_none(model, &leaders));
        self.probabilities = self.hypotheses.iter().map(|one| (one.log_weight() - log_total).exp()).collect();
    }

    fn with_none(&self, model: &Model, shortlist: &Shortlist) -> Vec<Hypothesis> {
        let mut pool = singles(model, &self.evidence, shortlist);
        pool.push(Hypothesis::none(model, &self.evidence));
        pool
    }

    fn search(&mut self, model: &Model) {
        let pool = self.with_none(model, &self.evidence.products().shortlist(&model.priors.components));
        let (pool, unsearched) = Search::new(model, &self.evidence, pool).finish();
        self.hypotheses = within_reach(pool);
        let top = self.hypotheses[0].log_weight();
        self.probabilities = self.hypotheses.iter().map(|hypothesis| (hypothesis.log_weight() - top).exp()).collect();
        let total = self.probabilities.iter().sum::<f64>() + (unsearched - top).min(REACH).exp();
        self.probabilities.iter_mut().for_each(|probability| *probability /= total);
    }
}

/// The heaviest first.
fn within_reach(mut pool: Vec<Hypothesis>) -> Vec<Hypothesis> {
    rank(&mut pool);
    let top = pool[0].log_weight();
    pool.truncate(pool.partition_point(|hypothesis| hypothesis.log_weight() >= top - REACH).max(1));
    pool
}
