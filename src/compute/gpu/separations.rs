//! The per-bus kernel of the Bayesian rule, for `separations.wgsl`.

use super::dispatch::Stage;
use super::layout::{Job, Pair, append, word, words};
use super::search::{Cost, Search};
use super::{Gpu, Kernel, Shader};
use crate::compute::{SeparationJob, Shortlist};
use crate::error::Result;

const OPERATIONS_PER_TERM: usize = 15;

struct Separations {
    buses: usize,
}

pub fn run(gpu: &Gpu, jobs: &[SeparationJob<'_>]) -> Result<Vec<Shortlist>> {
    let buses = jobs.first().map_or(0, |job| job.noise.len());
    let pairs = jobs.iter().map(|job| job.pairs.len()).max().unwrap_or(0);
    let stages = Stage::series(Shader::Separations, buses, None, pairs, gpu.device.limits.iterations);
    gpu.search(&Separations { buses }, &stages, jobs)
}

impl Search<SeparationJob<'_>> for Separations {
    const KERNEL: Kernel = Kernel::Separations;

    fn width(&self) -> usize {
        self.buses
    }

    fn cost(&self, job: &SeparationJob<'_>) -> Cost {
        Cost {
            words: (1 + job.forecasts.len()) * self.buses + words::<Pair>() * job.pairs.len(),
            operations: OPERATIONS_PER_TERM * job.pairs.len() * self.buses,
        }
    }

    fn pack(&self, job: &SeparationJob<'_>, data: &mut Vec<u32>) -> Job {
        // An open bus must stay open, however little its noise.
        data.extend(
            job.noise.iter().map(|&noise| if noise > 0.0 { word(noise.max(f32::MIN_POSITIVE.into())) } else { 0 }),
        );
        let first_shape = data.len() + words::<Pair>() * job.pairs.len();
        let (mut named, mut starts) = (Vec::new(), vec![None; job.forecasts.len()]);
        for pair in &job.pairs {
            let members = [pair.first as usize, pair.second as usize];
            let shapes = members.map(|member| {
                *starts[member].get_or_insert_with(|| {
                    named.push(job.forecasts[member].shape);
                    (first_shape + (named.len() - 1) * self.buses) as u32
                })
            });
            let gains = members.map(|member| job.forecasts[member].gain as f32);
            let variances = members.map(|member| job.forecasts[member].gain_variance as f32);
            append(data, Pair { shapes, gains, variances, weight: pair.weight as f32, padding: 0 });
        }
        named.iter().for_each(|shape| data.extend(shape[..self.buses].iter().map(|&entry| word(entry))));
        Job { size: job.pairs.len() as u32, ..Job::best(job.keep, 0.0) }
    }

    fn exact(&self, job: &SeparationJob<'_>, bus: usize) -> Option<f64> {
        (job.noise[bus] > 0.0).then(|| job.exact(bus))
    }
}
