//! The two traits that make a rule, and what a decider answers.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Diagnosis, Problem, Trial};
use crate::compute::Sizes;
use crate::error::{Error, Result};
use crate::grid::{Bus, ChangeLabel, Grid, Line, LineSet};

/// Chooses which buses to read next. See `examples/custom_selector.rs`.
pub trait Selector: Send + Sync {
    /// The name in tables and in JSON.
    fn name(&self) -> &str;

    /// Up to `count` distinct open buses, the most wanted first. None at all ends the trial.
    ///
    /// # Errors
    /// Any error ends the whole run.
    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>>;

    /// [`select`](Self::select) for many trials, for rules that gain from batching.
    ///
    /// # Errors
    /// As for `select`.
    fn select_batch(&self, problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
        trials.iter_mut().map(|trial| self.select(problem, trial, count)).collect()
    }

    /// Builds shared tables before the first trial, so that they count as set-up time.
    ///
    /// # Errors
    /// If the rule does not suit the problem.
    fn prepare(&self, _problem: &Problem) -> Result<()> {
        Ok(())
    }

    /// Buses per step when the user gives no ℓ: 5, or 10 above 1000 buses.
    fn default_step(&self, problem: &Problem) -> usize {
        paper_step(problem.grid())
    }

    /// How many leading buses are the same in every trial, given `step` buses per step.
    /// Deciders share their work on those. This is a hint, and a wrong one only costs time.
    fn common_buses(&self, _step: usize) -> usize {
        0
    }

    /// What the rule asks of a run that reads up to `budget` buses. By default nothing special.
    fn needs(&self, _problem: &Problem, _budget: usize) -> Needs {
        Needs::default()
    }

    /// Whether the rule reads every bus at once, whatever the budgets.
    fn reads_all(&self) -> bool {
        false
    }
}

/// What a selector or decider asks of a run. Start from `default()` and set fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// The trials that it best advances together on the CPU. By default the backend's number.
    pub batch: Option<usize>,
    /// Roughly the bytes that one trial holds while it runs, beside its readings. They bound the batch.
    pub trial_bytes: usize,
    /// Whether it uses the posterior of [`Bayes`](crate::Bayes), with its priors and its table of AC solutions.
    /// A rule that wraps a built-in one passes on that rule's needs.
    pub posterior: bool,
    /// Whether it has no work for a GPU. A rule whose two parts have none runs on the CPU under any backend.
    pub cpu_only: bool,
}

pub fn paper_step(grid: &Grid) -> usize {
    if grid.bus_count() > 1000 { 10 } else { 5 }
}

/// Names the event behind some readings.
pub trait Decider: Send + Sync {
    /// The name in tables and in JSON.
    fn name(&self) -> &str;

    /// The best answer that the readings so far allow.
    ///
    /// # Errors
    /// Any error ends the whole run.
    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision>;

    /// [`decide`](Self::decide) for many trials, for rules that gain from batching.
    ///
    /// # Errors
    /// As for `decide`.
    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        trials.iter_mut().map(|trial| self.decide(problem, trial)).collect()
    }

    /// Builds shared tables before the first trial, so that they count as set-up time.
    ///
    /// # Errors
    /// If the rule does not suit the problem.
    fn prepare(&self, _problem: &Problem) -> Result<()> {
        Ok(())
    }

    /// What the rule asks of a run that reads up to `budget` buses. By default nothing special.
    fn needs(&self, _problem: &Problem, _budget: usize) -> Needs {
        Needs::default()
    }

    /// Whether to decide after every step, and stop at the first decision that [is settled](Decision::is_settled).
    fn stops_early(&self) -> bool {
        false
    }

    /// Asked before a decision that counts only if it is settled. A rule that can tell at little cost that it would
    /// not be returns `false`, and is spared that decision.
    ///
    /// # Errors
    /// As for `decide`.
    fn may_settle(&self, _problem: &Problem, _trial: &mut Trial<'_>) -> Result<bool> {
        Ok(true)
    }

    /// Lets the loop leave the decisions at all budgets to the end of a trial. The decider then sees readings past
    /// those budgets, so only built-in ones can offer it.
    #[doc(hidden)]
    fn prefixes(&self) -> Option<&dyn Prefixes> {
        None
    }
}

