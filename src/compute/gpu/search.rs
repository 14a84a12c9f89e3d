//! What all kernels share: splitting jobs to fit the limits, and settling the device's marks in f64.

use std::time::Instant;

use super::dispatch::{Flight, Stage};
use super::layout::{ENDLESS, Job, Summary};
use super::{Gpu, Kernel, Limits};
use crate::compute::Shortlist;
use crate::error::Result;

/// One job in this many has an arbitrary candidate's interval checked against its exact score.
const PROBE_EVERY: usize = 8;

/// What a job asks of the device.
pub struct Cost {
    /// At least the words that it packs.
    pub words: usize,
    pub operations: usize,
}

/// A kernel's view of its jobs `J`.
pub trait Search<J> {
    const KERNEL: Kernel;

    /// Candidates per job.
    fn width(&self) -> usize;

    fn cost(&self, job: &J) -> Cost;

    /// Appends the job's words to `data`, and says what is wanted.
    fn pack(&self, job: &J, data: &mut Vec<u32>) -> Job;

    /// The score in f64, unless this is no candidate for the job.
    fn exact(&self, job: &J, candidate: usize) -> Option<f64>;

    /// The exact score that the device calls 1.
    fn unit(&self, _job: &J) -> f64 {
        1.0
    }
}

impl Gpu {
    /// A shortlist per job. While the device runs one part of the jobs, the next is packed.
    pub(super) fn search<J, S: Search<J>>(
        &self,
        search: &S,
        stages: &[Stage],
        mut jobs: &[J],
    ) -> Result<Vec<Shortlist>> {
        if search.width() == 0 {
            return Ok(vec![Shortlist::new(); jobs.len()]);
        }
        let (mut shortlists, mut flying) = (Vec::with_capacity(jobs.len()), None);
        while !jobs.is_empty() || flying.is_some() {
            let (part, rest) = jobs.split_at(fitting(search, jobs, self.device.limits));
            let next = (!part.is_empty()).then(|| self.launch(search, stages, part)).transpose()?;
            if let Some((part, (headers, flight))) = std::mem::replace(&mut flying, next.map(|next| (part, next))) {
                shortlists.extend(self.land(search, part, &headers, flight)?);
            }
            jobs = rest;
        }
        Ok(shortlists)
    }

    fn launch<J, S: Search<J>>(&self, search: &S, stages: &[Stage], jobs: &[J]) -> Result<(Vec<Job>, Flight)> {
        let (started, width) = (Instant::now(), search.width());
        let costs: Vec<Cost> = jobs.iter().map(|job| search.cost(job)).collect();
        let mut data = Vec::with_capacity(costs.iter().map(|cost| cost.words).sum());
        let mut probe = 0usize;
        self.record(S::KERNEL, |times| probe = times.jobs as usize);
        let pack = |job| {
            probe += 1;
            // A large prime walks through all candidates, in an order unlike the events'.
            let (start, probe) = (data.len() as u32, (probe.wrapping_mul(2_654_435_761) % width) as u32);
            Job { start, probe, ..search.pack(job, &mut data) }
        };
        let headers: Vec<Job> = jobs.iter().map(pack).collect();
        let flight = self.device.submit(width, stages, &headers, &data)?;
        self.record(S::KERNEL, |times| {
            times.jobs += jobs.len() as u64;
            times.dispatches += flight.dispatches as u64;
            times.operations += costs.iter().map(|cost| cost.operations as u64).sum::<u64>();
            times.upload_bytes += (size_of_val(&headers[..]) + size_of_val(&data[..])) as u64;
            times.upload_seconds += started.elapsed().as_secs_f64();
        });
        Ok((headers, flight))
    }

    fn land<J, S: Search<J>>(&self, search: &S, jobs: &[J], headers: &[Job], flight: Flight) -> Result<Vec<Shortlist>> {
        let reply = self.device.receive(flight)?;
        let started = Instant::now();
        let settle = |(index, marks): (usize, &[u32])| {
            let (job, header, summary) = (&jobs[index], &headers[index], &reply.summaries[index]);
            let probed = index % PROBE_EVERY != 0 || holds_probe(search, job, header, summary);
            shortlist(search, job, header, summary, marks).filter(|_| probed).ok_or_else(|| {
                let kernel = format!("{:?}", S::KERNEL).to_lowercase();
                self.device.error(format!("its {kernel} kernel contradicts the scores in f64; use --backend cpu"))
            })
        };
        let shortlists = reply.marks.chunks(search.width().div_ceil(32)).enumerate().map(settle).collect();
        self.record(S::KERNEL, |times| {
            times.readback_bytes += reply.bytes as u64;
            times.kernel_seconds += reply.kernel_seconds;
            times.readback_seconds += reply.readback_seconds;
            times.settle_seconds += started.elapsed().as_secs_f64();
        });
        shortlists
    }
}

/// How many of the first jobs go into one submission: at least one, if there is one.
fn fitting<J>(search: &impl Search<J>, jobs: &[J], limits: Limits) -> usize {
    let per_job = (search.width() * size_of::<[f32; 2]>()).max(size_of::<Job>());
    let (mut bytes, mut operations) = (0, 0);
    let fits = |job: &&J| {
        let cost = search.cost(job);
        (bytes, operations) = (bytes + cost.words * size_of::<u32>(), operations + cost.operations);
        bytes <= limits.binding && operations <= limits.operations
    };
    jobs.iter().take(limits.workgroups.min(limits.binding / per_job)).take_while(fits).count().max(1).min(jobs.len())
}

/// An exact score on the device's scale.
fn scaled(score: f64, unit: f64) -> f64 {
    (score / unit).clamp(f64::from(-ENDLESS), f64::from(ENDLESS))
}

fn holds_probe<J>(search: &impl Search<J>, job: &J, header: &Job, summary: &Summary) -> bool {
    let score = scaled(search.exact(job, header.probe as usize).unwrap_or(f64::NEG_INFINITY), search.unit(job));
    score.is_nan() || (f64::from(summary.probe_low)..=f64::from(summary.probe_high)).contains(&score)
}

/// The marked candidates with their exact scores, unless those contradict the summary.
fn shortlist<J>(search: &impl Search<J>, job: &J, header: &Job, summary: &Summary, marks: &[u32]) -> Option<Shortlist> {
    let mut list = Shortlist::new();
    for (first, mut bits) in (0..).step_by(32).zip(marks.iter().copied()) {
        while bits != 0 {
            let candidate = Some(first + bits.trailing_zeros()).filter(|&one| (one as usize) < search.width())?;
            list.push((candidate, search.exact(job, candidate as usize)?));
            bits &= bits - 1;
        }
    }
    let unit = search.unit(job);
    let scores = || list.iter().map(|entry| scaled(entry.1, unit));
    let reached = scores().filter(|&score| score >= f64::from(summary.bound)).count();
    let bound_holds = summary.bound <= header.least || reached >= header.keep as usize;
    (bound_holds && !scores().any(|score| score > f64::from(summary.top))).then_some(list)
}
