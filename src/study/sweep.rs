//! The main job: many simulated events, each put to every rule.

use std::sync::Arc;
use std::time::Instant;

use sha2::{Digest, Sha256};

use super::engine::Engine;
use super::plan::{Plan, Planned, read_events};
use super::rules::{self, Entry};
use super::simulate::World;
use super::{
    Anomaly, Config, Header, Machine, Resources, Results, Scored, Seconds, Settings, Tally, TrialRecord, calibrate,
    workers,
};
use crate::compute::{Backend, BackendInfo, Kernels};
use crate::error::{Error, Result};
use crate::flow::{Ac, Dc, Frame, Physics};
use crate::grid::{Event, Grid};
use crate::locate::{self, Assumptions, Candidates, Count, Problem, Rule, StageSeconds, Subject, tabulates};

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
        Study::new(Arc::new(grid.clone()), self, None)?.run_all(|_| {})
    }
}

/// A sweep with its set-up done.
pub struct Study {
    pub header: Header,
    pub setup_seconds: f64,
    pub(super) problem: Problem,
    pub(super) engine: Engine,
    world: World,
    plan: Plan,
    pub(super) entries: Vec<Entry>,
    /// The number of lines, where every trial has the same and the rules are told it.
    told: Option<usize>,
}

/// A trial with its angle changes, unless its power flow has no solution.
type Simulated = (Planned, Option<Vec<f64>>);

impl Study {
    /// `device` takes the place of the one that `sweep.resources` would open.
    pub fn new(grid: Arc<Grid>, sweep: &Sweep, device: Option<Arc<dyn Kernels>>) -> Result<Self> {
        let started = Instant::now();
        let mut study = Self::outline(grid, sweep)?;
        let device = if device.is_some() { device } else { study.engine.device()? };
        study.engine.pool.install(|| study.prepare())?;
        if let Some(device) = device {
            let sample = || study.run((0, 1), RACE.min(study.plan.total), |_| Ok(())).map(drop);
            study.engine.adopt(&study.problem, device, sample)?;
        }
        study.entries =
            study.entries.iter().map(|entry| calibrate::calibrated(&study, entry)).collect::<Result<_>>()?;
        study.header.cells = study.entries.iter().flat_map(Entry::cells).collect();
        study.setup_seconds = started.elapsed().as_secs_f64();
        Ok(study)
    }

    /// The header without calibrated γs, at little cost: enough to check a results folder against.
    pub fn preview(grid: Arc<Grid>, sweep: &Sweep) -> Result<Header> {
        Ok(Self::outline(grid, sweep)?.header)
    }

