//! What `timing` stores and reports. These types are its JSON.

use serde::{Deserialize, Serialize};

use super::SubsetTiming;
use super::clock::spread;
use crate::compute::{BackendInfo, Machine};
use crate::study::{Cell, Config};

/// What the samples depend on, apart from the machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimingConfig {
    #[serde(flatten)]
    /// The trials. Its `rules` are the two sides, unless those are the paper's pair.
    pub sweep: Config,
    /// Untimed samples of each side at each budget.
    pub warmup: usize,
    /// Timed ones.
    pub repeats: usize,
}

impl TimingConfig {
    /// Whether the sides are `adaptive` and `exhaustive`, with one decider.
    pub fn is_paper_pair(&self) -> bool {
        self.sweep.rules.is_empty()
    }
}

/// One side's time per trial, by the wall clock, and its score.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// Simulating, selecting and deciding.
    pub seconds: f64,
    /// The part of that spent selecting.
    pub select_seconds: f64,
    /// Those that were scored.
    pub trials: u64,
    /// As in a sweep.
    pub accuracy: f64,
    /// As in a sweep. Samples of 0.1.0 and 0.2.0 lack it.
    #[serde(default)]
    pub ci95: Option<[f64; 2]>,
    /// The same.
    #[serde(default)]
    pub mean_measurements: Option<f64>,
}

/// One turn of each side.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(into = "StoredRound", from = "StoredRound")]
#[non_exhaustive]
pub struct Round {
    /// Buses read.
    pub budget: usize,
    /// What both sides ran on.
    pub backend: BackendInfo,
    /// Worker threads.
    pub threads: usize,
    /// The start of the command that took it, counted from 1. A resumed run has several.
    pub sitting: usize,
    /// The first side, which is `adaptive` in the paper's pair.
    pub adaptive: Sample,
    /// The second side, which is `exhaustive` in the paper's pair.
    pub exhaustive: Sample,
    pub(super) is_paper_pair: bool,
}

impl Round {
    /// The first side, and the second.
    pub fn sides(&self) -> [&Sample; 2] {
        [&self.adaptive, &self.exhaustive]
    }
}

/// In JSON, only the paper's pair goes by its names.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum StoredSides {
    Paper { adaptive: Sample, exhaustive: Sample },
    Other { sides: [Sample; 2] },
}

#[derive(Serialize, Deserialize)]
struct StoredRound {
    budget: usize,
    backend: BackendInfo,
    threads: usize,
    sitting: Option<usize>,
    #[serde(flatten)]
    sides: StoredSides,
}

impl From<Round> for StoredRound {
    fn from(Round { budget, backend, threads, sitting, adaptive, exhaustive, is_paper_pair }: Round) -> Self {
        let sides = match is_paper_pair {
            true => StoredSides::Paper { adaptive, exhaustive },
            false => StoredSides::Other { sides: [adaptive, exhaustive] },
        };
        Self { budget, backend, threads, sitting: Some(sitting), sides }
    }
}

impl From<StoredRound> for Round {
    fn from(StoredRound { budget, backend, threads, sitting, sides }: StoredRound) -> Self {
        let is_paper_pair = matches!(sides, StoredSides::Paper { .. });
        let (StoredSides::Paper { adaptive, exhaustive } | StoredSides::Other { sides: [adaptive, exhaustive] }) =
            sides;
        Self { budget, backend, threads, sitting: sitting.unwrap_or(1), adaptive, exhaustive, is_paper_pair }
    }
}

/// One rule at one budget: the medians of its samples.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Side {
    /// The rule, its step and what it stops at.
    #[serde(flatten)]
    pub cell: Cell,
    /// Per trial.
    pub seconds: f64,
    /// The least and the greatest of `seconds`.
    pub range: [f64; 2],
    /// The part spent selecting.
    pub select_seconds: f64,
    /// As in a sweep.
    pub accuracy: f64,
    /// As in a sweep, unless the samples are older ones that do not tell.
    pub ci95: Option<[f64; 2]>,
    /// The same.
    pub mean_measurements: Option<f64>,
}

fn is_nan(value: &f64) -> bool {
    value.is_nan()
}

fn are_nan(range: &[f64; 2]) -> bool {
    range[0].is_nan()
}

