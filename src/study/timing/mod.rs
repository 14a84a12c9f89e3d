//! Two rules timed through the same loop, on the same trials. By default they are the pair of the paper's table,
//! `adaptive` and `exhaustive`.
//!
//! The two sides take turns, so that a change in the machine's load falls on both.

mod clock;
mod contender;
mod results;
mod subsets;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

pub use contender::Contender;
pub use results::{Round, Sample, Side, TimingConfig, TimingResults, TimingRow};
pub use subsets::SubsetTiming;
pub(super) use subsets::time_subsets;

use self::clock::SHORTEST_SAMPLE;
use super::paper::theory::Search;
use super::{Cell, Shard, Sitting, Study, Sweep, prepare_on, wilson};
use crate::SCHEMA;
use crate::compute::BackendInfo;
use crate::error::{Error, Result, at_least_one};
use crate::grid::Grid;
use crate::rules::{Select, StageSeconds};

/// The budgets of the paper's table.
const BUDGETS: [usize; 4] = [30, 50, 70, 90];
/// Each event is run 24 times by default, so larger grids than this get a sample of events.
const LARGE_GRID: usize = 300;
/// Enough for an accuracy within seven points.
const LARGE_GRID_EVENTS: usize = 200;
/// An exhaustive trial costs events times buses: a third of a second on the Polish grid.
const EXHAUSTIVE_EVENTS: usize = 4;

impl TimingConfig {
    /// The events of this stored run on `grid`, if they are what 0.1.0 and 0.2.0 took by default. The same command
    /// resumes it with those.
    pub fn earlier_default_events(&self, grid: &Grid) -> Option<usize> {
        const EARLIER_DEFAULT: usize = 16;
        let is_default = |events: &usize| *events == EARLIER_DEFAULT && grid.bus_count() > LARGE_GRID;
        self.sweep.settings.events.filter(is_default).filter(|_| self.is_paper_pair())
    }
}

/// A comparison that is ready to run.
pub struct Timing {
    /// What will be run.
    pub config: TimingConfig,
    /// Those of the settings.
    pub warnings: Vec<String>,
    grid: Grid,
    /// With both sides.
    sweep: Sweep,
    sides: [Contender; 2],
}

impl Timing {
    /// Checks the settings. The rules of `sweep` are replaced by the paper's pair.
    pub fn new(grid: Grid, sweep: Sweep, warmup: usize, repeats: usize) -> Result<Self> {
        Self::between(Contender::PAPER, grid, sweep, warmup, repeats)
    }

    /// The same for any two rules.
    pub fn between(sides: [Contender; 2], grid: Grid, mut sweep: Sweep, warmup: usize, repeats: usize) -> Result<Self> {
        at_least_one(&[("--repeats", Some(repeats))])?;
        let (settings, mut warnings) = (&mut sweep.settings, Vec::new());
        if settings.deciders.is_some() {
            return Err(Error::Invalid("a timing has two sides, so it takes no list of deciders".into()));
        }
        let built_in = sides.each_ref().map(|side| side.built_in(settings));
        if built_in == Contender::PAPER.map(|side| side.built_in(settings)) {
            (settings.select, sweep.rules) = (Some(vec![Select::Adaptive, Select::Exhaustive]), Vec::new());
        } else {
            sweep.rules = sides.iter().map(|side| side.rule(settings)).collect();
            settings.select = Some(Vec::new());
        }
        settings.budgets.get_or_insert(BUDGETS.to_vec());
        if grid.bus_count() > LARGE_GRID && settings.events.is_none() && settings.event_file.is_none() {
            let is_exhaustive = sides.iter().any(|side| side.rule(settings).selector.name() == "exhaustive");
            let events = *settings.events.insert(if is_exhaustive { EXHAUSTIVE_EVENTS } else { LARGE_GRID_EVENTS });
            let buses = grid.bus_count();
            warnings.push(format!("on {buses} buses only {events} events are timed; --events sets how many"));
        }
        let config = TimingConfig { sweep: sweep.header(&grid)?.config, warmup, repeats };
        Ok(Self { config, warnings, grid, sweep, sides })
    }

