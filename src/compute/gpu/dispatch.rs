//! One trip to the device: upload packed jobs, score them, mark the best, and read the marks back.

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use wgpu::{Buffer, BufferBinding, BufferUsages, CommandEncoder};

use super::Shader;
use super::device::{Device, PATIENCE};
use super::layout::{LANES, Params, Summary, words};
use super::parcel::{ALIGNMENT, Load, Parcel, Regions};
use super::pool::Lease;
use super::stage::{Dispatch, Stage, submissions};
use crate::error::Result;
use crate::lock::lock;

const WORD: usize = size_of::<u32>();
const STAMP_BYTES: usize = 2 * size_of::<u64>();
/// A wait that is longer than this shows that the device was still at work.
const REAL_WAIT: Duration = Duration::from_millis(2);

/// What the searches of one trip need, besides their data.
#[derive(Clone, Copy)]
pub struct Shape {
    pub load: Load,
    /// Candidates per search.
    pub width: usize,
    /// Whether sums wait between the parts of a long loop.
    pub carries: bool,
}

impl Shape {
    /// Where the marks and the lows start in the reply, and where it ends, in words.
    fn reply(&self) -> [usize; 3] {
        let marks = 1 + self.load.searches * words::<Summary>();
        let lows = marks + self.load.searches * self.width.div_ceil(32);
        [marks, lows, lows + self.load.searches * LANES]
    }

    fn highs_bytes(&self) -> usize {
        WORD * self.width * (self.load.searches + if self.carries { 2 * self.load.jobs } else { 0 })
    }

    /// The bytes of its largest binding.
    pub fn largest_binding(&self) -> usize {
        self.highs_bytes().max(WORD * self.reply()[2]).max(WORD * self.load.words)
    }
}

/// Work that the device has been given.
pub struct Flight {
    pub dispatches: usize,
    pub bytes: usize,
    shape: Shape,
    /// The shader that takes the time.
    shader: Shader,
    readback: Lease,
    _buffers: Vec<Lease>,
    submission: wgpu::SubmissionIndex,
    submitted: Instant,
}

/// What came back.
pub struct Reply {
    pub summaries: Vec<Summary>,
    /// A bit per candidate, in whole words per search.
    pub marks: Vec<u32>,
    pub bytes: usize,
    pub kernel_seconds: f64,
    pub readback_seconds: f64,
}

/// The buffers that all dispatches of a trip bind.
struct Bound<'a> {
    input: &'a Buffer,
    regions: &'a Regions,
    highs: &'a Buffer,
    reply: &'a Buffer,
    /// For a shader that keeps nothing.
    idle: &'a Buffer,
}

impl Device {
    /// The operations of `shader` that one submission may hold.
    pub fn allowance(&self, shader: Shader) -> usize {
        self.paces.as_ref().map_or(usize::MAX, |paces| lock(paces)[shader as usize].allowance())
    }

