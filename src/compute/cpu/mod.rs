//! The CPU backend, with vector instructions chosen at run time.

mod correlate;
pub mod recursive;
mod screen;
mod whiten;

#[cfg(feature = "gpu")]
pub use whiten::{plainly, settle};

use super::{
    BackendInfo, CorrelationJob, Dictionary, Kernels, METRIC_TIE, MetricJob, Shortlist, Stars, Status, keep_best,
};
use crate::error::Result;
use crate::flow::LANES;

/// From this many buses on, screening all lines in f32 beats whitening them in f64 with nothing to bound them.
const MANY_BUSES: usize = 48;

/// The processor.
#[derive(Debug)]
pub struct Cpu;

impl Kernels for Cpu {
    fn info(&self) -> BackendInfo {
        BackendInfo::cpu()
    }

    /// Enough to fill the lanes of a sparse solve, and few enough to stay in cache.
    fn batch(&self) -> usize {
        LANES
    }

    fn correlate(
        &self,
        dictionary: &Dictionary,
        jobs: &mut [CorrelationJob<'_>],
        _meanwhile: &mut dyn FnMut(),
    ) -> Result<Vec<Shortlist>> {
        let screens = |job: &CorrelationJob<'_>| {
            let is_fresh = job.energy.is_some() && job.bounds.norms.is_empty() && job.bounds.norms_by_size.is_empty();
            let is_plain = job.projection.shared.is_none() && job.projection.near.is_empty();
            job.sizes.len() > 1 || is_fresh && is_plain && job.residual.len() >= MANY_BUSES
        };
        let mut shortlists = Vec::with_capacity(jobs.len());
        for run in jobs.chunk_by_mut(|a, b| !screens(a) && !screens(b)) {
            match run {
                [job] if screens(job) => shortlists.extend(screen::all_sizes(dictionary, job)),
                _ => run.chunks_mut(LANES).for_each(|block| shortlists.extend(correlate::block(dictionary, block))),
            }
        }
        Ok(shortlists)
    }

    fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        let score = |job: &MetricJob<'_>| {
            let open = (0..job.known.status.len()).filter(|&bus| job.known.status[bus] == Status::Open);
            within(open.map(|bus| (bus as u32, job.known.exact(stars, bus))).collect(), job.keep, METRIC_TIE)
        };
        Ok(jobs.iter().map(score).collect())
    }
}

/// The entries within `band` of the `keep` best.
fn within(mut all: Shortlist, keep: usize, band: f64) -> Shortlist {
    let mut best = all.clone();
    keep_best(&mut best, keep);
    let cut = best.last().map_or(f64::INFINITY, |last| last.1 - band);
    all.retain(|entry| entry.1 >= cut);
    all
}
