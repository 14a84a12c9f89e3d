//! One trip to the device: send a batch, run shaders on it in submissions of a safe size, and read the reply.

use std::num::NonZeroU64;
use std::sync::mpsc;
use std::time::Instant;

use bytemuck::Pod;
use wgpu::{BindGroup, Buffer, BufferUsages, CommandEncoder};

use super::device::{Device, PATIENCE};
use super::pace::Timing;
use super::pool::Lease;
use super::{Gpu, Kernel, Shader};
use crate::error::Result;
use crate::lock::lock;

pub const WORD: usize = size_of::<u32>();
/// Each dispatch's parameters start at a multiple of this many bytes.
const ALIGNMENT: usize = 256;
const STAMP_BYTES: usize = 2 * size_of::<u64>();

/// A run of one shader. The first word of its parameters is overwritten with the first workgroup of each dispatch.
pub struct Run<P> {
    pub shader: Shader,
    pub params: P,
    pub workgroups: usize,
    pub operations: usize,
}

pub struct Trip<P> {
    pub kernel: Kernel,
    pub trials: usize,
    pub data: Vec<u32>,
    pub table: Buffer,
    /// Up to four, for the bindings from 4 on.
    pub memory: Vec<Buffer>,
    /// The words of the reply, and how many of the first come back.
    pub reply_words: usize,
    pub words_back: usize,
    pub runs: Vec<Run<P>>,
}

/// Some workgroups of a run.
struct Dispatch {
    shader: Shader,
    workgroups: u32,
    /// Where its parameters are, in bytes.
    params: u32,
}

/// Work that the device has been given.
struct Flight {
    kernel: Kernel,
    operations: usize,
    bytes_back: usize,
    readback: Lease,
    _buffers: Vec<Lease>,
    submission: wgpu::SubmissionIndex,
    sent: Instant,
}

