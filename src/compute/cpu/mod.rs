//! The CPU backend: f64 throughout, with vector instructions chosen at run time.

mod correlate;
mod whiten;

use crate::simd::vectorized;

use super::{
    Backend, BackendInfo, Components, CorrelationJob, Dictionary, Kernels, LikelihoodJob, METRIC_TIE, MetricJob, REACH,
    SeparationJob, Shortlist, Stars, Status, keep_best,
};
use crate::error::Result;
use crate::flow::LANES;

#[derive(Debug)]
pub struct Cpu;

impl Kernels for Cpu {
    fn info(&self) -> BackendInfo {
        BackendInfo { kind: Backend::Cpu, adapter: None, software: false }
    }

    /// Enough to fill the lanes of a sparse solve, and few enough to stay in cache.
    fn batch(&self) -> usize {
        LANES
    }

    fn correlate(&self, dictionary: &Dictionary, jobs: &mut [CorrelationJob<'_>]) -> Result<Vec<Shortlist>> {
        Ok(jobs.chunks_mut(LANES).flat_map(|block| correlate::block(dictionary, block)).collect())
    }

    fn metrics(&self, stars: &Stars, jobs: &[MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        let score = |job: &MetricJob<'_>| {
            let open = (0..job.status.len()).filter(|&bus| job.status[bus] == Status::Open);
            within(open.map(|bus| (bus as u32, job.exact(stars, bus))).collect(), job.keep, METRIC_TIE)
        };
        Ok(jobs.iter().map(score).collect())
    }

    fn likelihoods(&self, components: &Components, jobs: &[LikelihoodJob<'_>]) -> Result<Vec<Shortlist>> {
        Ok(jobs.iter().map(|job| likelihoods(components, job)).collect())
    }

    fn separations(&self, jobs: &[SeparationJob<'_>]) -> Result<Vec<Shortlist>> {
        Ok(jobs.iter().map(separations).collect())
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

/// Takes a logarithm only for the components whose ceiling is within reach.
fn likelihoods(components: &Components, job: &LikelihoodJob<'_>) -> Shortlist {
    let list = &components.list;
    let ceilings: Vec<f64> = (list.iter())
        .map(|one| one.ceiling(job.correlations[one.signature as usize], job.norms[one.signature as usize]))
        .collect();
    let highest = (0..list.len()).max_by(|&a, &b| ceilings[a].total_cmp(&ceilings[b]));
    let cut = highest.map_or(0.0, |index| job.exact(&list[index])) - REACH;
    (0..list.len())
        .filter(|&index| ceilings[index] >= cut)
        .map(|index| (index as u32, job.exact(&list[index])))
        .collect()
}

fn separations(job: &SeparationJob<'_>) -> Shortlist {
    /// Buses per pass over the pairs, so that all the shapes' pieces stay in cache.
    const TILE: usize = 256;
    let mut scores = vec![0.0; job.noise.len()];
    vectorized(
        #[inline(always)]
        || {
            for (tile, (scores, noise)) in scores.chunks_mut(TILE).zip(job.noise.chunks(TILE)).enumerate() {
                for &pair in &job.pairs {
                    let (first, second) = (job.forecasts[pair.first as usize], job.forecasts[pair.second as usize]);
                    let shapes = first.shape[tile * TILE..].iter().zip(&second.shape[tile * TILE..]);
                    for ((score, &noise), (&x, &y)) in scores.iter_mut().zip(noise).zip(shapes) {
                        *score += pair.term(&first, x, &second, y, noise);
                    }
                }
            }
        },
    );
    let mut open: Shortlist = (0..).zip(scores).filter(|entry| job.noise[entry.0 as usize] > 0.0).collect();
    keep_best(&mut open, job.keep);
    open.sort_unstable_by_key(|entry| entry.0);
    open
}
