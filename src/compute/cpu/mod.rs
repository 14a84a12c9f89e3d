//! The CPU backend, with vector instructions chosen at run time.

mod batch;
mod contenders;
mod dense;
mod injections;
mod pursuit;
mod sparse;
#[cfg(test)]
mod tests;

#[cfg(feature = "gpu")]
pub use batch::defect;
pub use batch::pursue;

use super::{
    BackendInfo, Dictionary, Found, Goal, Kernels, METRIC_TIE, MetricJob, PursuitJob, Shortlist, Stars, Status, highest,
};
use crate::error::Result;

/// The processor.
#[derive(Debug)]
pub struct Cpu;

impl Kernels for Cpu {
    fn info(&self) -> BackendInfo {
        BackendInfo::cpu()
    }

    /// Enough that few lanes stand idle, and few enough to stay in cache.
    fn batch(&self) -> usize {
        32
    }

    fn pursue(
        &self,
        dictionary: &Dictionary,
        goal: &Goal,
        jobs: &[PursuitJob<'_>],
        _room: usize,
    ) -> Result<Vec<Found>> {
        pursue(dictionary, goal, jobs)
    }

    fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        let score = |job: &MetricJob<'_>| {
            let open = (0..job.known.status.len()).filter(|&bus| job.known.status[bus] == Status::Open);
            let mut all: Shortlist = open.map(|bus| (bus as u32, job.known.exact(stars, bus))).collect();
            let cut = highest(job.keep, all.clone()).last().map_or(f64::INFINITY, |last| last.1 - METRIC_TIE);
            all.retain(|entry| entry.1 >= cut);
            all
        };
        Ok(jobs.iter().map(score).collect())
    }
}
