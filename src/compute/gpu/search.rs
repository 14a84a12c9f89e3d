//! What all kernels share: splitting jobs to fit the limits, and settling the device's marks in f64.

use std::sync::atomic::Ordering;
use std::time::Instant;

use super::dispatch::{Flight, Shape};
use super::layout::{ENDLESS, Job, Search, Summary};
use super::parcel::{Load, Parcel};
use super::stage::Stage;
use super::{Gpu, Kernel, Shader};
use crate::compute::Shortlist;
use crate::error::Result;
use crate::lock::lock;

/// One job in this many has an arbitrary candidate's interval checked against its exact score.
const PROBE_EVERY: usize = 8;

/// A kernel's view of its jobs `J`. A job's searches go by their place among its own.
pub trait Scoring<J> {
    const KERNEL: Kernel;

    /// Candidates per search.
    fn width(&self) -> usize;

    fn load(&self, job: &J) -> Load;

    /// Appends the job's words to `data`, and what it wants to `searches`.
    fn pack(&mut self, job: &J, data: &mut Vec<u32>, searches: &mut Vec<Search>) -> Job;

    fn is_candidate(&self, job: &J, candidate: usize) -> bool;

    /// The scores in f64 of those of these candidates that could be wanted.
    fn settle(&self, job: &J, search: usize, candidates: Vec<u32>) -> Shortlist;

    /// The exact score that the device calls 1.
    fn unit(&self, _job: &J, _search: usize) -> f64 {
        1.0
    }

    /// The shortlists of a job that `pack` found the device unfit for.
    fn on_host(&self, _job: &J) -> Option<Vec<Shortlist>> {
        None
    }
}

/// Jobs that the device has.
struct Trip<'a, J> {
    jobs: &'a [J],
    searches: Vec<Search>,
    flight: Flight,
}

impl Gpu {
    /// A shortlist per search. While the device runs one part of the jobs the next is packed, and after the
    /// last, `meanwhile` is called.
    pub(super) fn search<J, S: Scoring<J>>(
        &self,
        scoring: &mut S,
        stages: &[Stage],
        mut jobs: &[J],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<Vec<Shortlist>> {
        let (mut shortlists, mut flying) = (Vec::with_capacity(jobs.len()), None);
        while !jobs.is_empty() {
            let shape = self.fitting(scoring, stages, jobs);
            let (part, rest) = jobs.split_at(shape.load.jobs);
            if let Some(trip) = flying.replace(self.launch(scoring, stages, shape, part)?) {
                self.land(scoring, trip, &mut shortlists)?;
            }
            jobs = rest;
        }
        if let Some(trip) = flying {
            meanwhile();
            self.land(scoring, trip, &mut shortlists)?;
        }
        Ok(shortlists)
    }

    /// The first jobs that go in one trip: at least one.
    fn fitting<J>(&self, scoring: &impl Scoring<J>, stages: &[Stage], jobs: &[J]) -> Shape {
        let (limits, allowance) = (self.device.limits, self.device.allowance(stages[stages.len() - 1].shader));
        let carries = stages.iter().any(|stage| stage.shader == Shader::Correlate && stage.steps.start > 0);
        let mut shape = Shape { load: scoring.load(&jobs[0]), width: scoring.width(), carries };
        for job in &jobs[1..] {
            let more = Shape { load: shape.load + scoring.load(job), ..shape };
            if more.largest_binding() > limits.binding
                || more.load.searches > limits.workgroups
                || more.load.operations > allowance
            {
                break;
            }
            shape = more;
        }
        shape
    }

    fn launch<'a, J, S: Scoring<J>>(
        &self,
        scoring: &mut S,
        stages: &[Stage],
        shape: Shape,
        jobs: &'a [J],
    ) -> Result<Trip<'a, J>> {
        let (started, mut searches) = (Instant::now(), Vec::with_capacity(shape.load.searches));
        let flight = self.device.submit(shape, stages, |parcel: &mut Parcel| {
            let (mut headers, mut data, mut start) = (Vec::with_capacity(jobs.len()), Vec::new(), 0);
            for job in jobs {
                let first = searches.len();
                let header = scoring.pack(job, &mut data, &mut searches);
                let (first_search, count) = (first as u32, (searches.len() - first) as u32);
                headers.push(Job { start: start as u32, first_search, searches: count, ..header });
                parcel.put(parcel.regions.data.start + start * size_of::<u32>(), &data);
                start += data.len();
                data.clear();
            }
            // A large prime walks through all candidates, in an order unlike the events'.
            let earlier = self.probes.fetch_add(searches.len(), Ordering::Relaxed);
            for (number, search) in (earlier..).zip(&mut searches) {
                search.probe = (number.wrapping_mul(2_654_435_761) % shape.width) as u32;
            }
            parcel.put(parcel.regions.jobs.start, &headers);
            parcel.put(parcel.regions.searches.start, &searches);
        })?;
        self.record_upload(S::KERNEL, flight.bytes, started);
        self.record(S::KERNEL, |times| {
            times.jobs += jobs.len() as u64;
            times.dispatches += flight.dispatches as u64;
            times.operations += shape.load.operations as u64;
        });
        let work = &mut *lock(&self.work);
        work.dispatches += flight.dispatches as u64;
        work.largest_dispatch = work.largest_dispatch.max(jobs.len() as u64);
        Ok(Trip { jobs, searches, flight })
    }

    fn land<J, S: Scoring<J>>(&self, scoring: &S, trip: Trip<'_, J>, shortlists: &mut Vec<Shortlist>) -> Result<()> {
        let reply = self.device.receive(trip.flight)?;
        let started = Instant::now();
        let mut answers =
            trip.searches.iter().zip(&reply.summaries).zip(reply.marks.chunks(scoring.width().div_ceil(32)));
        for (index, job) in trip.jobs.iter().enumerate() {
            let own = answers.by_ref().take(scoring.load(job).searches);
            if let Some(lists) = scoring.on_host(job) {
                shortlists.extend(own.zip(lists).map(|(_, list)| list));
                continue;
            }
            for (place, ((search, summary), marks)) in own.enumerate() {
                let answer = Answer { job, place, search, summary };
                let probed = index % PROBE_EVERY != 0 || answer.holds_probe(scoring);
                shortlists.push(answer.shortlist(scoring, marks).filter(|_| probed).ok_or_else(|| {
                    let kernel = format!("{:?}", S::KERNEL).to_lowercase();
                    self.device.error(format!("its {kernel} kernel contradicts the scores in f64; use --backend cpu"))
                })?);
            }
        }
        self.record(S::KERNEL, |times| {
            times.readback_bytes += reply.bytes as u64;
            times.kernel_seconds += reply.kernel_seconds;
            times.readback_seconds += reply.readback_seconds;
            times.settle_seconds += started.elapsed().as_secs_f64();
        });
        Ok(())
    }
}

