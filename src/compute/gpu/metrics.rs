//! The bus-metric kernel, for `shaders/metrics`. Each trial's readings stay on the device.
//!
//! One shader brackets each bus's metric in f32, a second marks those that could be among the best, and the CPU scores
//! the marked ones in f64.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use wgpu::BufferUsages;

use super::dispatch::{Run, Trip};
use super::layout::metrics::{ABSENT, ENDLESS, Job, LARGE, Params, Spoke, Summary};
use super::layout::{LANES, append, marked, words};
use super::pool::Lease;
use super::{Gpu, Kernel, Shader};
use crate::compute::{METRIC_TIE, MetricJob, Shortlist, Stars, Status};
use crate::error::Result;
use crate::grid::Lists;

const OPERATIONS_PER_SPOKE: usize = 4;
/// One job in this many has an arbitrary bus's interval checked against its exact metric.
const PROBE_EVERY: usize = 8;
/// A large prime, whose multiples walk through all buses in an order unlike the events'.
const PROBE_STRIDE: usize = 2_654_435_761;

/// Where a trial's state is.
struct Home {
    /// The states of the trials that came together.
    states: Arc<Lease>,
    slot: u32,
    /// How many of each list of [`MetricJob::changed`] it has, once it has been set up.
    known: Option<[usize; 2]>,
}

/// A job, with what its state lacks.
struct Update<'a> {
    job: &'a MetricJob<'a>,
    states: Arc<Lease>,
    slot: u32,
    is_new: bool,
    buses: Vec<u32>,
    probe: usize,
}

pub fn run(gpu: &Gpu, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
    let buses = jobs.first().map_or(1, |job| job.known.status.len());
    let table = gpu.table(Kernel::Metrics, &stars.tables, || (pack_stars(stars), ()))?;
    let state_bytes = gpu.device.bindable(buses * size_of::<f32>())?;
    let mut homeless = Vec::from_iter(jobs.iter_mut().map(|job| &mut *job.resident));
    homeless.retain(|resident| resident.as_ref().is_none_or(|home| !home.is::<Home>()));
    for together in homeless.chunks_mut(gpu.device.limits.binding / state_bytes) {
        let states = Arc::new(gpu.device.lease(together.len() * state_bytes, BufferUsages::STORAGE));
        for (slot, resident) in (0..).zip(together) {
            **resident = Some(Box::new(Home { states: Arc::clone(&states), slot, known: None }));
        }
    }
    let updates: Vec<Update<'_>> = jobs.iter_mut().filter_map(|job| Update::new(gpu, job)).collect();

    // In the reply a job has a summary, marks and lows; and in the data at worst two words for each bus.
    let most_bytes = size_of::<u32>() * (2 * buses + 2 * LANES);
    let at_once = (gpu.device.limits.binding / most_bytes).clamp(1, updates.len().max(1));
    let highs = gpu.device.lease(at_once * state_bytes, BufferUsages::STORAGE);
    let parts =
        updates.chunk_by(|a, b| Arc::ptr_eq(&a.states, &b.states)).flat_map(|together| together.chunks(at_once));
    let mut shortlists = Vec::with_capacity(updates.len());
    let pack = |part: &&[Update<'_>]| {
        let marks = 1 + part.len() * words::<Summary>();
        let lows = marks + part.len() * buses.div_ceil(32);
        let (band, buses) = (METRIC_TIE as f32, buses as u32);
        let params = Params { buses, marks: marks as u32, lows: lows as u32, band, ..Params::default() };
        Trip {
            kernel: Kernel::Metrics,
            trials: part.len(),
            data: data(part),
            table: table.buffer.clone(),
            memory: vec![highs.clone(), wgpu::Buffer::clone(&part[0].states)],
            reply_words: lows + part.len() * LANES,
            words_back: lows,
            runs: runs(gpu, stars, params, part.len()),
        }
    };
    gpu.travel(parts, pack, |part, reply| {
        let (summaries, marks) = reply[1..].split_at(part.len() * words::<Summary>());
        let answers = bytemuck::cast_slice::<_, Summary>(summaries).iter().zip(marks.chunks(buses.div_ceil(32)));
        for (place, (update, (summary, marks))) in part.iter().zip(answers).enumerate() {
            let holds_probe = place % PROBE_EVERY != 0 || update.holds_probe(stars, summary);
            let list = update.shortlist(stars, summary, marks).filter(|_| holds_probe);
            shortlists.push(list.ok_or_else(|| gpu.contradiction(Kernel::Metrics))?);
        }
        Ok(())
    })?;
    Ok(shortlists)
}