/// The medians of one budget's rounds. A range holds their least and greatest.
///
/// The fields that are named after the paper's pair repeat its `sides`. For another pair they are NaN, and not in JSON.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimingRow {
    /// Buses read.
    pub budget: usize,
    /// Those that were scored.
    pub trials: u64,
    /// The two rules.
    pub sides: [Side; 2],
    /// The time of the second over that of the first.
    pub ratio: f64,
    /// Of `ratio`.
    pub ratio_range: [f64; 2],
    /// The same for the part spent selecting.
    pub select_ratio: f64,
    /// Those that its rounds were taken in.
    pub sittings: Vec<usize>,
    /// Per trial.
    #[serde(skip_serializing_if = "is_nan")]
    pub adaptive_seconds: f64,
    /// Per trial.
    #[serde(skip_serializing_if = "is_nan")]
    pub exhaustive_seconds: f64,
    /// The part spent selecting.
    #[serde(skip_serializing_if = "is_nan")]
    pub adaptive_select_seconds: f64,
    /// The part spent selecting.
    #[serde(skip_serializing_if = "is_nan")]
    pub exhaustive_select_seconds: f64,
    /// Of `adaptive_seconds`.
    #[serde(skip_serializing_if = "are_nan")]
    pub adaptive_range: [f64; 2],
    /// Of `exhaustive_seconds`.
    #[serde(skip_serializing_if = "are_nan")]
    pub exhaustive_range: [f64; 2],
    /// As in a sweep.
    #[serde(skip_serializing_if = "is_nan")]
    pub adaptive_accuracy: f64,
    /// As in a sweep.
    #[serde(skip_serializing_if = "is_nan")]
    pub exhaustive_accuracy: f64,
}

/// The JSON of `gridloc timing`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimingResults {
    /// The version of this format.
    pub schema: u32,
    /// What was run.
    pub config: TimingConfig,
    /// On what.
    pub machine: Machine,
    /// That of the last round.
    pub backend: BackendInfo,
    /// Trials that are timed but not scored, because their power flow did not converge.
    pub failed_trials: u64,
    /// A row per budget.
    pub results: Vec<TimingRow>,
    /// Present for the paper's pair, on grids of at most 20 buses.
    pub subset_search: Option<SubsetTiming>,
    /// Every round.
    pub samples: Vec<Round>,
    /// What was capped or repaired on the way.
    pub warnings: Vec<String>,
}

impl Side {
    /// From at least one sample. They all have the same score.
    pub(super) fn new(cell: Cell, samples: &[&Sample]) -> Self {
        let (seconds, range) = spread(samples.iter().map(|sample| sample.seconds));
        Self {
            cell,
            seconds,
            range,
            select_seconds: spread(samples.iter().map(|sample| sample.select_seconds)).0,
            accuracy: samples[0].accuracy,
            ci95: samples.iter().find_map(|sample| sample.ci95),
            mean_measurements: samples.iter().find_map(|sample| sample.mean_measurements),
        }
    }
}

impl TimingRow {
    /// From at least one round.
    pub(super) fn new(sides: [Side; 2], rounds: &[&Round]) -> Self {
        let [first, second] = &sides;
        let named = |value: f64| if rounds[0].is_paper_pair { value } else { f64::NAN };
        let mut sittings: Vec<usize> = rounds.iter().map(|round| round.sitting).collect();
        sittings.dedup();
        Self {
            budget: rounds[0].budget,
            trials: rounds[0].adaptive.trials,
            ratio: second.seconds / first.seconds,
            ratio_range: spread(rounds.iter().map(|round| round.exhaustive.seconds / round.adaptive.seconds)).1,
            select_ratio: second.select_seconds / first.select_seconds,
            sittings,
            adaptive_seconds: named(first.seconds),
            exhaustive_seconds: named(second.seconds),
            adaptive_select_seconds: named(first.select_seconds),
            exhaustive_select_seconds: named(second.select_seconds),
            adaptive_range: first.range.map(named),
            exhaustive_range: second.range.map(named),
            adaptive_accuracy: named(first.accuracy),
            exhaustive_accuracy: named(second.accuracy),
            sides,
        }
    }
}
