//! The paper's timing table: `exhaustive` against `adaptive`, through the same loop on the same trials.
//!
//! The two sides take turns, so that a change in the machine's load falls on both.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::paper::theory::Search;
use super::{Config, Shard, Sitting, Study, Sweep, prepare_on};
use crate::SCHEMA;
use crate::compute::{BackendInfo, Machine};
use crate::error::{Result, at_least_one};
use crate::grid::Grid;
use crate::rules::{Select, StageSeconds};

/// Quick work is repeated for this long, so that the clock's grain does not show.
const SHORTEST_SAMPLE: Duration = Duration::from_millis(40);
/// The budgets of the paper's table.
const BUDGETS: [usize; 4] = [30, 50, 70, 90];
/// An exhaustive trial costs events times buses, so larger grids than this get a sample of events.
const LARGE_GRID: usize = 300;
const LARGE_GRID_EVENTS: usize = 16;

/// What the samples depend on, apart from the machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TimingConfig {
    #[serde(flatten)]
    /// The trials.
    pub sweep: Config,
    /// Untimed samples of each side at each budget.
    pub warmup: usize,
    /// Timed ones.
    pub repeats: usize,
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
}

/// One turn of each side.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    /// Buses read.
    pub budget: usize,
    /// What both sides ran on.
    pub backend: BackendInfo,
    /// Worker threads.
    pub threads: usize,
    /// The quick side.
    pub adaptive: Sample,
    /// The slow side.
    pub exhaustive: Sample,
}

/// The medians of one budget's rounds. A range holds their least and greatest.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TimingRow {
    /// Buses read.
    pub budget: usize,
    /// Those that were scored.
    pub trials: u64,
    /// Per trial.
    pub adaptive_seconds: f64,
    /// Per trial.
    pub exhaustive_seconds: f64,
    /// The second over the first.
    pub ratio: f64,
    /// The part spent selecting.
    pub adaptive_select_seconds: f64,
    /// The part spent selecting.
    pub exhaustive_select_seconds: f64,
    /// The second over the first.
    pub select_ratio: f64,
    /// Of `adaptive_seconds`.
    pub adaptive_range: [f64; 2],
    /// Of `exhaustive_seconds`.
    pub exhaustive_range: [f64; 2],
    /// Of `ratio`.
    pub ratio_range: [f64; 2],
    /// As in a sweep.
    pub adaptive_accuracy: f64,
    /// As in a sweep.
    pub exhaustive_accuracy: f64,
}

/// Theorem 1 at the first choice of a bus, on one CPU thread.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SubsetTiming {
    /// The sets that the literal search visits.
    pub subsets: u64,
    /// Searching all subsets of all buses.
    pub literal_seconds: f64,
    /// Searching the prefixes of each bus's neighbours.
    pub shortcut_seconds: f64,
    /// The first over the second.
    pub ratio: f64,
    /// Between the two values of any bus's metric.
    pub largest_difference: f64,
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
    /// Present on grids of at most 20 buses.
    pub subset_search: Option<SubsetTiming>,
    /// Every round.
    pub samples: Vec<Round>,
    /// What was capped or repaired on the way.
    pub warnings: Vec<String>,
}

/// A comparison that is ready to run.
pub struct Timing {
    /// What will be run.
    pub config: TimingConfig,
    /// Those of the settings.
    pub warnings: Vec<String>,
    grid: Grid,
    sweep: Sweep,
}

impl Timing {
    /// Checks the settings. The selectors of `sweep` are replaced by the two sides.
    pub fn new(grid: Grid, mut sweep: Sweep, warmup: usize, repeats: usize) -> Result<Self> {
        at_least_one(&[("--repeats", Some(repeats))])?;
        let (settings, mut warnings) = (&mut sweep.settings, Vec::new());
        settings.select = Some(vec![Select::Adaptive, Select::Exhaustive]);
        settings.budgets.get_or_insert(BUDGETS.to_vec());
        if grid.bus_count() > LARGE_GRID && settings.events.is_none() && settings.event_file.is_none() {
            settings.events = Some(LARGE_GRID_EVENTS);
            warnings.push(format!(
                "an exhaustive search is slow on {} buses, so only {LARGE_GRID_EVENTS} events are timed; --events sets how many",
                grid.bus_count()
            ));
        }
        let config = TimingConfig { sweep: sweep.header(&grid)?.config, warmup, repeats };
        Ok(Self { config, warnings, grid, sweep })
    }

    /// What a results folder is known by. Files go by their hashes, so they may move; and a later release may open it.
    pub fn identity(&self) -> TimingConfig {
        let mut identity = self.config.clone();
        (identity.sweep.case, identity.sweep.version, identity.sweep.settings.event_file) = Default::default();
        identity.sweep.settings.pmus = None;
        identity
    }

    /// The budgets that are timed.
    pub fn budgets(&self) -> &[usize] {
        self.config.sweep.settings.budgets.as_deref().unwrap_or_default()
    }

