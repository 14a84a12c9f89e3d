//! Timing the kernels on the very jobs that a sweep gives them.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{
    BackendInfo, Components, CorrelationJob, Dictionary, KernelTimes, Kernels, LikelihoodJob, MetricJob, SeparationJob,
    Shortlist, Stars,
};
use crate::error::Result;

/// The time spent in each call of [`Kernels`], summed over threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Laps {
    /// OMP.
    pub correlate: Duration,
    /// Bus metrics.
    pub metrics: Duration,
    /// The posterior.
    pub likelihoods: Duration,
    /// The `bayes` selector.
    pub separations: Duration,
}

impl Laps {
    /// All four.
    pub fn total(&self) -> Duration {
        self.correlate + self.metrics + self.likelihoods + self.separations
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
        std::mem::take(&mut self.laps.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn time<T>(&self, lap: fn(&mut Laps) -> &mut Duration, call: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let (answer, spent) = (call(), started.elapsed());
        *lap(&mut self.laps.lock().unwrap_or_else(PoisonError::into_inner)) += spent;
        answer
    }
}

impl Kernels for Stopwatch {
    fn info(&self) -> BackendInfo {
        self.backend.info()
    }

    fn batch(&self) -> usize {
        self.backend.batch()
    }

    fn correlate(&self, dictionary: &Dictionary, jobs: &mut [CorrelationJob<'_>]) -> Result<Vec<Shortlist>> {
        self.time(|laps| &mut laps.correlate, || self.backend.correlate(dictionary, jobs))
    }

    fn metrics(&self, stars: &Stars, jobs: &[MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        self.time(|laps| &mut laps.metrics, || self.backend.metrics(stars, jobs))
    }

    fn likelihoods(&self, components: &Components, jobs: &[LikelihoodJob<'_>]) -> Result<Vec<Shortlist>> {
        self.time(|laps| &mut laps.likelihoods, || self.backend.likelihoods(components, jobs))
    }

    fn separations(&self, jobs: &[SeparationJob<'_>]) -> Result<Vec<Shortlist>> {
        self.time(|laps| &mut laps.separations, || self.backend.separations(jobs))
    }

    fn times(&self) -> Vec<KernelTimes> {
        self.backend.times()
    }
}
