//! The main job: many simulated events, each put to every rule.

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::time::Instant;

use sha2::{Digest, Sha256};

use super::entries::{self, Entry};
use super::plan::Plan;
use super::trials::{Simulated, Trials};
use super::{
    Anomaly, Conditions, Config, Header, Results, Scored, Seconds, Settings, Shard, Sitting, Tally, TrialRecord,
    calibrate, workers,
};
use crate::compute::{Backend, BackendInfo, Kernels, Machine, Resources};
use crate::error::{Error, Result};
use crate::flow::{Ac, Physics};
use crate::grid::{Change, Grid, hexadecimal};
use crate::rules::{Decide, Engine, Listed, Problem, Rule, StageSeconds, tabulates};
use crate::simulate::{FieldErrors, World};

/// The trials on which `auto` races the backends.
const RACE: u64 = 256;
/// The bytes that the trials under way may hold on one thread.
const WORKING_MEMORY: usize = 128 << 20;

/// A sweep to run: accuracy and cost over many events.
///
/// ```
/// use gridloc::{Grid, Select, Sweep};
/// let mut sweep = Sweep::default();
/// sweep.settings.select = Some(vec![Select::Static, Select::Adaptive]);
/// sweep.settings.budgets = Some(vec![70]);
/// let rows = sweep.run(&Grid::load("case118")?)?.results;
/// assert!(rows[1].accuracy > rows[0].accuracy);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Sweep {
    /// What to simulate, and which built-in rules to try.
    pub settings: Settings,
    /// Your own rules, which meet the same trials after the built-in ones.
    pub rules: Vec<Rule>,
    /// Threads, memory and backend.
    pub resources: Resources,
}

impl Sweep {
    /// Runs every trial.
    ///
    /// # Errors
    /// [`Error::Invalid`] for a setting that is out of range or a grid with no candidate event,
    /// [`Error::Numerical`] if the base case has no solution, [`Error::Device`] if a GPU that was
    /// asked for fails, and whatever a rule returns.
    pub fn run(&self, grid: &Grid) -> Result<Results> {
        self.prepare(grid)?.run(Shard::WHOLE, |_| ControlFlow::Continue(()))
    }

    /// Does the work that all trials share.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn prepare(&self, grid: &Grid) -> Result<Study> {
        prepare_on(grid, self, None)
    }

    /// The header without calibrated γs, at little cost: enough to check a results folder against.
    ///
    /// # Errors
    /// As for [`run`](Self::run).
    pub fn header(&self, grid: &Grid) -> Result<Header> {
        Ok(Study::outline(grid, self)?.header)
    }
}

/// A sweep with its set-up done, to be followed trial by trial or cancelled.
///
/// ```
/// use std::ops::ControlFlow;
/// let study = gridloc::Sweep::default().prepare(&gridloc::Grid::load("case14")?)?;
/// let mut done = 0;
/// study.run(gridloc::Shard::WHOLE, |records| {
///     done += records.len() as u64;
///     ControlFlow::Continue(())
/// })?;
/// assert_eq!(done, study.header().total());
/// # Ok::<(), gridloc::Error>(())
/// ```
pub struct Study {
    header: Header,
    setup_seconds: f64,
    plan: Plan,
    pub(super) trials: Trials,
    pub(super) entries: Vec<Entry>,
}

/// [`Sweep::prepare`], with `device` in place of the one that the sweep's resources would open.
pub fn prepare_on(grid: &Grid, sweep: &Sweep, device: Option<Arc<dyn Kernels>>) -> Result<Study> {
    let (started, mut study) = (Instant::now(), Study::outline(grid, sweep)?);
    let Trials { problem, engine, .. } = &study.trials;
    let device = if device.is_some() { device } else { engine.device()? };
    engine.pool.install(|| study.entries.iter().try_for_each(|entry| entry.rule.prepare(problem)))?;
    let reads_rows = |entry: &Entry| {
        !(entry.rule.selector.reads_all() || entry.needs.posterior && problem.assumptions.field.is_some())
    };
    if study.entries.iter().any(reads_rows) {
        engine.pool.install(|| problem.sensitivity.prefill());
    }
    if let Some(device) = device {
        engine.adopt(problem, device, || {
            study.run_part(Shard::WHOLE, 0..RACE.min(study.plan.total), |_| Ok(())).map(drop)
        })?;
    }
    let calibrated =
        |entry| calibrate::calibrated(&study.trials, &study.header.config.settings, study.batch() as u64, entry);
    study.entries = study.entries.iter().map(calibrated).collect::<Result<_>>()?;
    study.header.cells = study.entries.iter().flat_map(Entry::cells).collect();
    study.setup_seconds = started.elapsed().as_secs_f64();
    Ok(study)
}

