//! The options of `locate`, and the rule and candidates that they stand for.

use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::flow::{Noise, Physics};
use crate::grid::Grid;
use crate::locate::{Bayes, Candidates, Count, Detect, Rule, Select};
use crate::study::plan::{generator, read_events};
use crate::study::settings::at_least_one;
use crate::study::{Decide, Resources, rules};

const DEFAULT_MAX_LINES: usize = 3;

/// How to locate. Each field is the flag of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Locate {
    /// A sequential rule to replay over the buses that have a value. By default all are read.
    pub select: Select,
    /// `bayes` by default.
    pub decide: Decide,
    /// The most buses that `select` may read.
    pub budget: Option<usize>,
    /// Buses per step.
    pub ell: Option<usize>,
    /// The error probability that `bayes` allows a verdict (0.05).
    pub beta: f64,
    /// The residual at which `omp` stops.
    pub gamma: Option<f64>,
    /// The noise to assume.
    pub noise: Noise,
    /// By default AC, or DC with a warning if the angles before the event are the DC base case's.
    pub model: Option<Physics>,
    /// The number of lines, if it is known.
    pub lines: Option<usize>,
    /// Otherwise the most that may be named: 3, or 1 for `omp`, or as many as a listed event has.
    pub max_lines: Option<usize>,
    /// What to look for.
    pub detect: Detect,
    /// A file of candidate events.
    pub event_file: Option<PathBuf>,
    /// The prior probability of no event.
    pub prior_none: Option<f64>,
    /// For the `random` selector.
    pub seed: u64,
    /// Threads, memory and backend. One trial is too little work for `auto` to take a GPU.
    pub resources: Resources,
}

impl Default for Locate {
    fn default() -> Self {
        Self {
            select: Select::Full,
            decide: Decide::Bayes,
            budget: None,
            ell: None,
            beta: Bayes::DEFAULT_BETA,
            gamma: None,
            noise: Noise::default(),
            model: None,
            lines: None,
            max_lines: None,
            detect: Detect::Outage,
            event_file: None,
            prior_none: None,
            seed: 0,
            resources: Resources::default(),
        }
    }
}

impl Locate {
    pub(super) fn rule(&self) -> Result<Rule> {
        let refuse = |cause: &str| Err(Error::Invalid(cause.into()));
        self.noise.check()?;
        Bayes::check_beta(Some(self.beta))?;
        at_least_one(&[("--ell (buses per step)", self.ell), ("--budget", self.budget)])?;
        match self.decide {
            _ if self.lines.is_some() && self.max_lines.is_some() => {
                refuse("give --lines if their number is known, or else --max-lines, not both")
            }
            _ if self.select == Select::Full && self.budget.or(self.ell).is_some() => {
                refuse("--budget and --ell need a sequential rule to choose the buses, such as --select bayes")
            }
            Decide::Bayes if self.gamma.is_some() => {
                refuse("--gamma stops the omp decider; add --decide omp, or use --beta")
            }
            Decide::Bayes => Ok(self.bayes_rule(self.select)),
            Decide::Omp => Ok(rules::built_in(self.select, self.decide, None, self.gamma)),
        }
    }

    /// The `bayes` decider on the buses that `select` reads.
    pub(super) fn bayes_rule(&self, select: Select) -> Rule {
        Rule::new(select, Bayes::default().with_beta(self.beta).detailed())
    }

    pub(super) fn candidates(&self, grid: &Grid, warnings: &mut Vec<String>) -> Result<Candidates> {
        let factor = if self.detect == Detect::Any { 2.0 } else { f64::INFINITY };
        let file = self.event_file.as_ref().map(|path| read_events(grid, path, factor, warnings)).transpose()?;
        let mut listed = file.map(|file| file.0);
        let largest = listed.iter().flatten().map(|entry| entry.0.changes.len()).max();
        // Under AC physics OMP takes the error of its linear atoms for further lines.
        let usual = if self.decide == Decide::Omp { 1 } else { DEFAULT_MAX_LINES };
        let count = self.lines.map_or(Count::UpTo(self.max_lines.or(largest).unwrap_or(usual)), Count::Exactly);
        listed.iter_mut().for_each(|events| events.retain(|entry| count.allows(entry.0.changes.len())));
        if listed.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::Invalid(
                "no event of --event-file has as many lines as --lines or --max-lines allows".into(),
            ));
        }
        let candidates = Candidates::new(grid, listed, count, self.detect, self.prior_none)?;
        if let (Some(lines), None) = (self.lines, &candidates.listed) {
            grid.local_event(&candidates.lines, lines, factor, &mut generator(0))?;
        }
        warnings.extend(candidates.caution());
        Ok(candidates)
    }
}
