//! The options of `locate`, and the rule and candidates that they stand for.

use std::path::PathBuf;

use crate::compute::Resources;
use crate::error::{Error, Result, at_least_one};
use crate::flow::{Noise, Physics};
use crate::grid::{Grid, LineChange};
use crate::random::generator;
use crate::rules::{Assumptions, Bayes, Count, Decide, Detect, FieldNoise, Options, Rule, Select};

const DEFAULT_MAX_LINES: usize = 3;

/// Which levels of a [`Noise`] the `bayes` decider estimates from the angles. It keeps the others as they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Estimate {
    /// That of the injections.
    pub injection: bool,
    /// That of the PMUs.
    pub pmu: bool,
}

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
    /// The noise to assume. While its levels are left at their defaults, `bayes` estimates them instead.
    pub noise: Noise,
    /// Which levels of `noise` are estimated, whatever their values.
    pub estimate: Option<Estimate>,
    /// The deviation of the impedances from the case, as a share. By default `bayes` estimates it.
    pub case_error: Option<f64>,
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
    /// The prior probability of no event (0.2).
    pub prior_none: Option<f64>,
    /// For the `random` selector.
    pub seed: u64,
    /// Threads, memory and backend. One trial is too little work for `auto` to take a GPU, unless one is named.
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
            estimate: None,
            case_error: None,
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
    /// `None` for the `bayes` decider on every bus.
    pub(super) fn rule(&self) -> Result<Option<Rule>> {
        let refuse = |cause: &str| Err(Error::Invalid(cause.into()));
        match self.decide {
            _ if self.select == Select::Full && self.budget.or(self.ell).is_some() => {
                refuse("--budget and --ell need a sequential rule to choose the buses, such as --select bayes")
            }
            Decide::Bayes if self.gamma.is_some() => {
                refuse("--gamma stops the omp decider; add --decide omp, or use --beta")
            }
            Decide::Bayes => Ok((self.select != Select::Full).then(|| self.bayes_rule(self.select))),
            decide => Ok(Some(decide.rule(self.select, None, self.gamma))),
        }
    }

    /// The `bayes` decider on the buses that `select` reads.
    pub(super) fn bayes_rule(&self, select: Select) -> Rule {
        Rule::new(select, Bayes::default().with_beta(self.beta).detailed())
    }

    pub(super) fn assumptions(&self, grid: &Grid, warnings: &mut Vec<String>) -> Result<Assumptions> {
        at_least_one(&[("--budget", self.budget)])?;
        if self.lines.is_some() && self.max_lines.is_some() {
            return Err(Error::Invalid("give --lines if their number is known, or else --max-lines, not both".into()));
        }
        if let Some(error) = self.case_error.filter(|error| !(0.0..=1.0).contains(error)) {
            return Err(Error::Invalid(format!(
                "--case-error is a share, such as 0.05: it must be between 0 and 1, not {error}"
            )));
        }
        let Self { noise, ell, detect, prior_none, resources: Resources { memory, .. }, .. } = *self;
        let change = if detect == Detect::Any { LineChange::Reactance(2.0) } else { LineChange::Outage };
        let count = self.lines.map(Count::Exactly).or(self.max_lines.map(Count::UpTo));
        // Under AC physics OMP takes the error of its linear atoms for further lines.
        let usual_count = Count::UpTo(if self.decide.is_pursuit() { 1 } else { DEFAULT_MAX_LINES });
        let (beta, event_file) = (Some(self.beta), self.event_file.as_deref());
        let options = Options {
            noise,
            beta,
            ell,
            count,
            usual_count,
            detect,
            event_file,
            change,
            prior_none,
            memory,
            any_cause: true,
        };
        let mut assumptions = options.assumptions(grid, warnings)?;
        let untouched = Noise { model: noise.model, ..Noise::default() } == noise;
        let Estimate { injection, pmu } = self.estimate.unwrap_or(Estimate { injection: untouched, pmu: untouched });
        let (injection, pmu_deg) = ((!injection).then_some(noise.injection), (!pmu).then_some(noise.pmu_deg));
        assumptions.field =
            Some(FieldNoise { injection, pmu_deg, case_error: self.case_error, ..FieldNoise::default() });
        assumptions.candidates.keep_allowed()?;
        if let (Some(lines), None) = (self.lines, event_file) {
            grid.local_event(&assumptions.candidates.lines, lines, change, &mut generator(0))?;
        }
        warnings.extend(assumptions.candidates.caution());
        Ok(assumptions)
    }
}