impl Study {
    pub(super) fn outline(grid: &Grid, sweep: &Sweep) -> Result<Self> {
        let (settings, engine, mut warnings) =
            (&sweep.settings, Engine::new(sweep.resources)?, grid.warnings().to_vec());
        let mut assumptions = settings.assumptions(grid, sweep.resources.memory, &mut warnings)?;
        let (listed, most) = (assumptions.candidates.listed.as_deref(), assumptions.candidates.count.most());
        let sizes = || listed.into_iter().flatten().map(|listed| listed.event.changes().len());
        let (event_hash, lines) = (listed.map(hash_events), sizes().max().unwrap_or(settings.lines));
        let is_told = sizes().all(|size| size == lines)
            && settings.max_lines.is_none()
            && !matches!(settings.anomaly, Anomaly::None | Anomaly::Generator | Anomaly::Load);
        if lines > most {
            return Err(Error::Invalid(format!(
                "--max-lines {most} is below the {lines} lines of an event, so no answer could be right"
            )));
        }
        let plan = Plan::new(grid, settings, listed, &mut warnings)?;

        let needs_ac = [settings.truth, settings.model()].contains(&Physics::Ac);
        let ac = needs_ac.then(|| Ac::new(&assumptions.dc).map(Arc::new)).transpose()?;
        let under = |physics: Physics| ac.clone().filter(|_| physics == Physics::Ac);
        let equipped = assumptions.equipped.as_deref();
        let world =
            World::new(Arc::clone(&assumptions.dc), under(settings.truth), settings.noise, settings.errors, equipped)?;
        let pmu_hash = equipped
            .map(|equipped| hexadecimal(&Sha256::digest(Vec::from_iter(equipped.iter().map(|&has| u8::from(has))))));
        assumptions.ac = under(settings.model());
        let problem = Problem::new(assumptions);
        let budgets = entries::budgets(settings.budgets.as_deref(), &problem, &mut warnings);
        let entries = entries::entries(&problem, settings, &budgets, &sweep.rules)?;
        let (posterior, candidates) =
            (entries.iter().any(|entry| entry.needs.posterior), &problem.assumptions.candidates);
        let idle = || settings.prior_none.map(|_| "--prior-none has no effect: only bayes uses a prior".into());
        warnings.extend(if posterior { candidates.caution() } else { idle() });
        if settings.anomaly.needs_field_model()
            && entries.iter().any(|entry| matches!(entry.built_in, Some((_, Decide::Omp))))
        {
            warnings.push(format!(
                "omp names only lines whose outage leaves the grid whole, so it misses every --anomaly {}",
                settings.anomaly
            ));
        }
        warnings.into_iter().for_each(|warning| engine.warn(warning));

        let (budgets, model, detect) = (Some(budgets), Some(settings.model()), Some(settings.detect()));
        let config = Config {
            version: env!("CARGO_PKG_VERSION").into(),
            case: grid.source().into(),
            case_hash: grid.fingerprint().into(),
            settings: Settings { budgets, model, detect, ..settings.clone() },
            event_hash,
            pmu_hash,
            field_hash: (settings.errors != FieldErrors::default()
                || settings.anomaly.needs_field_model()
                || settings.conditions == Conditions::Field)
                .then(|| grid.field_fingerprint()),
            ac_table: posterior && tabulates(&problem.assumptions),
        };
        let cells = entries.iter().flat_map(Entry::cells).collect();
        let header = Header {
            config,
            cells,
            events: plan.events,
            splitting: if settings.anomaly.needs_field_model() { 0 } else { candidates.splitting as u64 },
        };
        let trials = Trials { problem, engine, world, told: is_told.then_some(lines) };
        Ok(Self { header, setup_seconds: 0.0, plan, trials, entries })
    }

    /// What the sweep is, with the cells that each record's outcomes belong to.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The backend in use.
    pub fn backend(&self) -> BackendInfo {
        self.trials.problem.kernels().info()
    }

    /// The warnings so far. Those of a run follow those of the set-up.
    pub fn warnings(&self) -> Vec<String> {
        self.trials.engine.warnings()
    }