    /// Adds the rounds that `samples` lacks, and shows each new one to `keep`.
    pub fn run(&self, mut samples: Vec<Round>, mut keep: impl FnMut(&Round) -> Result<()>) -> Result<TimingResults> {
        // `auto` chooses once, here, so that both sides get the same backend.
        let pilot = self.sweep.prepare(&self.grid)?;
        let (Sitting { machine, backend, .. }, total) = (pilot.sitting(0.0), pilot.header().total());
        let (device, backend) = (pilot.trials.engine.device(), BackendInfo { cpu_rules: Vec::new(), ..backend });
        let mut warnings = [self.warnings.clone(), pilot.warnings()].concat();
        drop(pilot);
        if samples.iter().any(|round| (&round.backend, round.threads) != (&backend, machine.threads)) {
            warnings.push(
                "the stored samples were taken with another backend or number of threads; each names its own".into(),
            );
        }
        let side = |select: Select, budget: usize| {
            let mut sweep = self.sweep.clone();
            (sweep.settings.select, sweep.settings.budgets) = (Some(vec![select]), Some(vec![budget]));
            sweep.resources = sweep.resources.without_adapter();
            sweep.resources.backend = backend.kind;
            let study = prepare_on(&self.grid, &sweep, device.clone())?;
            (0..self.config.warmup).try_for_each(|_| sample(&study).map(drop)).map(|()| study)
        };
        let mut results = Vec::new();
        for &budget in self.budgets() {
            let done = samples.iter().filter(|round| round.budget == budget).count();
            if done < self.config.repeats {
                let (adaptive, exhaustive) = (side(Select::Adaptive, budget)?, side(Select::Exhaustive, budget)?);
                for _ in done..self.config.repeats {
                    let (adaptive, exhaustive) = (sample(&adaptive)?, sample(&exhaustive)?);
                    let round =
                        Round { budget, backend: backend.clone(), threads: machine.threads, adaptive, exhaustive };
                    keep(&round)?;
                    samples.push(round);
                }
            }
            results.push(row(&samples.iter().filter(|round| round.budget == budget).collect::<Vec<_>>()));
        }
        Ok(TimingResults {
            schema: SCHEMA,
            config: self.config.clone(),
            machine,
            backend: samples.last().map_or(backend, |round| round.backend.clone()),
            failed_trials: results.first().map_or(0, |row| total - row.trials),
            results,
            subset_search: Search::new(&self.grid).map(|search| time_subsets(&search, self.config.repeats)),
            samples,
            warnings,
        })
    }
}

fn sample(study: &Study) -> Result<Sample> {
    let (started, mut trials, mut stages) = (Instant::now(), 0, StageSeconds::default());
    loop {
        let (tally, spent) = study.tally(Shard::WHOLE, |_| ControlFlow::Continue(()))?;
        stages += spent.stages;
        trials += study.header().total();
        if started.elapsed() >= SHORTEST_SAMPLE {
            let seconds = started.elapsed().as_secs_f64() / trials as f64;
            // The stages are summed over threads, so only their shares carry over to the wall clock.
            let select_seconds = seconds * stages.select / (stages.simulate + stages.select + stages.decide);
            let accuracy = tally.rows(&study.header().cells)[0].accuracy;
            return Ok(Sample { seconds, select_seconds, trials: tally.scored, accuracy });
        }
    }
}

/// The median and the range of at least one value.
fn spread(values: impl Iterator<Item = f64>) -> (f64, [f64; 2]) {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let last = values.len() - 1;
    (values[last / 2].midpoint(values[last.div_ceil(2)]), [values[0], values[last]])
}

fn row(rounds: &[&Round]) -> TimingRow {
    let over = |value: fn(&&Round) -> f64| spread(rounds.iter().map(value));
    let (adaptive_seconds, adaptive_range) = over(|round| round.adaptive.seconds);
    let (exhaustive_seconds, exhaustive_range) = over(|round| round.exhaustive.seconds);
    let adaptive_select_seconds = over(|round| round.adaptive.select_seconds).0;
    let exhaustive_select_seconds = over(|round| round.exhaustive.select_seconds).0;
    TimingRow {
        budget: rounds[0].budget,
        trials: rounds[0].adaptive.trials,
        adaptive_seconds,
        exhaustive_seconds,
        ratio: exhaustive_seconds / adaptive_seconds,
        adaptive_select_seconds,
        exhaustive_select_seconds,
        select_ratio: exhaustive_select_seconds / adaptive_select_seconds,
        adaptive_range,
        exhaustive_range,
        ratio_range: over(|round| round.exhaustive.seconds / round.adaptive.seconds).1,
        adaptive_accuracy: rounds[0].adaptive.accuracy,
        exhaustive_accuracy: rounds[0].exhaustive.accuracy,
    }
}

/// Times both forms of `search`, after one untimed call of each.
pub(super) fn time_subsets(search: &Search, repeats: usize) -> SubsetTiming {
    let differences = search.literal().into_iter().zip(search.shortcut()).map(|pair| (pair.0 - pair.1).abs());
    let largest_difference = differences.fold(0.0, f64::max);
    let time = |form: fn(&Search) -> Vec<f64>| {
        let (started, mut calls) = (Instant::now(), 0u32);
        // In doubling bursts, since reading the clock costs about as much as the shortcut.
        while started.elapsed() < SHORTEST_SAMPLE {
            (0..=calls).for_each(|_| drop(black_box(form(black_box(search)))));
            calls = 2 * calls + 1;
        }
        started.elapsed().as_secs_f64() / f64::from(calls)
    };
    let [literal_seconds, shortcut_seconds] =
        [Search::literal, Search::shortcut].map(|form| spread((0..repeats).map(|_| time(form))).0);
    let (subsets, ratio) = (search.subsets(), literal_seconds / shortcut_seconds);
    SubsetTiming { subsets, literal_seconds, shortcut_seconds, ratio, largest_difference }
}
