//! The bus-metric kernel, for `record.wgsl` and `metrics.wgsl`. Each trial's readings stay on the device.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::layout::{ABSENT, Job, LARGE, Search, Spoke, append, words};
use super::parcel::Load;
use super::pool::Lease;
use super::search::Scoring;
use super::stage::Stage;
use super::{Gpu, Kernel, Shader};
use crate::compute::{METRIC_TIE, MetricJob, Shortlist, Stars, Status};
use crate::error::Result;
use crate::grid::Lists;

const OPERATIONS_PER_SPOKE: usize = 4;

/// Where a trial's state is.
struct Home {
    /// The states of the trials that came together.
    states: Arc<Lease>,
    slot: u32,
    /// How many of each list of [`MetricJob::changed`] it has.
    known: [usize; 2],
}

/// A job, with what its state lacks.
struct Update<'a> {
    job: &'a MetricJob<'a>,
    states: Arc<Lease>,
    slot: u32,
    is_new: bool,
    buses: Vec<u32>,
}

struct Metrics<'a> {
    stars: &'a Stars,
    buses: usize,
}

pub fn run(gpu: &Gpu, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
    let buses = jobs.first().map_or(1, |job| job.known.status.len());
    let table = gpu.table(Kernel::Metrics, stars.id, || pack_stars(stars))?;
    let (state_bytes, mut spare) = (gpu.device.bindable(buses * size_of::<f32>())?, Vec::new());
    let mut homeless = jobs.iter().filter(|job| job.resident.as_ref().is_none_or(|home| !home.is::<Home>())).count();
    let mut earlier = Vec::with_capacity(jobs.len());
    for job in jobs.iter_mut() {
        let home = job.resident.take().and_then(|home| home.downcast::<Home>().ok());
        if home.is_none() && spare.is_empty() {
            let count = homeless.min(gpu.device.limits.binding / state_bytes);
            let states = Arc::new(gpu.device.lease(count * state_bytes, BufferUsages::STORAGE));
            spare.extend(
                (0..count as u32).rev().map(|slot| Box::new(Home { states: Arc::clone(&states), slot, known: [0; 2] })),
            );
            homeless -= count;
        }
        let is_new = home.is_none();
        let Some(mut home) = home.or_else(|| spare.pop()) else { continue };
        let known = std::mem::replace(&mut home.known, job.changed.map(<[_]>::len));
        earlier.push((Arc::clone(&home.states), home.slot, (!is_new).then_some(known)));
        *job.resident = Some(home);
    }
    let updates: Vec<Update<'_>> = jobs
        .iter()
        .zip(earlier)
        .map(|(job, (states, slot, known))| {
            let buses = match known {
                None => (0..buses as u32).filter(|&bus| job.known.status[bus as usize] != Status::Open).collect(),
                Some(known) => {
                    (0..2).flat_map(|list| &job.changed[list][known[list]..]).map(|bus| bus.index() as u32).collect()
                }
            };
            Update { job, states, slot, is_new: known.is_none(), buses }
        })
        .collect();

    // Each of an event's three loops takes one more turn to end.
    let at_once = (gpu.device.limits.iterations / (longest(&stars.spokes) + longest(&stars.events) + 3)).max(1);
    let (events, mut shortlists) = (stars.events.count(), Vec::with_capacity(jobs.len()));
    for together in updates.chunk_by(|a, b| Arc::ptr_eq(&a.states, &b.states)) {
        let kept = Some(wgpu::Buffer::clone(&together[0].states));
        let mut stages = vec![Stage::single(Shader::Record, kept.clone())];
        stages.extend((0..events).step_by(at_once).map(|first| Stage {
            shader: Shader::Metrics,
            candidates: 0..buses,
            steps: first..events.min(first + at_once),
            table: Some(table.clone()),
            kept: kept.clone(),
        }));
        shortlists.extend(gpu.search(&mut Metrics { stars, buses }, &stages, together, &mut || {})?);
    }
    Ok(shortlists)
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

impl Scoring<Update<'_>> for Metrics<'_> {
    const KERNEL: Kernel = Kernel::Metrics;

    fn width(&self) -> usize {
        self.buses
    }

    fn load(&self, update: &Update<'_>) -> Load {
        let spokes = self.stars.spokes.starts[self.buses] as usize;
        let operations = OPERATIONS_PER_SPOKE * spokes * self.stars.events.count();
        Load { jobs: 1, searches: 1, words: 2 * update.buses.len(), operations }
    }

    fn pack(
        &mut self,
        Update { job, slot, is_new, buses, .. }: &Update<'_>,
        data: &mut Vec<u32>,
        searches: &mut Vec<Search>,
    ) -> Job {
        for &bus in buses {
            let is_read = job.known.status[bus as usize] == Status::Measured;
            data.extend([
                bus,
                if is_read { (job.known.surprise[bus as usize] as f32).min(LARGE) } else { ABSENT }.to_bits(),
            ]);
        }
        searches.push(Search::best(job.keep, METRIC_TIE));
        Job { size: buses.len() as u32, flag: u32::from(*is_new), slot: *slot, ..Job::default() }
    }

    fn is_candidate(&self, update: &Update<'_>, bus: usize) -> bool {
        update.job.known.status[bus] == Status::Open
    }

    fn settle(&self, update: &Update<'_>, _: usize, buses: Vec<u32>) -> Shortlist {
        buses.into_iter().map(|bus| (bus, update.job.known.by_own_stars(self.stars, bus as usize))).collect()
    }
}
