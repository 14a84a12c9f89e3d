//! Timing the kernels on the very jobs that a sweep gives them.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use super::{
    BackendInfo, DeviceWork, Dictionary, Found, Goal, KernelTimes, Kernels, MetricJob, PursuitJob, Shortlist, Stars,
};
use crate::error::Result;
use crate::lock::lock;

/// The time spent in each call of [`Kernels`], summed over threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Laps {
    /// OMP.
    pub correlate: Duration,
    /// Bus metrics.
    pub metrics: Duration,
    /// The jobs of all calls.
    pub jobs: usize,
}

impl Laps {
    /// Both.
    pub fn total(&self) -> Duration {
        self.correlate + self.metrics
    }
}

/// A backend whose calls are timed.
pub struct Stopwatch {
    backend: Arc<dyn Kernels>,
    laps: Mutex<Laps>,
}

impl Stopwatch {
    /// Wraps `backend`.
    pub fn new(backend: Arc<dyn Kernels>) -> Arc<Self> {
        Arc::new(Self { backend, laps: Mutex::default() })
    }

    /// The times since the last call.
    pub fn take(&self) -> Laps {
        std::mem::take(&mut lock(&self.laps))
    }

    fn note(&self, lap: fn(&mut Laps) -> &mut Duration, spent: Duration, jobs: usize) {
        let laps = &mut *lock(&self.laps);
        *lap(laps) += spent;
        laps.jobs += jobs;
    }
}

impl Kernels for Stopwatch {
    fn info(&self) -> BackendInfo {
        self.backend.info()
    }

    fn batch(&self) -> usize {
        self.backend.batch()
    }

    fn pursue(&self, dictionary: &Dictionary, goal: &Goal, jobs: &[PursuitJob<'_>], room: usize) -> Result<Vec<Found>> {
        let (started, found) = (Instant::now(), self.backend.pursue(dictionary, goal, jobs, room));
        self.note(|laps| &mut laps.correlate, started.elapsed(), jobs.len());
        found
    }

    fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        let (started, shortlists) = (Instant::now(), self.backend.metrics(stars, jobs));
        self.note(|laps| &mut laps.metrics, started.elapsed(), jobs.len());
        shortlists
    }

    fn times(&self) -> Vec<KernelTimes> {
        self.backend.times()
    }

    fn take_work(&self) -> DeviceWork {
        self.backend.take_work()
    }
}
