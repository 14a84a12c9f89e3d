//! Which sweeps to time: every case once, and the last real one with one thing varied at a time.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{Setup, Work};
use crate::compute::{self, Backend, BackendInfo, Machine, Resources};
use crate::error::{Error, Result};
use crate::flow::Physics;
use crate::grid::Grid;
use crate::input::{SYNTHETIC, synthetic_copies};
use crate::rules::{Decide, Engine, Select, paper_step};
use crate::study::settings::is_pipe;
use crate::study::{Settings, Study, Sweep, entries};

/// Unless told how many, smaller grids draw their events again until there are this many trials.
const ENOUGH_TRIALS: u64 = 2000;
/// Unless told how many, grids with more buses than this simulate a sample of their events.
const LARGE_GRID: usize = 5000;
/// The size of that sample where trials are slow. For quick ones, a run's first calls would add a third to their time.
const FEW_EVENTS: u64 = 100;
/// A software adapter is slow and its speed tells little, so `auto` gives it only this many trials.
const SOFTWARE_TRIALS: u64 = 32;
/// The CPU gains nothing from batches of thousands, so it tries each size on at most this many trials.
const CPU_BATCH_TRIALS: u64 = 1024;
const BATCHES: [usize; 7] = [1, 4, 16, 64, 256, 1024, 4096];
/// Without cases of the user's, the bundled ones are followed by so many copies of the Polish grid.
const COPIES: [usize; 4] = [2, 4, 8, 16];
/// The bytes that the trials of one batch may hold, unless `--memory` is larger.
const BATCH_MEMORY: usize = 1 << 30;

/// What changes along one row of points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Varied {
    /// The case.
    Grid,
    /// The number of trials.
    Events,
    /// Trials advanced together.
    Batch,
    /// Worker threads.
    Threads,
    /// The CPU and the GPU.
    Backend,
}

impl Varied {
    /// In the order of the report.
    pub const ALL: &[Self] = &[Self::Grid, Self::Events, Self::Batch, Self::Threads, Self::Backend];
}

/// What was asked for.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Config {
    /// Of gridloc.
    pub version: String,
    /// As they were named.
    pub cases: Vec<String>,
    /// One for each.
    pub case_hash: Vec<String>,
    /// Of the event file.
    pub event_hash: Option<String>,
    /// What is held equal on every grid. [`Design::new`] holds nothing equal.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub work: Option<Work>,
    #[serde(flatten)]
    /// The trials and rules.
    pub settings: Settings,
    #[serde(flatten)]
    /// The most that may be used.
    pub resources: Resources,
}

/// What a results folder is known by.
#[derive(Serialize, Deserialize)]
pub struct Identity {
    config: Config,
    #[serde(serialize_with = "without_instructions")]
    machine: Machine,
    #[serde(serialize_with = "without_precision")]
    gpu: Option<BackendInfo>,
}

/// The precision follows from the adapter and the flags, and earlier releases did not state it.
fn without_precision<S: serde::Serializer>(gpu: &Option<BackendInfo>, serializer: S) -> Result<S::Ok, S::Error> {
    gpu.clone().map(|gpu| BackendInfo { precision: None, ..gpu }).serialize(serializer)
}

/// Which vector instructions a processor is run with may change from release to release.
fn without_instructions<S: serde::Serializer>(
    machine: &Machine,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    Machine { vector_instructions: String::new(), ..machine.clone() }.serialize(serializer)
}

/// The sweeps to time.
pub struct Design {
    /// What was asked for.
    pub config: Config,
    /// What it runs on.
    pub machine: Machine,
    /// The adapter to measure, if any.
    pub gpu: Option<BackendInfo>,
    /// The distinct sweeps.
    pub setups: Vec<Setup>,
    /// Each point, with its place among the `setups`.
    pub(super) points: Vec<(Varied, usize)>,
    /// What was not measured, and why.
    pub notes: Vec<String>,
    /// Those of the cases and settings.
    pub warnings: Vec<String>,
}

/// One rule on one grid, on one thread of the CPU: the point from which the others are varied.
struct Base {
    setup: Setup,
    events: u64,
    bytes_per_trial: usize,
}

impl Base {
    fn trials(&self) -> u64 {
        self.events * self.setup.settings.trials as u64
    }

    fn on(&self, backend: Backend) -> Setup {
        Setup { resources: Resources { backend, ..self.setup.resources }, ..self.setup.clone() }
    }

    /// About `trials` trials: a sample of the events, or all of them several times.
    fn resized(&self, backend: Backend, trials: u64) -> Setup {
        let (mut setup, events) = (self.on(backend), trials.clamp(1, self.events));
        if trials != self.trials() {
            (setup.settings.events, setup.settings.trials) = (Some(events as usize), (trials / events).max(1) as usize);
            setup.settings.placements = setup.settings.placements.min(events as usize * setup.settings.trials);
        }
        setup
    }
}

