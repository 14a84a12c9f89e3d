//! The built-in selectors.

mod adaptive;
mod blind;
mod metric;
mod stars;

use serde::{Deserialize, Serialize};

pub use stars::{information, shares, star};

use super::rule::{only, paper_step};
use super::{Needs, Problem, Selector, Trial, bayes};
use crate::error::Result;
use crate::grid::Bus;

/// The built-in ways to choose buses. `docs/method.md` defines each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Select {
    /// Highest degree first: the paper's pre-specified baseline.
    Static,
    /// A seeded random order, as a control.
    Random,
    /// Every bus.
    Full,
    /// The paper's Algorithm 1: the neighbours of the buses that moved most.
    Adaptive,
    /// The buses with the largest metric `M_i(t)` in the intact grid.
    Metric,
    /// The buses with the largest metric over every event's grid.
    Exhaustive,
    /// The bus that best separates the events that are still plausible.
    Bayes,
}

impl Select {
    /// All of them, in the order of the documentation.
    pub const ALL: &[Self] =
        &[Self::Static, Self::Random, Self::Full, Self::Adaptive, Self::Metric, Self::Exhaustive, Self::Bayes];
}

impl Selector for Select {
    fn name(&self) -> &str {
        match self {
            Self::Static => "static",
            Self::Random => "random",
            Self::Full => "full",
            Self::Adaptive => "adaptive",
            Self::Metric => "metric",
            Self::Exhaustive => "exhaustive",
            Self::Bayes => "bayes",
        }
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        only(self.select_batch(problem, std::slice::from_mut(trial), count))
    }

    fn select_batch(&self, problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
        match self {
            Self::Static | Self::Full => {
                Ok(trials.iter_mut().map(|trial| blind::by_degree(problem, trial, count)).collect())
            }
            Self::Random => Ok(trials.iter_mut().map(|trial| blind::random(problem, trial, count)).collect()),
            Self::Adaptive => adaptive::select(problem, trials, count),
            Self::Metric | Self::Exhaustive => metric::select(problem, trials, count, *self == Self::Exhaustive),
            Self::Bayes => trials.iter_mut().map(|trial| bayes::select(problem, trial, count)).collect(),
        }
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        match self {
            Self::Static | Self::Full | Self::Random => Ok(()),
            Self::Adaptive => adaptive::ranking(problem).map(drop),
            Self::Metric | Self::Exhaustive => stars::table(problem, *self == Self::Exhaustive).map(drop),
            Self::Bayes => bayes::prepare_selection(problem),
        }
    }

    fn default_step(&self, problem: &Problem) -> usize {
        if *self == Self::Bayes { 1 } else { paper_step(problem.grid()) }
    }

    fn common_buses(&self, step: usize) -> usize {
        match self {
            Self::Static | Self::Full => usize::MAX,
            Self::Random => 0,
            Self::Adaptive | Self::Metric | Self::Exhaustive | Self::Bayes => step,
        }
    }

    fn needs(&self, problem: &Problem, budget: usize) -> Needs {
        match self {
            Self::Bayes => bayes::needs(problem, budget),
            _ => Needs { cpu_only: !matches!(self, Self::Metric | Self::Exhaustive), ..Needs::default() },
        }
    }

    fn reads_all(&self) -> bool {
        *self == Self::Full
    }
}
