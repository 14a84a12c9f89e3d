//! The per-event kernel of the Bayesian rule, for `likelihoods.wgsl`.

use super::dispatch::Stage;
use super::layout::{Component, Job, LARGE, append, word};
use super::search::{Cost, Search};
use super::{Gpu, Kernel, Shader};
use crate::compute::{Components, LikelihoodJob, REACH, Shortlist};
use crate::error::Result;

const OPERATIONS_PER_COMPONENT: usize = 18;

pub fn run(gpu: &Gpu, components: &Components, jobs: &[LikelihoodJob<'_>]) -> Result<Vec<Shortlist>> {
    let table = gpu.table(Kernel::Likelihoods, components.id, || {
        let mut table = Vec::new();
        for one in &components.list {
            let (mean, variance) = (one.mean as f32, one.variance as f32);
            let log_prior = (one.log_prior as f32).max(-LARGE);
            append(&mut table, Component { signature: one.signature, mean, variance, log_prior });
        }
        table
    })?;
    gpu.search(components, &Stage::series(Shader::Likelihoods, components.list.len(), Some(table), 1, 1), jobs)
}

impl Search<LikelihoodJob<'_>> for Components {
    const KERNEL: Kernel = Kernel::Likelihoods;

    fn width(&self) -> usize {
        self.list.len()
    }

    fn cost(&self, job: &LikelihoodJob<'_>) -> Cost {
        Cost { words: 2 * job.norms.len(), operations: OPERATIONS_PER_COMPONENT * self.list.len() }
    }

    fn pack(&self, job: &LikelihoodJob<'_>, data: &mut Vec<u32>) -> Job {
        data.extend(job.correlations.iter().zip(job.norms).flat_map(|(&c, &n)| [word(c), word(n)]));
        Job::best(1, REACH)
    }

    fn exact(&self, job: &LikelihoodJob<'_>, component: usize) -> Option<f64> {
        Some(job.exact(&self.list[component]))
    }
}