impl Design {
    /// Checks every case and setting, so that nothing is refused after minutes of measuring.
    ///
    /// Without `budgets`, each grid has those that suit it, and then there may be no exponent of its size.
    pub fn new(cases: &[PathBuf], sweep: &Sweep) -> Result<Self> {
        Self::on(cases, &load(cases)?, sweep, None)
    }

    /// The same, with equal work on every grid: this `share` of its buses, the sweep's `budgets`, or else 100 buses.
    /// Without `cases` it takes the bundled ones and four synthetic ones.
    ///
    /// `stored` is the identity of the folder to be resumed, if there is one. It keeps the defaults that it began with.
    pub fn of_equal_work(
        cases: &[PathBuf],
        sweep: &Sweep,
        share: Option<f64>,
        stored: Option<&Identity>,
    ) -> Result<Self> {
        let (stored, has_budgets) = (stored.map(|identity| &identity.config), sweep.settings.budgets.is_some());
        let mut cases = cases.to_vec();
        if cases.is_empty() {
            cases.extend(Grid::BUNDLED.iter().map(PathBuf::from));
            if stored.is_none_or(|config| config.cases != Grid::BUNDLED) {
                cases.extend(COPIES.map(|copies| format!("{SYNTHETIC}{copies}").into()));
            }
        }
        let grids = load(&cases)?;
        let work = match share {
            Some(_) if has_budgets => return Err(Error::Invalid("give either --share or --budgets".into())),
            Some(share) if share > 0.0 && share <= 1.0 => Some(Work::Share(share)),
            Some(share) => {
                return Err(Error::Invalid(format!("--share must be above 0 and at most 1, or 100%, not {share}")));
            }
            None if stored.is_some_and(|config| config.work.is_none()) => None,
            None => Some(match &sweep.settings.budgets {
                Some(budgets) => Work::Budgets(budgets.clone()),
                None => Work::usual(&grids, &sweep.settings)?,
            }),
        };
        Self::on(&cases, &grids, sweep, work)
    }

    fn on(cases: &[PathBuf], grids: &[Grid], sweep: &Sweep, work: Option<Work>) -> Result<Self> {
        let mut settings = sweep.settings.clone();
        settings.select.get_or_insert_with(|| vec![Select::Adaptive]);
        settings.bayes = settings.bayes_model();
        let rules = entries::built_in(&settings);
        let config = Config {
            version: env!("CARGO_PKG_VERSION").into(),
            cases: grids.iter().map(|grid| grid.source().into()).collect(),
            case_hash: grids.iter().map(|grid| grid.fingerprint().into()).collect(),
            event_hash: None,
            work,
            settings,
            resources: sweep.resources,
        };
        let machine = Machine::describe(Engine::new(sweep.resources)?.threads());
        let (setups, points, notes, warnings) = Default::default();
        let mut design = Self { config, machine, gpu: None, setups, points, notes, warnings };
        // The usual step grows with the grid, so for equal work all take that of the largest.
        let step = grids.iter().map(paper_step).max().unwrap_or(1);
        let mut bases = Vec::new();
        for (case, grid) in cases.iter().zip(grids) {
            bases.push(rules.iter().map(|&rule| design.base(case, grid, rule, step)).collect::<Result<Vec<_>>>()?);
        }
        if design.config.cases.iter().any(|case| is_synthetic(case)) {
            design.notes.push(format!("{SYNTHETIC}N is a synthetic grid: N copies of the Polish one, tied together."));
        }

        let backends = design.choose_backends()?;
        for &backend in &backends {
            bases.iter().flatten().for_each(|base| design.add(Varied::Grid, base.on(backend)));
        }
        let last_real = design.config.cases.iter().rposition(|case| !is_synthetic(case));
        for base in last_real.map(|place| &bases[place]).or(bases.last()).into_iter().flatten() {
            backends.iter().for_each(|&backend| design.vary(base, backend));
            if design.gpu.is_some() {
                let trials = if backends.contains(&Backend::Gpu) { u64::MAX } else { SOFTWARE_TRIALS };
                for backend in [Backend::Cpu, Backend::Gpu] {
                    design.add(Varied::Backend, base.resized(backend, trials.min(base.trials())));
                }
            }
        }
        Ok(design)
    }

    /// All that the samples depend on. Since they are times, that includes the machine.
    pub fn identity(&self) -> Identity {
        // A later release may open the folder.
        let mut config = Config { version: String::new(), ..self.config.clone() };
        config.settings.bayes = config.settings.identity().bayes;
        Identity { config, machine: self.machine.clone(), gpu: self.gpu.clone() }
    }