    pub(super) fn outline(grid: Arc<Grid>, sweep: &Sweep) -> Result<Self> {
        let (settings, mut warnings) = (&sweep.settings, Vec::new());
        settings.check()?;
        let engine = Engine::new(sweep.resources)?;
        let factor = settings.anomaly.factor();
        let file =
            settings.event_file.as_ref().map(|path| read_events(&grid, path, factor, &mut warnings)).transpose()?;
        let splitting = file.as_ref().map_or_else(|| grid.branches.len() - grid.eligible(factor).len(), |file| file.1);
        let listed = file.map(|file| file.0);
        let largest = listed.iter().flatten().map(|entry| entry.0.changes.len()).max();
        let count = settings.max_lines.or(largest).map_or(Count::Exactly(settings.lines), Count::UpTo);
        let (event_hash, lines) = (listed.as_deref().map(hash_events), largest.unwrap_or(settings.lines));
        let is_uniform = listed.iter().flatten().all(|entry| entry.0.changes.len() == lines);
        let told = (is_uniform && settings.max_lines.is_none() && settings.anomaly != Anomaly::None).then_some(lines);
        let candidates = Candidates::new(&grid, listed, count, settings.detect(), settings.prior_none)?;
        if lines > count.most() {
            return Err(Error::Invalid(format!(
                "--max-lines {} is below the {lines} lines of an event, so no answer could be right",
                count.most()
            )));
        }
        let plan = Plan::new(&grid, settings, candidates.listed.as_deref(), &mut warnings)?;

        let dc = Arc::new(Dc::new(Arc::clone(&grid))?);
        let ac = [settings.truth, settings.model()]
            .contains(&Physics::Ac)
            .then(|| Ac::new(&dc).map(Arc::new))
            .transpose()?;
        let under = |physics: Physics| ac.clone().filter(|_| physics == Physics::Ac);
        let world = World::new(Arc::clone(&dc), under(settings.truth), settings.noise);
        let (frame, memory) = (Frame::of_references(&grid), sweep.resources.memory);
        let problem = Problem::new(Assumptions {
            dc,
            ac: under(settings.model()),
            noise: settings.noise,
            candidates,
            frame,
            equipped: None,
            memory,
        });
        let budgets = rules::budgets(settings.budgets.as_deref(), problem.readable().len(), &mut warnings);
        let entries = rules::entries(&problem, settings, &budgets, &sweep.rules)?;
        match entries.iter().any(Entry::follows_posterior) {
            true => warnings.extend(problem.assumptions.candidates.caution()),
            false => warnings
                .extend(settings.prior_none.map(|_| "--prior-none has no effect: only bayes uses a prior".into())),
        }
        grid.warnings().iter().cloned().chain(warnings).for_each(|warning| engine.warn(warning));

        let config = Config {
            version: env!("CARGO_PKG_VERSION").into(),
            case: grid.source().into(),
            case_hash: grid.fingerprint().into(),
            settings: Settings {
                budgets: Some(budgets),
                model: Some(settings.model()),
                detect: Some(settings.detect()),
                ..settings.clone()
            },
            event_hash,
            ac_table: entries.iter().any(Entry::follows_posterior) && tabulates(&problem.assumptions),
        };
        let header = Header {
            config,
            cells: entries.iter().flat_map(Entry::cells).collect(),
            events: plan.events,
            splitting: splitting as u64,
        };
        Ok(Self { header, setup_seconds: 0.0, problem, engine, world, plan, entries, told })
    }

    fn prepare(&self) -> Result<()> {
        for Entry { rule, .. } in &self.entries {
            rule.decider.prepare(&self.problem)?;
            rule.selector.prepare(&self.problem)?;
        }
        if self.entries.iter().any(|entry| !entry.rule.selector.reads_all()) {
            self.problem.sensitivity.prefill();
        }
        Ok(())
    }

    /// The trials that a thread takes at a time.
    pub fn batch(&self) -> usize {
        let fair_share = self.plan.total.div_ceil(self.engine.threads() as u64).min(1 << 30) as usize;
        self.entries.iter().map(|entry| self.batch_of(entry)).max().unwrap_or(1).min(fair_share)
    }

    /// The trials that one rule advances together.
    fn batch_of(&self, entry: &Entry) -> usize {
        let kernels = self.kernels();
        // One trial's posterior already fills the processor's cache.
        let suited = if entry.follows_posterior() && kernels.info().kind == Backend::Cpu { 1 } else { kernels.batch() };
        self.engine.resources.batch.unwrap_or(suited.min(WORKING_MEMORY / entry.working_bytes(&self.problem))).max(1)
    }

    pub fn kernels(&self) -> Arc<dyn Kernels> {
        self.problem.kernels()
    }

    pub fn backend(&self) -> BackendInfo {
        self.kernels().info()
    }

    pub fn machine(&self) -> Machine {
        Machine::describe(self.engine.threads())
    }

    /// The warnings since the last call.
    pub fn take_warnings(&self) -> Vec<String> {
        self.engine.take_warnings()
    }

