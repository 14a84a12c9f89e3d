//! What a sweep reports. These types are its JSON.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::plan::Population;
use super::{Cell, Settings, Shard};
use crate::compute::{BackendInfo, Machine};
use crate::error::{Error, Result};
use crate::grid::{BusNumber, LineLabel};
use crate::rules::Rule;

/// What is needed to repeat a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// The version of gridloc.
    pub version: String,
    /// The case, as it was named.
    pub case: String,
    /// [`Grid::fingerprint`](crate::Grid::fingerprint).
    pub case_hash: String,
    /// The settings as given, with `budgets`, `model`, `detect` and `bayes` filled in.
    #[serde(flatten)]
    pub settings: Settings,
    /// A SHA-256 hash of the events and weights of `event_file`.
    pub event_hash: Option<String>,
    /// Whether the `bayes` rules had the AC solution of every outage, which depends on the memory allowed.
    pub ac_table: bool,
    /// For runs that use them, a hash of what `case_hash` leaves out: each generator and load, their limits, open branches.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub field_hash: Option<String>,
    /// A hash of the buses of `pmus`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pmu_hash: Option<String>,
    /// The user's own rules.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rules: Vec<OwnRule>,
}

/// What a results folder knows of a user's own rule.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OwnRule {
    /// As in `mine+omp`.
    pub name: String,
    /// [`Rule::with_version`].
    pub version: Option<String>,
    /// [`Rule::with_ell`].
    pub ell: Option<usize>,
    /// What a built-in decider in it stops at.
    pub beta: Option<f64>,
    /// The same for OMP.
    pub gamma: Option<f64>,
}

impl OwnRule {
    pub(super) fn of(rule: &Rule) -> Self {
        Self { name: rule.name(), version: rule.version.clone(), ell: rule.ell, beta: rule.beta, gamma: rule.gamma }
    }
}

/// A sweep's identity: two runs with equal headers make equal trial records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Header {
    /// What is run.
    pub config: Config,
    /// The rules and budgets, in the order of the rows.
    pub cells: Vec<Cell>,
    /// Distinct places in the plan; each gets `config.trials` draws.
    pub events: u64,
    /// Events left out because they split the grid.
    pub splitting: u64,
    #[serde(default)]
    pub(crate) population: Population,
}

impl Header {
    /// The places of the cells of the rule that the others are compared with.
    pub(super) fn reference(&self) -> Result<Range<usize>> {
        let rules: Vec<Range<usize>> = Cell::by_rule(&self.cells).collect();
        let Some(wanted) = &self.config.settings.against else { return Ok(rules.first().cloned().unwrap_or(0..0)) };
        let cell = |rule: &Range<usize>| &self.cells[rule.start];
        let named = rules.iter().find(|rule| cell(rule).rule() == *wanted || cell(rule).select == *wanted);
        named.cloned().ok_or_else(|| {
            let names = Vec::from_iter(rules.iter().map(|rule| cell(rule).rule())).join(", ");
            Error::Invalid(format!("--against {wanted} is no rule of this sweep, which has {names}"))
        })
    }

    /// All the trials of the sweep.
    pub fn total(&self) -> u64 {
        self.events.saturating_mul(self.config.settings.trials as u64)
    }
}

/// Wall-clock times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Seconds {
    /// What is done once per grid.
    pub setup: f64,
    /// All work done per trial: simulating, selecting and deciding.
    pub run: f64,
    /// The part of `setup` in which `auto` raced the backends.
    #[serde(default)]
    pub race: f64,
    /// The part of `setup` that found γ for `--beta`.
    #[serde(default)]
    pub calibration: f64,
}

/// One process's share in a run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Sitting {
    pub version: String,
    pub machine: Machine,
    pub backend: BackendInfo,
    pub seconds: Seconds,
}

/// How one rule did at one budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResultRow {
    /// The selector's name.
    pub select: String,
    /// The decider's name.
    pub decide: String,
    /// The most measurements allowed.
    pub budget: usize,
    /// The trials scored.
    pub trials: u64,
    /// The share whose best guess has exactly the true corridors.
    pub accuracy: f64,
    /// The same on branch rows.
    pub exact_accuracy: f64,
    /// The 95% interval of `accuracy` over all that was sampled: events, placements and noise.
    pub ci95: [f64; 2],
    /// Buses read per trial.
    pub mean_measurements: f64,
    /// Rounds of reading per trial: the delay.
    pub mean_steps: f64,
    /// The share that gave a verdict and missed.
    pub wrong: f64,
    /// The share that gave no verdict.
    pub undecided: f64,
    /// Buses per step.
    pub ell: usize,
    /// The error probability at which a built-in rule stopped early.
    pub beta: Option<f64>,
    /// The residual at which OMP stopped early, given or calibrated.
    pub gamma: Option<f64>,
    /// That of a user's own rule, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
}

impl ResultRow {
    fn cell(&self) -> Cell {
        let Self { select, decide, budget, ell, beta, gamma, version, .. } = self.clone();
        Cell { select, decide, budget, ell, beta, gamma, version }
    }
}

/// One rule against another, at one budget and on the same trials.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The selector's name.
    pub select: String,
    /// The decider's name.
    pub decide: String,
    /// That of both rules.
    pub budget: usize,
    /// The other rule, as `SELECT+DECIDE`.
    pub against: String,
    /// This rule's accuracy, less the other's.
    pub difference: f64,
    /// The 95% interval of `difference`.
    pub ci95: [f64; 2],
    /// The chance of so large a difference, either way, between rules that are equally good.
    pub p_value: f64,
    /// This rule's place in `results`, which tells rules of the same name apart.
    pub row: usize,
    /// The other rule's place.
    pub against_row: usize,
}

/// An event whose power flow has no solution.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FailedEvent {
    /// Its lines.
    pub lines: Vec<LineLabel>,
    /// Or the bus whose generation or load was lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bus: Option<BusNumber>,
    /// How many of its trials failed.
    pub trials: u64,
}

/// What became of the events.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventCounts {
    /// Events simulated.
    pub simulated: u64,
    /// The events that those were taken from, unless they are too many to count.
    #[serde(default)]
    pub available: Option<u64>,
    /// Events left out because they split the grid.
    pub splitting: u64,
    /// Trials that are in no row, because their power flow did not converge.
    pub failed_trials: u64,
    /// The events of those trials; the first 10,000 by row, if there are more.
    pub not_converged: Vec<FailedEvent>,
}

/// The outcome of a sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub schema: u32,
    /// What was run.
    pub config: Config,
    /// On what.
    pub machine: Machine,
    /// With which backend.
    pub backend: BackendInfo,
    /// How long it took.
    pub seconds: Seconds,
    /// What became of the events.
    pub events: EventCounts,
    /// A row per rule and budget. They hold no times, so equal runs give equal rows.
    pub results: Vec<ResultRow>,
    /// Each other rule against that of `against`, at each budget that they share.
    #[serde(default)]
    pub comparisons: Vec<Comparison>,
    /// What was capped, repaired or given up on the way.
    pub warnings: Vec<String>,
    /// The part of the sweep that these results cover, unless it is the whole.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

impl Results {
    /// The rows of each rule, by rising budget.
    pub fn by_rule(&self) -> Vec<&[ResultRow]> {
        let cells: Vec<Cell> = self.results.iter().map(ResultRow::cell).collect();
        Cell::by_rule(&cells).map(|places| &self.results[places]).collect()
    }
}