fn runs(gpu: &Gpu, stars: &Stars, params: Params, jobs: usize) -> Vec<Run<Params>> {
    // Each of an event's three loops takes one more turn to end.
    let at_once = (gpu.device.limits.iterations / (longest(&stars.spokes) + longest(&stars.events) + 3)).max(1);
    let (buses, events) = (params.buses as usize, stars.events.count());
    let score = |first: usize| {
        let count = at_once.min(events - first);
        Run {
            shader: Shader::Metrics,
            params: Params { event_start: first as u32, event_end: (first + count) as u32, ..params },
            workgroups: jobs * buses.div_ceil(LANES),
            operations: OPERATIONS_PER_SPOKE * stars.spokes.starts[buses] as usize * count * jobs,
        }
    };
    let single = |shader: Shader| [Run { shader, params, workgroups: jobs, operations: 0 }];
    single(Shader::Record)
        .into_iter()
        .chain((0..events).step_by(at_once).map(score))
        .chain(single(Shader::Shortlist))
        .collect()
}

/// The jobs, and then for each new reading its bus and what to keep for it.
fn data(updates: &[Update<'_>]) -> Vec<u32> {
    let (mut data, mut readings) = (Vec::new(), Vec::new());
    for Update { job, slot, is_new, buses, probe, .. } in updates {
        let (start, size) = ((updates.len() * words::<Job>() + readings.len()) as u32, buses.len() as u32);
        let keep = u32::try_from(job.keep).unwrap_or(u32::MAX);
        append(&mut data, Job { start, size, is_new: u32::from(*is_new), slot: *slot, keep, probe: *probe as u32 });
        for &bus in buses {
            let is_read = job.known.status[bus as usize] == Status::Measured;
            let kept = if is_read { (job.known.surprise[bus as usize] as f32).min(LARGE) } else { ABSENT };
            readings.extend([bus, kept.to_bits()]);
        }
    }
    [data, readings].concat()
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

impl<'a> Update<'a> {
    /// `None` unless the job has a home, which is then taken to know all its readings.
    fn new(gpu: &Gpu, job: &'a mut MetricJob<'_>) -> Option<Self> {
        let (home, status) = (job.resident.as_mut()?.downcast_mut::<Home>()?, job.known.status);
        let known = home.known.replace(job.changed.map(<[_]>::len));
        let buses = match known {
            None => (0..status.len() as u32).filter(|&bus| status[bus as usize] != Status::Open).collect(),
            Some(known) => {
                (0..2).flat_map(|list| &job.changed[list][known[list]..]).map(|bus| bus.index() as u32).collect()
            }
        };
        let probe = gpu.probes.fetch_add(1, Ordering::Relaxed).wrapping_mul(PROBE_STRIDE) % status.len();
        Some(Self { states: Arc::clone(&home.states), slot: home.slot, job, is_new: known.is_none(), buses, probe })
    }

    /// The exact metric of an open bus.
    fn metric(&self, stars: &Stars, bus: usize) -> Option<f64> {
        (self.job.known.status.get(bus) == Some(&Status::Open)).then(|| self.job.known.by_own_stars(stars, bus))
    }

    fn holds_probe(&self, stars: &Stars, summary: &Summary) -> bool {
        let metric = as_on_device(self.metric(stars, self.probe).unwrap_or(f64::NEG_INFINITY));
        metric.is_nan() || (f64::from(summary.probe_low)..=f64::from(summary.probe_high)).contains(&metric)
    }

    /// The marked buses with their exact metrics, unless those contradict the summary.
    fn shortlist(&self, stars: &Stars, summary: &Summary, marks: &[u32]) -> Option<Shortlist> {
        let list: Shortlist =
            marked(marks).map(|bus| Some((bus, self.metric(stars, bus as usize)?))).collect::<Option<_>>()?;
        let metrics = || list.iter().map(|&(_, metric)| as_on_device(metric));
        let reached = metrics().filter(|&metric| metric >= f64::from(summary.bound)).count();
        let bound_holds = summary.bound <= -ENDLESS || reached >= self.job.keep;
        (bound_holds && !metrics().any(|metric| metric > f64::from(summary.top))).then_some(list)
    }
}

fn as_on_device(metric: f64) -> f64 {
    metric.clamp(f64::from(-ENDLESS), f64::from(ENDLESS))
}
