//! Running a study's trials, a batch at a time on each thread.

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use cpu_time::ThreadTime;

use super::entries::Entry;
use super::sweep::TRIALS_SHARE;
use super::trials::Simulated;
use super::{Header, Results, Scored, Seconds, Shard, Sitting, Study, Tally, TrialRecord, workers};
use crate::compute::cpu::Cpu;
use crate::compute::{Backend, DeviceWork, Kernels, Machine};
use crate::error::{Error, Result};
use crate::grid::Change;
use crate::rules::StageSeconds;

/// The bytes that the trials under way may hold on one thread, with the CPU backend.
const WORKING_MEMORY: usize = 128 << 20;

/// What some trials took.
#[derive(Default)]
pub(crate) struct Spent {
    pub stages: StageSeconds,
    /// With a device.
    pub work: Option<DeviceWork>,
}

impl Study {
    /// Runs the trials of `shard`, and shows their records to `observe` in order, a batch at a time.
    ///
    /// # Errors
    /// [`Error::Cancelled`] once `observe` breaks, and otherwise as for [`Sweep::run`](super::Sweep::run).
    pub fn run(&self, shard: Shard, observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send) -> Result<Results> {
        let (started, (tally, Spent { work, .. })) = (Instant::now(), self.tally(shard, observe)?);
        let mut sitting = self.sitting(started.elapsed().as_secs_f64());
        sitting.backend.work = work;
        Ok(tally.results(shard, sitting, self.warnings()))
    }

    pub(super) fn tally(
        &self,
        shard: Shard,
        mut observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send,
    ) -> Result<(Tally, Spent)> {
        let mut tally = Tally::new(&self.header)?;
        let spent = self.run_part(&self.header, shard, 0..shard.trials(self.plan.total), |records, _| {
            records.iter().for_each(|record| tally.add(record));
            observe(records).continue_value().ok_or(Error::Cancelled)
        })?;
        Ok((tally, spent))
    }

    pub(crate) fn sitting(&self, run: f64) -> Sitting {
        let (version, machine) = (self.header.config.version.clone(), Machine::describe(self.trials.engine.threads()));
        Sitting { version, machine, backend: self.backend(), seconds: Seconds { run, ..self.seconds } }
    }

    /// The trials that a thread takes at a time.
    pub(super) fn batch(&self) -> usize {
        let fair_share = self.plan.total.div_ceil(self.trials.engine.threads() as u64).min(1 << 30) as usize;
        self.entries.iter().map(|entry| self.batch_of(entry)).max().unwrap_or(1).min(fair_share)
    }

    /// The trials that one rule advances together.
    fn batch_of(&self, entry: &Entry) -> usize {
        self.batch_on(entry, self.trials.engine.device().filter(|_| entry.on_device).as_deref().unwrap_or(&Cpu))
    }

    pub(super) fn batch_on(&self, Entry { needs, .. }: &Entry, kernels: &dyn Kernels) -> usize {
        let (suited, memory) = match kernels.info().kind {
            Backend::Cpu => (needs.batch.unwrap_or(kernels.batch()), WORKING_MEMORY),
            _ => (kernels.batch(), (self.trials.engine.room as f64 * TRIALS_SHARE / (1.0 - TRIALS_SHARE)) as usize),
        };
        // A batch is split by placement. A rule that takes its trials one by one gains nothing from a larger one.
        let suited = if suited > 1 { suited.saturating_mul(self.trials.placements.len()) } else { suited };
        self.trials.engine.resources.batch.unwrap_or(suited.min(memory / needs.trial_bytes)).max(1)
    }

    /// Runs these `places` among the shard's trials, and hands them to `sink` in order, with the device's work
    /// since the last. Pursuits stop at the γs of `header`, which may be those of an earlier sitting.
    pub(crate) fn run_part(
        &self,
        header: &Header,
        shard: Shard,
        places: Range<u64>,
        mut sink: impl FnMut(&[TrialRecord], Option<DeviceWork>) -> Result<()> + Send,
    ) -> Result<Spent> {
        let mut cells = header.cells.iter();
        let adapted = |entry: &Entry| match cells.nth(entry.schedule.budgets.len() - 1) {
            Some(cell) if cell.gamma != entry.rule.gamma => entry.with_gamma(cell.gamma),
            _ => entry.clone(),
        };
        let entries: Vec<Entry> = self.entries.iter().map(adapted).collect();
        let device = self.trials.engine.device().filter(|device| device.info().kind == Backend::Gpu);
        // What it did during the set-up does not count.
        device.iter().for_each(|device| _ = device.take_work());
        let (batch, mut total) = (self.batch() as u64, Spent::default());
        let work = |number: u64| {
            let (first, started) = (places.start + number * batch, ThreadTime::try_now());
            let done =
                self.run_batch(&entries, (first..places.end.min(first + batch)).map(|place| shard.trial(place)))?;
            Ok((done, started.and_then(|started| started.try_elapsed()).ok()))
        };
        let batches = (places.end - places.start).div_ceil(batch);
        workers::in_order(&self.trials.engine.pool, batches, work, |((records, stages), host)| {
            let work = device
                .as_ref()
                .zip(host)
                .map(|(device, host)| DeviceWork { host_seconds: host.as_secs_f64(), ..device.take_work() });
            total.stages += stages;
            work.into_iter().for_each(|work| *total.work.get_or_insert_default() += work);
            sink(&records, work)
        })?;
        Ok(total)
    }

    fn run_batch(
        &self,
        entries: &[Entry],
        indices: impl Iterator<Item = u64>,
    ) -> Result<(Vec<TrialRecord>, StageSeconds)> {
        let (problem, grid, started) = (self.trials.problem(), self.trials.problem().grid(), Instant::now());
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
        for entry in entries {
            let mut solved = records.iter_mut().zip(&simulated).filter(|(_, trial)| trial.observed.is_some());
            for part in simulated.chunks(self.batch_of(entry)) {
                let walks = self.trials.engine.attempt(entry.on_device, |means| {
                    self.trials.run(&entry.rule, &entry.schedule, part, means, &mut seconds)
                })?;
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