    fn base(&mut self, case: &Path, grid: &Grid, (select, decide): (Select, Decide), step: usize) -> Result<Base> {
        let (asked, work) = (&self.config.settings, self.config.work.as_ref());
        let settings = Settings {
            select: Some(vec![select]),
            decide: asked.deciders.as_ref().map_or(asked.decide, |_| Some(decide)),
            deciders: None,
            ell: asked.ell.or(work.filter(|_| select != Select::Bayes).map(|_| step)),
            bayes: asked.identity().bayes,
            budgets: asked.budgets.clone().or(work.map(|work| work.budgets(grid, asked)).transpose()?),
            ..asked.clone()
        };
        let mut setup = Setup {
            case: case.into(),
            case_hash: grid.fingerprint().into(),
            settings,
            resources: Resources { backend: Backend::Cpu, threads: Some(1), ..self.config.resources },
        };
        let study = Study::outline(grid, &setup.sweep())?;
        let mut events = study.header().events;
        if asked.events.is_none() && grid.bus_count() > LARGE_GRID {
            let is_quick = asked.truth == Physics::Dc
                && decide.is_pursuit()
                && !matches!(select, Select::Metric | Select::Exhaustive | Select::Bayes);
            events = events.min(if is_quick && work.is_some() { ENOUGH_TRIALS } else { FEW_EVENTS });
            setup.settings.events = Some(events as usize);
        } else if asked.events.is_none() && asked.trials == 1 {
            (setup.settings.events, setup.settings.trials) =
                (Some(events as usize), ENOUGH_TRIALS.div_ceil(events) as usize);
        }
        self.config.event_hash.clone_from(&study.header().config.event_hash);
        study.warnings().into_iter().for_each(|warning| push_new(&mut self.warnings, warning));
        let bytes_per_trial = study.entries.iter().map(|entry| entry.needs.trial_bytes).sum();
        Ok(Base { setup, events, bytes_per_trial })
    }

    /// The backends on which every point is measured.
    fn choose_backends(&mut self) -> Result<Vec<Backend>> {
        let asked = self.config.resources.backend;
        let opening = self.config.resources.opening();
        self.gpu = match (asked != Backend::Cpu)
            .then(|| compute::open(opening, |warning| push_new(&mut self.warnings, warning)))
        {
            Some(Ok(device)) => Some(device.info()),
            Some(Err(error)) if asked == Backend::Gpu => return Err(error),
            unopened => {
                let why = unopened.and_then(Result::err).map_or("--backend is cpu".into(), |error| error.to_string());
                self.notes.push(format!("No GPU was measured: {why}."));
                None
            }
        };
        Ok(match &self.gpu {
            _ if asked == Backend::Gpu => vec![Backend::Gpu],
            Some(gpu) if gpu.software => {
                self.notes.push("The only adapter is a software one; --backend gpu runs every point on it.".into());
                vec![Backend::Cpu]
            }
            Some(_) => vec![Backend::Cpu, Backend::Gpu],
            None => vec![Backend::Cpu],
        })
    }

    fn vary(&mut self, base: &Base, backend: Backend) {
        let trials = base.trials();
        for count in [trials / 64, trials / 16, trials / 4, trials, trials * 4].into_iter().filter(|&count| count > 0) {
            self.add(Varied::Events, base.resized(backend, count));
        }
        let trials = if backend == Backend::Cpu { trials.min(CPU_BATCH_TRIALS) } else { trials };
        for batch in BATCHES.into_iter().filter(|&batch| batch as u64 <= trials) {
            let bytes = batch * base.bytes_per_trial;
            if batch > 1 && bytes > BATCH_MEMORY.max(self.config.resources.memory) {
                let note = format!("Batches of {batch} and more are left out: they may need more than --memory.");
                push_new(&mut self.notes, note);
                break;
            }
            let mut setup = base.resized(backend, trials);
            setup.resources.batch = Some(batch);
            self.add(Varied::Batch, setup);
        }
        let most = self.machine.threads;
        for threads in (0..=most.ilog2()).map(|power| 1 << power).chain([most]) {
            let mut setup = base.on(backend);
            setup.resources.threads = Some(threads);
            self.add(Varied::Threads, setup);
        }
    }

    fn add(&mut self, varied: Varied, setup: Setup) {
        let place = self.setups.iter().position(|other| *other == setup).unwrap_or(self.setups.len());
        push_new(&mut self.setups, setup);
        push_new(&mut self.points, (varied, place));
    }
}

/// Whether this is the name of a tiled grid.
pub(super) fn is_synthetic(case: &str) -> bool {
    synthetic_copies(case).is_some()
}

fn load(cases: &[PathBuf]) -> Result<Vec<Grid>> {
    let load = |case: &PathBuf| {
        if is_pipe(case) {
            let cause = "scale reads a case once for each run, so it needs a file and not a pipe";
            return Err(Error::Invalid(format!("{}: {cause}", case.display())));
        }
        Grid::load(case)
    };
    cases.iter().map(load).collect()
}

pub(crate) fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
