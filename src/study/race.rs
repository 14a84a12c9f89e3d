//! `--backend auto`: a short race between the CPU and a device, rule by rule.
//!
//! Both sides run the same trials, from other seeds than the study's, on all threads and in ever larger batches.
//! A side's speed is that of its best round, in kernel jobs per second, since a trial may outlast the whole race.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Settings;
use super::entries::Entry;
use super::plan::Plan;
use super::trials::Trials;
use crate::compute::Kernels;
use crate::compute::cpu::Cpu;
use crate::compute::stopwatch::Stopwatch;
use crate::error::{Error, Result};
use crate::random::{Stream, derive};
use crate::rules::{Means, StageSeconds};

/// For all rules and both sides together.
const TIME: Duration = Duration::from_secs(1);
const GROWTH: usize = 4;

/// Leaves `on_device` set for the entries that run faster there. `batch` gives the trials that one advances together.
pub fn race(
    trials: &Trials,
    given: &Settings,
    entries: &mut [Entry],
    device: &Arc<dyn Kernels>,
    batch: impl Fn(&Entry, &dyn Kernels) -> usize,
) -> Result<()> {
    let (end, problem) = (Instant::now() + TIME, trials.problem());
    let settings = Settings { seed: derive(given.seed, Stream::Race, []), ..given.clone() };
    let plan = Plan::new(problem.grid(), &settings, problem.assumptions.candidates.listed.as_deref(), &mut Vec::new())?;
    let mut sides = 2 * entries.iter().filter(|entry| entry.on_device).count() as u32;
    for entry in entries.iter_mut().filter(|entry| entry.on_device) {
        let mut speed = |kernels: Arc<dyn Kernels>| {
            // What one side leaves goes to those after it.
            let time = end.saturating_duration_since(Instant::now()).max(TIME / 4) / sides;
            sides -= 1;
            Side { trials, plan: &plan, entry, batch: batch(entry, &*kernels) }.speed(kernels, time)
        };
        let on_cpu = speed(Arc::new(Cpu))?;
        entry.on_device = speed(Arc::clone(device))? > on_cpu;
    }
    Ok(())
}

struct Side<'a> {
    trials: &'a Trials,
    plan: &'a Plan,
    entry: &'a Entry,
    batch: usize,
}

impl Side<'_> {
    fn speed(&self, kernels: Arc<dyn Kernels>, time: Duration) -> Result<f64> {
        let (Self { trials, plan, entry, .. }, deadline) = (self, Instant::now() + time);
        let room = if kernels.info().adapter.is_some() { trials.engine.room } else { 0 };
        let stopwatch = Stopwatch::new(kernels);
        let means = Means { kernels: &*stopwatch, room, deadline: Some(deadline) };
        let (mut best, mut each, mut done, threads) = (0.0f64, 1, 0, trials.engine.threads());
        loop {
            let started = Instant::now();
            let ends = trials.engine.pool.broadcast(|thread| {
                let first = (done + thread.index() * each) as u64;
                (first..first + each as u64).step_by(self.batch).try_for_each(|start| {
                    // A large prime spreads the trials over the whole grid.
                    let indices =
                        (start..(start + self.batch as u64).min(first + each as u64)).map(|n| n * 7919 % plan.total);
                    let simulated = trials.simulate(plan, indices)?;
                    trials.run(&entry.rule, &entry.schedule, &simulated, means, &mut StageSeconds::default()).map(drop)
                })
            });
            ends.into_iter().filter(|end| !matches!(end, Err(Error::Cancelled))).collect::<Result<()>>()?;
            let (spent, jobs) = (started.elapsed(), stopwatch.take().jobs);
            best = best.max(jobs as f64 / spent.as_secs_f64());
            done += threads * each;
            // A backend's call cannot be cut short, so no round starts that would run far over.
            if Instant::now() + spent * (GROWTH as u32 - 1) > deadline
                || (jobs == 0 && each > 1)
                || done as u64 > 2 * plan.total
            {
                return Ok(best);
            }
            each *= GROWTH;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::ControlFlow;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::super::sweep::{Adoption, prepare};
    use super::*;
    use crate::compute::{
        Backend, BackendInfo, Dictionary, Found, Goal, MetricJob, PursuitJob, Shortlist, Stars, Status,
    };
    use crate::{Grid, Select, Shard, Study, Sweep};

    /// A device that takes no time over metrics, for it scores nothing; or that dawdles.
    struct StandIn {
        fast_metrics: bool,
        correlations: AtomicUsize,
    }

    const DAWDLE: Duration = Duration::from_millis(300);

    impl Kernels for StandIn {
        fn info(&self) -> BackendInfo {
            BackendInfo { kind: Backend::Gpu, adapter: Some("stand-in".into()), ..BackendInfo::cpu() }
        }

        fn batch(&self) -> usize {
            64
        }

        fn pursue(
            &self,
            dictionary: &Dictionary,
            goal: &Goal,
            jobs: &[PursuitJob<'_>],
            room: usize,
        ) -> Result<Vec<Found>> {
            self.correlations.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(DAWDLE);
            Cpu.pursue(dictionary, goal, jobs, room)
        }

        fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
            if !self.fast_metrics {
                std::thread::sleep(DAWDLE);
                return Cpu.metrics(stars, jobs);
            }
            let open = |job: &MetricJob<'_>| {
                (0..)
                    .zip(job.known.status)
                    .filter(|bus| *bus.1 == Status::Open)
                    .take(job.keep)
                    .map(|bus| (bus.0, 1.0))
                    .collect()
            };
            Ok(jobs.iter().map(open).collect())
        }
    }

    /// `exhaustive` is nearly all metrics, and `random` has none.
    fn raced(fast_metrics: bool) -> (Study, Arc<StandIn>) {
        let (mut sweep, device) =
            (Sweep::default(), Arc::new(StandIn { fast_metrics, correlations: AtomicUsize::new(0) }));
        (sweep.settings.select, sweep.settings.budgets) = (Some(vec![Select::Random, Select::Bayes]), Some(vec![20]));
        (sweep.settings.events, sweep.resources.threads) = (Some(2), Some(1));
        sweep.rules.push(crate::Rule::new(Select::Exhaustive, crate::Bayes::default()));
        let grid = Grid::load("case2383wp").unwrap();
        (prepare(&grid, &sweep, Adoption::Race(device.clone())).unwrap(), device)
    }

    #[test]
    fn a_device_gets_the_rules_that_it_is_faster_at() {
        let (study, device) = raced(true);
        let in_race = device.correlations.load(Ordering::Relaxed);
        let results = study.run(Shard::WHOLE, |_| ControlFlow::Continue(())).unwrap();
        assert_eq!(
            (results.backend.kind, results.backend.cpu_rules),
            (Backend::Gpu, vec!["random+omp".into(), "bayes+bayes".into()])
        );
        assert!(in_race > 0 && device.correlations.load(Ordering::Relaxed) == in_race);
        assert!(results.seconds.race >= DAWDLE.as_secs_f64() && results.seconds.race <= results.seconds.setup);
    }

    #[test]
    fn a_slower_device_is_left_out() {
        let backend = raced(false).0.backend();
        assert_eq!(backend, BackendInfo::cpu());
    }
}
