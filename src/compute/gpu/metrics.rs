//! The bus-metric kernel, for `metrics.wgsl`.

use super::dispatch::Stage;
use super::layout::{ABSENT, Job, LARGE, OPEN, Spoke, append, words};
use super::search::{Cost, Search};
use super::{Gpu, Kernel, Shader};
use crate::compute::{METRIC_TIE, MetricJob, Shortlist, Stars, Status};
use crate::error::Result;
use crate::grid::Lists;

const OPERATIONS_PER_SPOKE: usize = 4;

struct Metrics<'a> {
    stars: &'a Stars,
    buses: usize,
}

pub fn run(gpu: &Gpu, stars: &Stars, jobs: &[MetricJob<'_>]) -> Result<Vec<Shortlist>> {
    let buses = jobs.first().map_or(0, |job| job.status.len());
    let table = gpu.table(Kernel::Metrics, stars.id, || pack_stars(stars))?;
    // Each of an event's three loops takes one more turn to end.
    let at_once = gpu.device.limits.iterations / (longest(&stars.spokes) + longest(&stars.events) + 3);
    let stages = Stage::series(Shader::Metrics, buses, Some(table), stars.events.count(), at_once);
    gpu.search(&Metrics { stars, buses }, &stages, jobs)
}

fn longest<T>(lists: &Lists<T>) -> usize {
    (0..lists.count()).map(|list| lists.get(list).len()).max().unwrap_or(0)
}

fn pack_stars(Stars { spokes, events, .. }: &Stars) -> Vec<u32> {
    let event_list = 1 + spokes.starts.len();
    let first_spoke = event_list + events.starts.len();
    let first_patch = first_spoke + words::<Spoke>() * spokes.items.len();
    let mut table = vec![event_list as u32];
    table.extend(spokes.starts.iter().map(|&start| first_spoke as u32 + words::<Spoke>() as u32 * start));
    table.extend(events.starts.iter().map(|&start| first_patch as u32 + 2 * start));
    for spoke in &spokes.items {
        append(&mut table, Spoke { bus: spoke.bus, share: spoke.share as f32, information: spoke.information as f32 });
    }
    table.extend(events.items.iter().flat_map(|&(bus, star)| [bus, star]));
    table
}

impl Search<MetricJob<'_>> for Metrics<'_> {
    const KERNEL: Kernel = Kernel::Metrics;

    fn width(&self) -> usize {
        self.buses
    }

    fn cost(&self, _: &MetricJob<'_>) -> Cost {
        let spokes = self.stars.spokes.starts[self.buses] as usize;
        Cost { words: self.buses, operations: OPERATIONS_PER_SPOKE * spokes * self.stars.events.count() }
    }

    fn pack(&self, job: &MetricJob<'_>, data: &mut Vec<u32>) -> Job {
        let reading = |(status, &surprise): (&Status, &f64)| match status {
            Status::Measured => (surprise as f32).min(LARGE),
            Status::Open => OPEN,
            Status::Absent => ABSENT,
        };
        data.extend(job.status.iter().zip(job.surprise).map(reading).map(f32::to_bits));
        Job::best(job.keep, METRIC_TIE)
    }

    fn exact(&self, job: &MetricJob<'_>, bus: usize) -> Option<f64> {
        (job.status[bus] == Status::Open).then(|| job.exact(self.stars, bus))
    }
}