    /// Runs every trial, showing each record to `observe`.
    pub fn run_all(&self, mut observe: impl FnMut(&TrialRecord) + Send) -> Result<Results> {
        let (started, mut tally) = (Instant::now(), Tally::default());
        self.run((0, 1), self.plan.total, |records| {
            records.iter().for_each(|record| tally.add(record));
            records.iter().for_each(&mut observe);
            Ok(())
        })?;
        let seconds = Seconds { setup: self.setup_seconds, run: started.elapsed().as_secs_f64() };
        Ok(Results::new(&self.header, &tally, self.machine(), self.backend(), seconds, self.take_warnings()))
    }

    /// Runs `count` trials, from index `first` in steps of `stride`, and hands them to `sink` in that order.
    pub fn run(
        &self,
        (first, stride): (u64, u64),
        count: u64,
        mut sink: impl FnMut(&[TrialRecord]) -> Result<()> + Send,
    ) -> Result<StageSeconds> {
        let (batch, mut total) = (self.batch() as u64, StageSeconds::default());
        let work = |number: u64| {
            self.run_batch((number * batch..count.min((number + 1) * batch)).map(|place| first + place * stride))
        };
        workers::in_order(&self.engine.pool, count.div_ceil(batch), work, |(records, seconds)| {
            total += seconds;
            sink(&records)
        })?;
        Ok(total)
    }

    pub(super) fn simulate(&self, plan: &Plan, indices: impl Iterator<Item = u64>) -> Result<Vec<Simulated>> {
        let planned: Vec<Planned> =
            indices.map(|index| plan.trial(self.problem.grid(), index)).collect::<Result<_>>()?;
        let changes =
            self.world.changes(&planned.iter().map(|trial| (&trial.event, trial.noise_seed)).collect::<Vec<_>>());
        Ok(planned.into_iter().zip(changes.into_iter().map(Result::ok)).collect())
    }

    /// The trials that have angles, as the loop takes them.
    pub(super) fn subjects<'a>(&self, simulated: &'a [Simulated]) -> Vec<Subject<'a>> {
        let subject = |(trial, changes): &'a Simulated| {
            Some(Subject { changes: changes.as_deref()?, seed: trial.rule_seed, told: self.told })
        };
        simulated.iter().filter_map(subject).collect()
    }

    fn run_batch(&self, indices: impl Iterator<Item = u64>) -> Result<(Vec<TrialRecord>, StageSeconds)> {
        let (problem, grid, started) = (&self.problem, self.problem.grid(), Instant::now());
        let simulated = self.simulate(&self.plan, indices)?;
        let mut seconds = StageSeconds { simulate: started.elapsed().as_secs_f64(), ..StageSeconds::default() };
        let record = |(trial, _): &Simulated| TrialRecord {
            index: trial.index,
            truth: trial.event.lines().map(|line| grid.label(line)).collect(),
            flows_mw: trial.event.lines().map(|line| problem.flow(line) * grid.base_mva).collect(),
            outcomes: Vec::with_capacity(self.header.cells.len()),
        };
        let (mut records, subjects): (Vec<TrialRecord>, _) =
            (simulated.iter().map(record).collect(), self.subjects(&simulated));
        for entry in &self.entries {
            let mut waiting = records.iter_mut().zip(&simulated).filter(|pair| pair.1.1.is_some());
            for subjects in subjects.chunks(self.batch_of(entry)) {
                let run = || locate::run(problem, &entry.rule, &entry.schedule, subjects, &mut seconds);
                for (walk, (record, (trial, _))) in self.engine.attempt(problem, run)?.iter().zip(&mut waiting) {
                    record
                        .outcomes
                        .extend(walk.outcomes.iter().map(|outcome| Scored::new(grid, &trial.event, outcome)));
                }
            }
        }
        Ok((records, seconds))
    }
}

fn hash_events(events: &[(Event, f64)]) -> String {
    let mut hash = Sha256::new();
    for (event, weight) in events {
        event.lines().for_each(|line| hash.update((line.index() as u64).to_le_bytes()));
        hash.update(weight.to_le_bytes());
    }
    crate::grid::hexadecimal(&hash.finalize())
}
