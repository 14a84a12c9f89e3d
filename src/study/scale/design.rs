//! Which sweeps to time: every case once, and the last with one thing varied at a time.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Setup;
use crate::compute::{self, Backend, BackendInfo, Machine, Resources};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::rules::{Engine, Select};
use crate::study::{Settings, Study, Sweep};

/// Unless told how many, smaller grids draw their events again until there are this many trials.
const ENOUGH_TRIALS: u64 = 2000;
/// Unless told how many, grids with more buses than this simulate [`FEW_EVENTS`].
const LARGE_GRID: usize = 5000;
const FEW_EVENTS: usize = 100;
/// A software adapter is slow and its speed tells little, so `auto` gives it only this many trials.
const SOFTWARE_TRIALS: u64 = 32;
/// The CPU gains nothing from batches of thousands, so it tries each size on at most this many trials.
const CPU_BATCH_TRIALS: u64 = 1024;
const BATCHES: [usize; 7] = [1, 4, 16, 64, 256, 1024, 4096];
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
    gpu: Option<BackendInfo>,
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
        }
        setup
    }
}

impl Design {
    /// Checks every case and setting, so that nothing is refused after minutes of measuring.
    pub fn new(cases: &[PathBuf], sweep: &Sweep) -> Result<Self> {
        let mut settings = sweep.settings.clone();
        let selectors = settings.select.get_or_insert_with(|| vec![Select::Adaptive]).clone();
        let config = Config {
            version: env!("CARGO_PKG_VERSION").into(),
            cases: Vec::new(),
            case_hash: Vec::new(),
            event_hash: None,
            settings,
            resources: sweep.resources,
        };
        let machine = Machine::describe(Engine::new(sweep.resources)?.threads());
        let (setups, points, notes, warnings) = Default::default();
        let mut design = Self { config, machine, gpu: None, setups, points, notes, warnings };
        let mut bases = Vec::new();
        for case in cases {
            if case.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir()) || case == Path::new("-") {
                return Err(Error::Invalid(format!(
                    "{}: scale reads a case once for each run, so it needs a file and not a pipe",
                    case.display()
                )));
            }
            let grid = Grid::load(case)?;
            design.config.cases.push(grid.source().into());
            design.config.case_hash.push(grid.fingerprint().into());
            bases.push(selectors.iter().map(|&select| design.base(case, &grid, select)).collect::<Result<Vec<_>>>()?);
        }

        let backends = design.choose_backends()?;
        for &backend in &backends {
            bases.iter().flatten().for_each(|base| design.add(Varied::Grid, base.on(backend)));
        }
        for base in bases.last().into_iter().flatten() {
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
        let config = Config { version: String::new(), ..self.config.clone() };
        Identity { config, machine: self.machine.clone(), gpu: self.gpu.clone() }
    }

    fn base(&mut self, case: &Path, grid: &Grid, select: Select) -> Result<Base> {
        let asked = &self.config.settings;
        let mut setup = Setup {
            case: case.into(),
            case_hash: grid.fingerprint().into(),
            settings: Settings { select: Some(vec![select]), ..asked.clone() },
            resources: Resources { backend: Backend::Cpu, threads: Some(1), ..self.config.resources },
        };
        let study = Study::outline(grid, &setup.sweep())?;
        let mut events = study.header().events;
        if asked.events.is_none() && grid.bus_count() > LARGE_GRID {
            events = events.min(FEW_EVENTS as u64);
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

pub(crate) fn push_new<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
