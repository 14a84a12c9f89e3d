//! Following the posterior: a decider that weighs every candidate by what the physics predicts
//! for it, and a selector that reads the bus that best separates the plausible ones.
//!
//! The files here hold the ideal model, in which the grid is its case file and the noise is known; `field` holds
//! the model for real data. In the ideal one everything is in units of σ. A *signature* is a vector over the buses: the angles of a
//! unit transfer across a line, or the AC solution of its outage.

mod belief;
mod bulk;
mod chain;
mod choice;
mod columns;
mod component;
mod coupling;
mod evidence;
mod field;
mod goodness;
mod hypothesis;
mod lookahead;
mod members;
mod model;
mod nearby;
mod outages;
mod panel;
mod priors;
mod refine;
mod sample;
mod search;
mod sequential;
mod solutions;
#[cfg(test)]
mod tests;
mod verdict;

pub use model::tabulates;

use std::sync::Arc;

use super::{Decider, Decision, Needs, Problem, Trial};
use crate::error::{Error, Result};
use crate::grid::Bus;
use belief::Belief;
use choice::Choice;
use columns::Columns;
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
        let beta = self.beta.unwrap_or(Self::DEFAULT_BETA);
        if problem.assumptions.field.is_some() {
            return field::decide(problem, trial, beta, self.detailed);
        }
        let Memory { model, belief, .. } = Memory::of(problem, trial)?;
        Ok(verdict::decide(model, belief, beta))
    }

    fn may_settle(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<bool> {
        if problem.assumptions.field.is_some() {
            return Ok(true);
        }
        let Memory { model, belief, .. } = Memory::of(problem, trial)?;
        Ok(verdict::may_settle(model, belief, self.beta.unwrap_or(Self::DEFAULT_BETA)))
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

/// What the selector and the decider of the ideal model keep for one trial.
struct Memory {
    model: Arc<Model>,
    belief: Belief,
    choice: Option<Box<Choice>>,
}

impl Memory {
    /// With its belief up to the readings.
    fn of<'a>(problem: &Problem, trial: &'a mut Trial<'_>) -> Result<&'a mut Self> {
        let memory = match trial.notes.get::<Option<Self>>() {
            Some(memory) => memory,
            none => none.insert(Self { model: Model::of(problem)?, belief: Belief::default(), choice: None }),
        };
        memory.belief.update(problem, &memory.model, trial.readings).map(|()| memory)
    }
}

/// One trial's posterior already fills the processor's cache.
pub fn needs(problem: &Problem, budget: usize) -> Needs {
    let row = size_of::<f64>() * (problem.grid().bus_count() + problem.candidate_lines().len());
    Needs { batch: Some(1), trial_bytes: (budget + 64) * row, posterior: true, cpu_only: true }
}

pub fn prepare_selection(problem: &Problem) -> Result<()> {
    match problem.assumptions.field {
        Some(_) => field::prepare(problem),
        None => {
            let model = Model::of(problem)?;
            Columns::of(problem, &model).map(|columns| columns.prefill(&model))
        }
    }
}

pub fn select(problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
    if problem.assumptions.field.is_some() {
        return field::select(problem, trial, count);
    }
    let readings = trial.readings;
    let Memory { model, belief, choice } = Memory::of(problem, trial)?;
    let choice = match choice {
        Some(choice) => choice,
        none => none.insert(Box::new(Choice::new(Columns::of(problem, model)?))),
    };
    Ok(choice.select(problem, model, readings, belief, count))
}
