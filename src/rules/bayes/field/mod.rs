//! The field model: `bayes` for a grid that is not its case file, and for any common cause.
//!
//! An *explanation* is a cause and a set of PMUs that jumped. It predicts the readings up to a few unknown
//! *amounts*, each of a *source*: a transfer across a line, an injection at a bus, a jump of a PMU. What it leaves is
//! Gaussian, with a covariance that grows with the event and has levels that are summed over.
//!
//! All explanations are *screened* with linear predictions under one covariance. The leaders are then *weighed* with
//! AC solutions, each under its own covariances. Everything is per unit and in radians. docs/field.md has the model.

mod amounts;
mod belief;
mod cause;
mod choice;
mod errors;
mod flows;
mod levels;
mod model;
mod predict;
mod priors;
mod scene;
mod screen;
mod search;
mod suspects;
mod unscreened;
mod verdict;
mod weigh;

use belief::Belief;
use model::Model;
use scene::Scene;

use crate::error::Result;
use crate::grid::Bus;
use crate::rules::{Decision, Problem, Trial};

pub fn prepare(problem: &Problem) -> Result<()> {
    Model::of(problem).map(drop)
}

pub fn decide(problem: &Problem, trial: &mut Trial<'_>, beta: f64, detailed: bool) -> Result<Decision> {
    Ok(verdict::decide(belief(problem, trial)?, beta, detailed))
}

pub fn select(problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
    let readings = trial.readings;
    choice::select(problem, readings, belief(problem, trial)?, count)
}

/// The trial's posterior. It depends on the readings alone, not on when it was last worked out.
fn belief<'a>(problem: &Problem, trial: &'a mut Trial<'_>) -> Result<&'a Belief> {
    let (asked, kept) = (trial.readings.asked, trial.notes.get::<Option<(usize, Belief)>>());
    let belief = match kept.take() {
        Some((known, belief)) if known == asked => belief,
        _ => {
            let (model, under) =
                (Model::of(problem)?, |model| Belief::new(Scene::new(problem, model, trial.readings)?));
            match model.at_limits.clone().map(under).transpose()? {
                Some(at_limits) if at_limits.weighed.is_empty() => at_limits,
                Some(at_limits) => at_limits.with(under(model)?),
                None => under(model)?,
            }
        }
    };
    Ok(&kept.insert((asked, belief)).1)
}
