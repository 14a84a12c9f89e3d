//! Following the posterior: a decider that weighs every candidate by what the physics predicts
//! for it, and a selector that reads the bus that best separates the plausible ones.
//!
//! The files here hold the ideal model, in which the grid is its case file and the noise is known; `field` holds
//! the model for real data. In the ideal one everything is in units of σ. A *signature* is a vector over the buses: the angles of a
//! unit transfer across a line, or the AC solution of its outage.

mod belief;
mod bulk;
mod choice;
mod coupling;
mod evidence;
mod field;
mod goodness;
mod hypothesis;
mod lookahead;
mod members;
mod model;
mod panel;
mod priors;
mod refine;
mod search;
mod sequential;
mod solutions;
#[cfg(test)]
mod tests;
mod verdict;

pub use model::tabulates;

use super::rule::only;
use super::{Decider, Decision, Needs, Problem, Trial};
use crate::error::{Error, Result};
use crate::grid::Bus;
use belief::Belief;
use lookahead::Start;
use model::Model;

/// The decider that follows the posterior. By default it reads the whole budget, and gives a
/// verdict if one set of corridors then holds 95% of the posterior.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bayes {
    beta: Option<f64>,
    /// Whether the answer is for a person, who wants the equivalent lines too.
    detailed: bool,
}

impl Bayes {
    pub(crate) const DEFAULT_BETA: f64 = 0.05;

    /// Stops as soon as one set of corridors holds `1 − beta` of the posterior.
    #[must_use]
    pub fn with_beta(mut self, beta: f64) -> Self {
        self.beta = Some(beta);
        self
    }

    pub(crate) fn detailed(self) -> Self {
        Self { detailed: true, ..self }
    }

    pub(crate) fn check_beta(beta: Option<f64>) -> Result<()> {
        match beta {
            Some(beta) if !(beta > 0.0 && beta < 1.0) => {
                Err(Error::Invalid(format!("--beta is an error probability: it must lie between 0 and 1, not {beta}")))
            }
            _ => Ok(()),
        }
    }
}

impl Decider for Bayes {
    fn name(&self) -> &str {
        "bayes"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        only(self.decide_batch(problem, std::slice::from_mut(trial)))
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        let beta = self.beta.unwrap_or(Self::DEFAULT_BETA);
        if problem.assumptions.field.is_some() {
            return trials.iter_mut().map(|trial| field::decide(problem, trial, beta, self.detailed)).collect();
        }
        let model = Model::of(problem)?;
        let beliefs = Belief::update(problem, &model, trials)?;
        Ok(beliefs.iter().map(|belief| verdict::decide(&model, belief, beta)).collect())
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        Self::check_beta(self.beta)?;
        if problem.assumptions.field.is_some() { field::prepare(problem) } else { Model::of(problem).map(drop) }
    }

    fn needs(&self, problem: &Problem, budget: usize) -> Needs {
        needs(problem, budget)
    }

    fn stops_early(&self) -> bool {
        self.beta.is_some()
    }
}

/// One trial's posterior already fills the processor's cache.
pub fn needs(problem: &Problem, budget: usize) -> Needs {
    let row = size_of::<f64>() * (problem.grid().bus_count() + problem.candidate_lines().len());
    Needs { batch: Some(1), trial_bytes: (budget + 64) * row, posterior: true }
}

pub fn prepare_selection(problem: &Problem) -> Result<()> {
    match problem.assumptions.field {
        Some(_) => field::prepare(problem),
        None => Model::of(problem).and_then(|_| Start::of(problem)).map(drop),
    }
}

pub fn select(problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
    match problem.assumptions.field {
        Some(_) => trials.iter_mut().map(|trial| field::select(problem, trial, count)).collect(),
        None => choice::select(problem, trials, count),
    }
}