    /// The last of `stages` is the one that scores. `pack` fills the parcel with jobs, searches and data.
    pub fn submit(&self, shape: Shape, stages: &[Stage], pack: impl FnOnce(&mut Parcel)) -> Result<Flight> {
        let (shader, shortlist) = (stages[stages.len() - 1].shader, Stage::single(Shader::Shortlist, None));
        let mut plan = submissions(stages, shape.load.operations, self.allowance(shader), self.limits.workgroups);
        let last = plan.len() - 1;
        plan[last].push(Dispatch { stage: &shortlist, first: 0, groups: 1 });
        let dispatches = plan.iter().map(Vec::len).sum();
        let mut parcel = Parcel::new(self, shape.load, dispatches)?;
        for (place, dispatch) in plan.iter().flatten().enumerate() {
            parcel.put(parcel.regions.params.start + place * ALIGNMENT, &[params(dispatch, &shape)]);
        }
        pack(&mut parcel);
        let (staging, regions) = parcel.seal();

        let [_, sent_back, all] = shape.reply().map(|words| WORD * words);
        let (storage, copied) = (BufferUsages::STORAGE, BufferUsages::COPY_DST);
        let input = self.lease(regions.data.end, storage | BufferUsages::UNIFORM | copied);
        let highs = self.lease(self.bindable(shape.highs_bytes())?, storage);
        let reply = self.lease(self.bindable(all)?, storage | copied | BufferUsages::COPY_SRC);
        let idle = self.lease(STAMP_BYTES, storage | BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let readback = self.lease(STAMP_BYTES + sent_back, BufferUsages::MAP_READ | copied);
        let bound = Bound { input: &input, regions: &regions, highs: &highs, reply: &reply, idle: &idle };

        let (mut encoder, mut place) = (self.handle.create_command_encoder(&Default::default()), 0);
        encoder.copy_buffer_to_buffer(&staging, 0, &input, 0, regions.data.end as u64);
        encoder.clear_buffer(&reply, 0, Some(all as u64));
        let submitted = Instant::now();
        for (number, dispatches) in plan.iter().enumerate() {
            // Another thread's work may come between two submissions, so only a trip in one is timed.
            self.encode(&mut encoder, &bound, &shape, (place..).zip(dispatches), last == 0);
            place += dispatches.len();
            if number < last {
                self.enqueue(
                    std::mem::replace(&mut encoder, self.handle.create_command_encoder(&Default::default())).finish(),
                )?;
            }
        }
        match self.stamps.as_ref().filter(|_| last == 0) {
            Some(stamps) => {
                encoder.resolve_query_set(stamps, 0..2, &idle, 0);
                encoder.copy_buffer_to_buffer(&idle, 0, &readback, 0, STAMP_BYTES as u64);
            }
            None => encoder.clear_buffer(&readback, 0, Some(STAMP_BYTES as u64)),
        }
        encoder.copy_buffer_to_buffer(&reply, 0, &readback, STAMP_BYTES as u64, sent_back as u64);
        let (submission, bytes) = (self.enqueue(encoder.finish())?, regions.data.end);
        let _buffers = vec![staging, input, highs, reply, idle];
        Ok(Flight { dispatches, bytes, shape, shader, readback, _buffers, submission, submitted })
    }

    /// Each dispatch comes with the place of its parameters.
    fn encode<'a>(
        &self,
        encoder: &mut CommandEncoder,
        bound: &Bound<'_>,
        shape: &Shape,
        dispatches: impl Iterator<Item = (usize, &'a Dispatch<'a>)>,
        timed: bool,
    ) {
        let timestamp_writes =
            self.stamps.as_ref().filter(|_| timed).map(|query_set| wgpu::ComputePassTimestampWrites {
                query_set,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for (place, &Dispatch { stage, groups, .. }) in dispatches {
            let part = |bytes: &Range<usize>| BufferBinding {
                buffer: bound.input,
                offset: bytes.start as u64,
                size: NonZeroU64::new(bytes.len() as u64),
            };
            let (Regions { params, jobs, searches, data }, whole) = (bound.regions, Buffer::as_entire_buffer_binding);
            let own = params.start + place * ALIGNMENT;
            let bindings = [
                part(&(own..own + size_of::<Params>())),
                part(jobs),
                part(searches),
                part(data),
                stage.table.as_ref().map_or(part(data), whole),
                whole(bound.highs),
                whole(bound.reply),
                whole(stage.kept.as_ref().unwrap_or(bound.idle)),
            ];
            let entry =
                |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) };
            let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
            let group = wgpu::BindGroupDescriptor { label: None, layout: &self.layout, entries: &entries };
            let down = if stage.shader == Shader::Shortlist { shape.load.searches } else { shape.load.jobs };
            pass.set_pipeline(&self.pipelines[stage.shader as usize]);
            pass.set_bind_group(0, &self.handle.create_bind_group(&group), &[]);
            pass.dispatch_workgroups(groups as u32, down.div_ceil(stage.shader.jobs_per_group()) as u32, 1);
        }
    }

    pub fn receive(&self, flight: Flight) -> Result<Reply> {
        let (started, (sender, receiver), [marks, end, _]) = (Instant::now(), mpsc::channel(), flight.shape.reply());
        let wanted = ..(STAMP_BYTES + WORD * end) as u64;
        flight.readback.map_async(wgpu::MapMode::Read, wanted, move |mapped| drop(sender.send(mapped)));
        let wait = wgpu::PollType::Wait { submission_index: Some(flight.submission), timeout: self.patience() };
        self.handle.poll(wait).map_err(|error| self.error(error))?;
        self.check()?;
        // Another thread's poll may be the one that calls back.
        receiver.recv_timeout(PATIENCE).map_err(|error| self.error(error))?.map_err(|error| self.error(error))?;

        let finished = Instant::now();
        let busy =
            finished - std::mem::replace(&mut *lock(&self.idle_since), finished).clamp(flight.submitted, finished);
        if let Some(paces) = &self.paces {
            lock(paces)[flight.shader as usize].observe(
                flight.shape.load.operations,
                busy,
                finished - started > REAL_WAIT,
            );
        }
        let view = flight.readback.get_mapped_range(wanted).map_err(|error| self.error(error))?;
        let [begin, stop]: [u64; 2] = bytemuck::pod_read_unaligned(&view[..STAMP_BYTES]);
        let mut words: Vec<u32> = view[STAMP_BYTES..].chunks_exact(WORD).map(bytemuck::pod_read_unaligned).collect();
        drop(view);
        flight.readback.unmap();
        if words[0] != 0 {
            return Err(self.error("its driver cut a shader's loop short"));
        }
        Ok(Reply {
            summaries: bytemuck::cast_slice(&words[1..marks]).to_vec(),
            marks: words.split_off(marks),
            bytes: STAMP_BYTES + WORD * end,
            kernel_seconds: if stop > begin { (stop - begin) as f64 * self.tick * 1e-9 } else { busy.as_secs_f64() },
            readback_seconds: finished.elapsed().as_secs_f64(),
        })
    }
}

fn params(&Dispatch { stage, first, .. }: &Dispatch<'_>, shape: &Shape) -> Params {
    let [marks, lows, _] = shape.reply().map(|words| words as u32);
    Params {
        jobs: shape.load.jobs as u32,
        width: shape.width as u32,
        slab_start: stage.candidates.start as u32,
        slab_width: stage.candidates.len() as u32,
        first: first as u32,
        step_start: stage.steps.start as u32,
        step_end: stage.steps.end as u32,
        keeps: stage.kept.is_some().into(),
        marks,
        lows,
        carried: (shape.load.searches * shape.width) as u32,
        zero: 0,
    }
}