impl Gpu {
    /// Makes a trip for each of `parts`, and hands its reply to `land`. While one runs, the next is packed and the
    /// last one's reply is worked on.
    pub(super) fn travel<T, P: Pod>(
        &self,
        parts: impl Iterator<Item = T>,
        mut pack: impl FnMut(&T) -> Trip<P>,
        mut land: impl FnMut(T, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let mut flying: Option<(T, Flight)> = None;
        for part in parts.map(Some).chain([None]) {
            let launch = |part: T| {
                let started = Instant::now();
                self.send(pack(&part), started).map(|flight| (part, flight))
            };
            if let Some((part, flight)) = std::mem::replace(&mut flying, part.map(launch).transpose()?) {
                let (kernel, reply) = (flight.kernel, self.receive(flight)?);
                let started = Instant::now();
                land(part, &reply)?;
                self.record(kernel, |times| times.settle_seconds += started.elapsed().as_secs_f64());
            }
        }
        Ok(())
    }

    fn send<P: Pod>(&self, trip: Trip<P>, started: Instant) -> Result<Flight> {
        let (device, storage, copied) = (&self.device, BufferUsages::STORAGE, BufferUsages::COPY_DST);
        let (plan, params) = submissions(&trip.runs, device.allowance(trip.kernel), device.limits.workgroups);
        let (reply_bytes, bytes_back) = (WORD * trip.reply_words, WORD * trip.words_back);
        let mut buffers = vec![
            device.lease(WORD * params.len(), BufferUsages::UNIFORM | copied),
            device.lease(device.bindable(WORD * trip.data.len())?, storage | copied),
            device.lease(device.bindable(reply_bytes)?, storage | copied | BufferUsages::COPY_SRC),
            device.lease(STAMP_BYTES, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
        ];
        buffers.extend((trip.memory.len()..4).map(|_| device.lease(0, storage)));
        let (uniform, data, reply, stamped) = (&*buffers[0], &*buffers[1], &*buffers[2], &*buffers[3]);
        let readback = device.lease(STAMP_BYTES + bytes_back, BufferUsages::MAP_READ | copied);
        device.write(uniform, &params);
        device.write(data, &trip.data);
        let memory = trip.memory.iter().chain(buffers[4..].iter().map(|idle| &**idle));
        let group = device.bind(uniform, [data, &trip.table, reply].into_iter().chain(memory));

        let (fresh, sent) = (|| device.handle.create_command_encoder(&Default::default()), Instant::now());
        // Another thread's work may come between two submissions, so only a trip in one is timed.
        let (mut encoder, stamps) = (fresh(), device.stamps.as_ref().filter(|_| plan.len() == 1));
        encoder.clear_buffer(reply, 0, Some(reply_bytes as u64));
        for (number, dispatches) in plan.iter().enumerate() {
            if number > 0 {
                device.enqueue(std::mem::replace(&mut encoder, fresh()).finish())?;
            }
            device.encode(&mut encoder, &group, dispatches, stamps);
        }
        match stamps {
            Some(stamps) => {
                encoder.resolve_query_set(stamps, 0..2, stamped, 0);
                encoder.copy_buffer_to_buffer(stamped, 0, &readback, 0, STAMP_BYTES as u64);
            }
            None => encoder.clear_buffer(&readback, 0, Some(STAMP_BYTES as u64)),
        }
        encoder.copy_buffer_to_buffer(reply, 0, &readback, STAMP_BYTES as u64, bytes_back as u64);
        let submission = device.enqueue(encoder.finish())?;

        let operations = trip.runs.iter().map(|run| run.operations).sum();
        let dispatches = plan.iter().map(Vec::len).sum::<usize>() as u64;
        self.record_upload(trip.kernel, WORD * (params.len() + trip.data.len()), started);
        self.record(trip.kernel, |times| {
            times.jobs += trip.trials as u64;
            times.dispatches += dispatches;
            times.operations += operations as u64;
        });
        let work = &mut *lock(&self.work);
        work.dispatches += dispatches;
        work.largest_dispatch = work.largest_dispatch.max(trip.trials as u64);
        Ok(Flight { kernel: trip.kernel, operations, bytes_back, readback, _buffers: buffers, submission, sent })
    }

    fn receive(&self, flight: Flight) -> Result<Vec<u32>> {
        let (device, awaited, (sender, receiver)) = (&self.device, Instant::now(), mpsc::channel());
        let wanted = ..(STAMP_BYTES + flight.bytes_back) as u64;
        flight.readback.map_async(wgpu::MapMode::Read, wanted, move |mapped| drop(sender.send(mapped)));
        let wait = wgpu::PollType::Wait { submission_index: Some(flight.submission), timeout: device.patience() };
        device.handle.poll(wait).map_err(|error| device.error(error))?;
        device.check()?;
        // Another thread's poll may be the one that calls back.
        receiver.recv_timeout(PATIENCE).map_err(|error| device.error(error))?.map_err(|error| device.error(error))?;

        let timing = Timing { sent: flight.sent, awaited, finished: Instant::now() };
        let idle_since = std::mem::replace(&mut *lock(&device.idle_since), timing.finished);
        if let Some(paces) = &device.paces {
            lock(paces)[flight.kernel as usize].observe(flight.operations, timing, idle_since);
        }
        let view = flight.readback.get_mapped_range(wanted).map_err(|error| device.error(error))?;
        let [begin, stop]: [u64; 2] = bytemuck::pod_read_unaligned(&view[..STAMP_BYTES]);
        let words: Vec<u32> = view[STAMP_BYTES..].chunks_exact(WORD).map(bytemuck::pod_read_unaligned).collect();
        drop(view);
        flight.readback.unmap();
        self.record(flight.kernel, |times| {
            let stamped = (stop > begin).then(|| (stop - begin) as f64 * device.tick * 1e-9);
            times.kernel_seconds += stamped.unwrap_or(timing.busy(idle_since).as_secs_f64());
            times.readback_bytes += wanted.end;
            times.readback_seconds += timing.finished.elapsed().as_secs_f64();
        });
        if words[0] == 0 { Ok(words) } else { Err(device.error("its driver cut a shader's loop short")) }
    }
}

/// The dispatches of each submission, and their parameters. A run's workgroups are taken to share its operations evenly.
fn submissions<P: Pod>(runs: &[Run<P>], allowance: usize, most_workgroups: usize) -> (Vec<Vec<Dispatch>>, Vec<u32>) {
    let (mut plan, mut params, mut room) = (Vec::<Vec<Dispatch>>::new(), Vec::new(), 0);
    for run in runs {
        let (each, mut done) = (run.operations.div_ceil(run.workgroups.max(1)).max(1), 0);
        while done < run.workgroups {
            if room < each {
                plan.push(Vec::new());
                room = allowance.max(each);
            }
            let (workgroups, last) = ((run.workgroups - done).min(room / each).min(most_workgroups), plan.len() - 1);
            let start = params.len();
            plan[last].push(Dispatch {
                shader: run.shader,
                workgroups: workgroups as u32,
                params: (WORD * start) as u32,
            });
            params.extend_from_slice(bytemuck::cast_slice(&[run.params]));
            params[start] = done as u32;
            params.resize(start + ALIGNMENT / WORD, 0);
            (done, room) = (done + workgroups, room - workgroups * each);
        }
    }
    (plan, params)
}

impl Device {
    fn bind<'a>(&self, uniform: &'a Buffer, storage: impl Iterator<Item = &'a Buffer>) -> BindGroup {
        let params = wgpu::BufferBinding { buffer: uniform, offset: 0, size: NonZeroU64::new(ALIGNMENT as u64) };
        let bindings = [params].into_iter().chain(storage.map(Buffer::as_entire_buffer_binding));
        let entry =
            |(binding, buffer)| wgpu::BindGroupEntry { binding, resource: wgpu::BindingResource::Buffer(buffer) };
        let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
        self.handle.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &entries,
        })
    }

    fn encode(
        &self,
        encoder: &mut CommandEncoder,
        group: &BindGroup,
        dispatches: &[Dispatch],
        stamps: Option<&wgpu::QuerySet>,
    ) {
        let timestamp_writes = stamps.map(|query_set| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        for dispatch in dispatches {
            pass.set_pipeline(&self.pipelines[dispatch.shader as usize]);
            pass.set_bind_group(0, group, &[dispatch.params]);
            pass.dispatch_workgroups(dispatch.workgroups, 1, 1);
        }
    }
}