    /// Runs the trials of `shard`, and shows their records to `observe` in order, a batch at a time.
    ///
    /// # Errors
    /// [`Error::Cancelled`] once `observe` breaks, and otherwise as for [`Sweep::run`].
    pub fn run(&self, shard: Shard, observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send) -> Result<Results> {
        let (started, (tally, _)) = (Instant::now(), self.tally(shard, observe)?);
        Ok(tally.results(&self.header, shard, self.sitting(started.elapsed().as_secs_f64()), self.warnings()))
    }

    pub(super) fn tally(
        &self,
        shard: Shard,
        mut observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send,
    ) -> Result<(Tally, StageSeconds)> {
        let mut tally = Tally::default();
        let stages = self.run_part(shard, 0..shard.trials(self.plan.total), |records| {
            records.iter().for_each(|record| tally.add(record));
            observe(records).continue_value().ok_or(Error::Cancelled)
        })?;
        Ok((tally, stages))
    }

    pub(crate) fn sitting(&self, run: f64) -> Sitting {
        let (version, machine) = (self.header.config.version.clone(), Machine::describe(self.trials.engine.threads()));
        Sitting { version, machine, backend: self.backend(), seconds: Seconds { setup: self.setup_seconds, run } }
    }

    /// The trials that a thread takes at a time.
    pub(super) fn batch(&self) -> usize {
        let fair_share = self.plan.total.div_ceil(self.trials.engine.threads() as u64).min(1 << 30) as usize;
        self.entries.iter().map(|entry| self.batch_of(entry)).max().unwrap_or(1).min(fair_share)
    }

    /// The trials that one rule advances together.
    fn batch_of(&self, Entry { needs, .. }: &Entry) -> usize {
        let kernels = self.trials.problem.kernels();
        let suited = needs.batch.filter(|_| kernels.info().kind == Backend::Cpu).unwrap_or(kernels.batch());
        self.trials.engine.resources.batch.unwrap_or(suited.min(WORKING_MEMORY / needs.trial_bytes)).max(1)
    }

    /// Runs these `places` among the shard's trials, and hands them to `sink` in order.
    pub(crate) fn run_part(
        &self,
        shard: Shard,
        places: Range<u64>,
        mut sink: impl FnMut(&[TrialRecord]) -> Result<()> + Send,
    ) -> Result<StageSeconds> {
        let (batch, mut total) = (self.batch() as u64, StageSeconds::default());
        let work = |number: u64| {
            let first = places.start + number * batch;
            self.run_batch((first..places.end.min(first + batch)).map(|place| shard.trial(place)))
        };
        workers::in_order(
            &self.trials.engine.pool,
            (places.end - places.start).div_ceil(batch),
            work,
            |(records, seconds)| {
                total += seconds;
                sink(&records)
            },
        )?;
        Ok(total)
    }

    fn run_batch(&self, indices: impl Iterator<Item = u64>) -> Result<(Vec<TrialRecord>, StageSeconds)> {
        let (problem, grid, started) = (&self.trials.problem, self.trials.problem.grid(), Instant::now());
        let simulated = self.trials.simulate(&self.plan, indices)?;
        let mut seconds = StageSeconds { simulate: started.elapsed().as_secs_f64(), ..StageSeconds::default() };
        let megawatts = |change: &Change| match *change {
            Change::Line(line, _) => problem.flow(line) * grid.base_mva,
            Change::Bus(bus, change) => change.step(grid, bus)[0] * grid.base_mva,
        };
        let record = |Simulated { planned, .. }: &Simulated| TrialRecord {
            index: planned.index,
            truth: planned.event.changes().iter().map(|change| change.label(grid)).collect(),
            flows_mw: planned.event.changes().iter().map(megawatts).collect(),
            outcomes: Vec::with_capacity(self.header.cells.len()),
        };
        let mut records: Vec<TrialRecord> = simulated.iter().map(record).collect();
        for entry in &self.entries {
            let mut solved = records.iter_mut().zip(&simulated).filter(|(_, trial)| trial.observed.is_some());
            for part in simulated.chunks(self.batch_of(entry)) {
                let walks = self.trials.run(&entry.rule, &entry.schedule, part, &mut seconds)?;
                for (walk, (record, _)) in walks.iter().zip(&mut solved) {
                    record
                        .outcomes
                        .extend(walk.outcomes.iter().map(|outcome| Scored::new(grid, &record.truth, outcome)));
                }
            }
        }
        Ok((records, seconds))
    }
}

fn hash_events(events: &[Listed]) -> String {
    let mut hash = Sha256::new();
    for Listed { event, weight } in events {
        event.lines().for_each(|line| hash.update((line.index() as u64).to_le_bytes()));
        hash.update(weight.to_le_bytes());
    }
    hexadecimal(&hash.finalize())
}