/// A decider that gains from making all of a trial's decisions together.
pub trait Prefixes {
    /// Trial after trial, what [`Decider::decide`] would give for each of its `sizes` of first readings,
    /// though perhaps without the last residual.
    fn decide_prefixes(&self, problem: &Problem, trials: &mut [Trial<'_>], sizes: &[Sizes]) -> Result<Vec<Decision>>;
}

/// The one answer of a batch of one.
pub(super) fn only<T>(answers: Result<Vec<T>>) -> Result<T> {
    answers?.pop().ok_or_else(|| Error::Rule("a rule gave no answer for a trial".into()))
}

/// A selector with the decider that it feeds.
#[derive(Clone)]
pub struct Rule {
    pub(crate) selector: Arc<dyn Selector>,
    pub(crate) decider: Arc<dyn Decider>,
    pub(crate) ell: Option<usize>,
    pub(crate) version: Option<String>,
    /// What its decider stops at, if [`Decide::stated_rule`](super::Decide::stated_rule) made it.
    pub(crate) beta: Option<f64>,
    pub(crate) gamma: Option<f64>,
}

impl Rule {
    /// Any selector goes with any decider.
    pub fn new(selector: impl Selector + 'static, decider: impl Decider + 'static) -> Self {
        let (selector, decider) = (Arc::new(selector), Arc::new(decider));
        Self { selector, decider, ell: None, version: None, beta: None, gamma: None }
    }

    /// Reads `ell` buses per step, whatever the run gives its other rules.
    #[must_use]
    pub fn with_ell(self, ell: usize) -> Self {
        Self { ell: Some(ell), ..self }
    }

    /// Names this state of the rule's code and parameters. A results folder refuses another version.
    #[must_use]
    pub fn with_version(self, version: impl Into<String>) -> Self {
        Self { version: Some(version.into()), ..self }
    }

    /// As in `adaptive+omp`.
    pub fn name(&self) -> String {
        format!("{}+{}", self.selector.name(), self.decider.name())
    }

    pub(crate) fn prepare(&self, problem: &Problem) -> Result<()> {
        self.decider.prepare(problem).and_then(|()| self.selector.prepare(problem))
    }

    /// The greater needs of the two parts, with the bytes of the loop.
    pub(crate) fn needs(&self, problem: &Problem, budget: usize) -> Needs {
        let budget = if self.selector.reads_all() { 0 } else { budget };
        let (first, second) = (self.selector.needs(problem, budget), self.decider.needs(problem, budget));
        // Its angle changes, and what the selectors keep for each bus.
        let own = 2 * size_of::<f64>() * problem.grid().bus_count();
        Needs {
            batch: first.batch.into_iter().chain(second.batch).min(),
            trial_bytes: first.trial_bytes.max(second.trial_bytes).saturating_add(own),
            posterior: first.posterior || second.posterior,
            cpu_only: first.cpu_only && second.cpu_only,
        }
    }
}

/// What a decider concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Verdict {
    /// The named lines changed.
    Event,
    /// No line changed.
    None,
    /// The readings do not settle it; the named lines are a best guess.
    Undecided,
    /// The angles moved, but even the best candidate does not fit them.
    Unexplained,
}

impl Verdict {
    /// Whether this is an answer, which can be right or wrong.
    pub fn is_settled(self) -> bool {
        matches!(self, Self::Event | Self::None)
    }

    /// The name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Event => "event",
            Self::None => "none",
            Self::Undecided => "undecided",
            Self::Unexplained => "unexplained",
        }
    }
}

/// A runner-up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Alternative {
    /// Its lines; none for "no event".
    pub lines: Vec<Line>,
    /// The posterior probability of its corridors.
    pub probability: f64,
}

/// A decider's answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// How far the answer can be trusted.
    pub verdict: Verdict,
    /// The best guess; empty for "no event".
    pub lines: Vec<Line>,
    /// Other lines that the measured buses cannot tell from one of `lines`.
    pub equivalent: Vec<Line>,
    /// The probability of the named corridors, from deciders that have one.
    pub confidence: Option<f64>,
    /// Other corridor sets that fit, the likeliest first.
    pub alternatives: Vec<Alternative>,
    /// The estimated factor on the reactance of each of `lines`, infinite for one that is out; empty if all are.
    pub factors: Vec<f64>,
    /// The whole answer, from a decider that knows other causes than outages.
    pub diagnosis: Option<Box<Diagnosis>>,
    /// The whitened residual's norm in units of σ: with no line, and then as lines are named.
    pub(crate) residuals: smallvec::SmallVec<[f64; 4]>,
}

impl Decision {
    /// An answer with no further detail.
    pub fn new(verdict: Verdict, lines: Vec<Line>) -> Self {
        Self {
            verdict,
            lines,
            equivalent: Vec::new(),
            confidence: None,
            alternatives: Vec::new(),
            factors: Vec::new(),
            diagnosis: None,
            residuals: Default::default(),
        }
    }

    /// Whether this is an answer, of a line or of any other cause.
    pub fn is_settled(&self) -> bool {
        self.verdict.is_settled() || self.diagnosis.as_ref().is_some_and(|diagnosis| diagnosis.settled)
    }

    /// Where the best guess is, by rising row.
    pub(crate) fn changes(&self, grid: &Grid) -> Vec<ChangeLabel> {
        if let Some(diagnosis) = &self.diagnosis {
            return diagnosis.event.changes().iter().map(|change| change.label(grid)).collect();
        }
        let mut lines = LineSet::from_slice(&self.lines);
        lines.sort_unstable();
        lines.iter().map(|&line| ChangeLabel::Line(grid.label(line))).collect()
    }

    /// The norm of what the best guess leaves of the whitened readings, in units of σ. The built-in deciders give it.
    pub fn residual(&self) -> Option<f64> {
        self.residuals.last().copied()
    }
}