/// What the device says of one search of one job.
struct Answer<'a, J> {
    job: &'a J,
    place: usize,
    search: &'a Search,
    summary: &'a Summary,
}

impl<J> Answer<'_, J> {
    /// An exact score on the device's scale.
    fn scaled(&self, scoring: &impl Scoring<J>, score: f64) -> f64 {
        (score / scoring.unit(self.job, self.place)).clamp(f64::from(-ENDLESS), f64::from(ENDLESS))
    }

    fn holds_probe(&self, scoring: &impl Scoring<J>) -> bool {
        let (probe, Summary { probe_low, probe_high, .. }) = (self.search.probe, *self.summary);
        let list =
            scoring.is_candidate(self.job, probe as usize).then(|| scoring.settle(self.job, self.place, vec![probe]));
        let score =
            self.scaled(scoring, list.and_then(|mut list| list.pop()).map_or(f64::NEG_INFINITY, |entry| entry.1));
        score.is_nan() || (f64::from(probe_low)..=f64::from(probe_high)).contains(&score)
    }

    /// The marked candidates with their exact scores, unless those contradict the summary.
    fn shortlist(&self, scoring: &impl Scoring<J>, marks: &[u32]) -> Option<Shortlist> {
        let mut marked = Vec::new();
        for (first, mut bits) in (0..).step_by(32).zip(marks.iter().copied()) {
            while bits != 0 {
                let is_sound =
                    |&one: &u32| (one as usize) < scoring.width() && scoring.is_candidate(self.job, one as usize);
                marked.push(Some(first + bits.trailing_zeros()).filter(is_sound)?);
                bits &= bits - 1;
            }
        }
        let (list, Summary { bound, top, .. }) = (scoring.settle(self.job, self.place, marked), *self.summary);
        let scores = || list.iter().map(|entry| self.scaled(scoring, entry.1));
        let reached = scores().filter(|&score| score >= f64::from(bound)).count();
        let bound_holds = bound <= self.search.least || reached >= self.search.keep as usize;
        (bound_holds && !scores().any(|score| score > f64::from(top))).then_some(list)
    }
}