    /// What a results folder is known by. Files go by their hashes, so they may move; and a later release may open it.
    pub fn identity(&self) -> TimingConfig {
        let mut identity = self.config.clone();
        (identity.sweep.case, identity.sweep.version) = Default::default();
        identity.sweep.settings = identity.sweep.settings.identity();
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
        let (Sitting { machine, backend, .. }, header) = (pilot.sitting(0.0), pilot.header().clone());
        let (device, backend) = (pilot.trials.engine.device(), BackendInfo { cpu_rules: Vec::new(), ..backend });
        let mut warnings = [self.warnings.clone(), pilot.warnings()].concat();
        drop(pilot);
        let warmed_up = |side: &Contender, budget: usize| {
            let mut sweep = side.alone(&self.sweep);
            sweep.settings.budgets = Some(vec![budget]);
            sweep.resources = sweep.resources.without_adapter();
            sweep.resources.backend = backend.kind;
            let study = prepare_on(&self.grid, &sweep, device.clone())?;
            (0..self.config.warmup).try_for_each(|_| sample(&study).map(drop)).map(|()| study)
        };
        let sitting = 1 + samples.iter().map(|round| round.sitting).max().unwrap_or(0);
        let (threads, is_paper_pair, mut results) = (machine.threads, self.config.is_paper_pair(), Vec::new());
        for &budget in self.budgets() {
            let done = samples.iter().filter(|round| round.budget == budget).count();
            if done < self.config.repeats {
                let (first, second) = (warmed_up(&self.sides[0], budget)?, warmed_up(&self.sides[1], budget)?);
                for _ in done..self.config.repeats {
                    let (adaptive, exhaustive, backend) = (sample(&first)?, sample(&second)?, backend.clone());
                    let round = Round { budget, backend, threads, sitting, adaptive, exhaustive, is_paper_pair };
                    keep(&round)?;
                    samples.push(round);
                }
            }
            let rounds: Vec<&Round> = samples.iter().filter(|round| round.budget == budget).collect();
            results.push(TimingRow::new([0, 1].map(|place| self.side(&header.cells, place, &rounds)), &rounds));
        }
        warnings.extend(unlike_rounds(&samples));
        let search = Search::new(&self.grid).filter(|_| is_paper_pair);
        Ok(TimingResults {
            schema: SCHEMA,
            config: self.config.clone(),
            machine,
            backend: samples.last().map_or(backend, |round| round.backend.clone()),
            failed_trials: results.first().map_or(0, |row| header.total() - row.trials),
            results,
            subset_search: search.map(|search| time_subsets(&search, self.config.repeats)),
            samples,
            warnings,
        })
    }

    /// The side at `place`, from the rounds of one budget. `cells` are those of both sides.
    fn side(&self, cells: &[Cell], place: usize, rounds: &[&Round]) -> Side {
        let own = Cell::by_rule(cells).nth(place).map_or(cells, |places| &cells[places]);
        // A rule that reads every bus has one cell for all budgets.
        let cell = own.iter().find(|cell| cell.budget == rounds[0].budget).unwrap_or(&own[0]);
        // Each budget calibrates a γ of its own.
        let cell = Cell { gamma: cell.gamma.filter(|_| cell.beta.is_none()), ..cell.clone() };
        let samples: Vec<&Sample> = rounds.iter().map(|round| round.sides()[place]).collect();
        let mut side = Side::new(cell, &samples);
        let (settings, trials) = (&self.config.sweep.settings, samples[0].trials);
        if settings.trials == 1 || (settings.events.is_none() && settings.lines == 1) {
            // Older samples have no interval, but for such trials it follows from their count.
            side.ci95.get_or_insert_with(|| wilson((side.accuracy * trials as f64).round() as u64, trials));
        }
        side
    }
}

fn sample(study: &Study) -> Result<Sample> {
    let (mut spent, mut trials, mut stages) = (Duration::ZERO, 0, StageSeconds::default());
    loop {
        let started = Instant::now();
        let (tally, work) = study.tally(Shard::WHOLE, |_| ControlFlow::Continue(()))?;
        spent += started.elapsed();
        stages += work.stages;
        trials += study.header().total();
        if spent >= SHORTEST_SAMPLE {
            let (seconds, row) = (spent.as_secs_f64() / trials as f64, tally.rows().remove(0));
            return Ok(Sample {
                seconds,
                // The stages are summed over threads, so only their shares carry over to the wall clock.
                select_seconds: seconds * stages.select / (stages.simulate + stages.select + stages.decide),
                trials: row.trials,
                accuracy: row.accuracy,
                ci95: Some(row.ci95),
                mean_measurements: Some(row.mean_measurements),
            });
        }
    }
}

/// A warning for each way in which the rounds were not taken alike.
fn unlike_rounds(rounds: &[Round]) -> impl Iterator<Item = String> {
    let differ = |apart: fn(&Round, &Round) -> bool| rounds.windows(2).any(|pair| apart(&pair[0], &pair[1]));
    let sittings = differ(|a, b| a.sitting != b.sitting)
        .then_some("the samples come from several sittings, and the machine's load may have changed between them");
    let means = differ(|a, b| (&a.backend, a.threads) != (&b.backend, b.threads))
        .then_some("the stored samples were taken with another backend or number of threads; each names its own");
    sittings.into_iter().chain(means).map(String::from)
}
