//! One trip to the device: upload packed jobs, score them, mark the best, and read the marks back.

use std::ops::Range;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use wgpu::{Buffer, BufferUsages};

use super::Shader;
use super::device::Device;
use super::layout::{GROUP, Job, Params, Summary};
use crate::error::Result;

/// A device that takes longer over one submission is given up.
const PATIENCE: Duration = Duration::from_secs(600);
const STAMP_BYTES: usize = 2 * size_of::<u64>();

/// A run of a scoring shader over all jobs.
#[derive(Clone)]
pub struct Stage {
    pub shader: Shader,
    pub candidates: Range<usize>,
    pub steps: Range<usize>,
    pub table: Option<Buffer>,
    pub kept: Option<Buffer>,
}

impl Stage {
    /// Stages that take all candidates through `steps` steps, `at_once` at a time.
    pub fn series(shader: Shader, width: usize, table: Option<Buffer>, steps: usize, at_once: usize) -> Vec<Self> {
        let at_once = at_once.max(1);
        let stage = |start: usize| Self {
            shader,
            candidates: 0..width,
            steps: start..steps.min(start.saturating_add(at_once)),
            table: table.clone(),
            kept: None,
        };
        (0..steps.max(1)).step_by(at_once).map(stage).collect()
    }
}

/// Work that the device has been given.
pub struct Flight {
    pub dispatches: usize,
    jobs: usize,
    width: usize,
    readback: Buffer,
    submission: wgpu::SubmissionIndex,
}

/// What came back.
pub struct Reply {
    pub summaries: Vec<Summary>,
    /// A bit per candidate, in whole words per job.
    pub marks: Vec<u32>,
    pub bytes: usize,
    pub kernel_seconds: f64,
    pub readback_seconds: f64,
}

impl Device {
    pub fn submit(&self, width: usize, stages: &[Stage], jobs: &[Job], data: &[u32]) -> Result<Flight> {
        let (summary_bytes, mark_bytes) = reply_bytes(jobs.len(), width);
        let (headers, data) = (self.upload(jobs)?, self.upload(data)?);
        let intervals = self.storage(jobs.len() * width * size_of::<[f32; 2]>())?;
        let (summaries, marks) = (self.storage(summary_bytes)?, self.storage(mark_bytes)?);
        let stamps = self.adapter.timestamps.then(|| {
            self.handle.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            })
        });

        let mut encoder = self.handle.create_command_encoder(&Default::default());
        let timestamp_writes = stamps.as_ref().map(|query_set| wgpu::ComputePassTimestampWrites {
            query_set,
            beginning_of_pass_write_index: Some(0),
            end_of_pass_write_index: Some(1),
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        let mut dispatches = 0;
        let mut dispatch = |stage: &Stage, first: usize, groups: usize| {
            let uniform = self.buffer(size_of::<Params>(), BufferUsages::UNIFORM | BufferUsages::COPY_DST);
            self.write(&uniform, 0, &[params(stage, jobs.len(), width, first)]);
            // A shader with no use for a binding gets any buffer of the right kind.
            let (table, output) = (stage.table.as_ref().unwrap_or(&data), stage.kept.as_ref().unwrap_or(&summaries));
            pass.set_pipeline(&self.pipelines[stage.shader as usize]);
            pass.set_bind_group(0, &self.bind([&uniform, &headers, &data, table, &intervals, &marks, output]), &[]);
            pass.dispatch_workgroups(groups as u32, jobs.len().div_ceil(stage.shader.jobs_per_group()) as u32, 1);
            dispatches += 1;
        };
        for stage in stages {
            for first in stage.candidates.clone().step_by(GROUP * self.limits.workgroups) {
                dispatch(stage, first, (stage.candidates.end - first).div_ceil(GROUP).min(self.limits.workgroups));
            }
        }
        dispatch(
            &Stage { shader: Shader::Shortlist, candidates: 0..width, steps: 0..1, table: None, kept: None },
            0,
            1,
        );
        drop(pass);

        let readback =
            self.buffer(STAMP_BYTES + summary_bytes + mark_bytes, BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        if let Some(stamps) = &stamps {
            let resolved = self.buffer(STAMP_BYTES, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
            encoder.resolve_query_set(stamps, 0..2, &resolved, 0);
            encoder.copy_buffer_to_buffer(&resolved, 0, &readback, 0, STAMP_BYTES as u64);
        }
        encoder.copy_buffer_to_buffer(&summaries, 0, &readback, STAMP_BYTES as u64, summary_bytes as u64);
        encoder.copy_buffer_to_buffer(&marks, 0, &readback, (STAMP_BYTES + summary_bytes) as u64, mark_bytes as u64);
        let submission = self.enqueue(encoder.finish())?;
        Ok(Flight { dispatches, jobs: jobs.len(), width, readback, submission })
    }

    fn bind(&self, buffers: [&Buffer; 7]) -> wgpu::BindGroup {
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        self.handle.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.layout,
            entries: &entries,
        })
    }

    pub fn receive(&self, flight: Flight) -> Result<Reply> {
        let (started, (sender, receiver)) = (Instant::now(), mpsc::channel());
        flight.readback.map_async(wgpu::MapMode::Read, .., move |mapped| drop(sender.send(mapped)));
        let wait = wgpu::PollType::Wait { submission_index: Some(flight.submission), timeout: Some(PATIENCE) };
        self.handle.poll(wait).map_err(|error| self.error(error))?;
        self.check()?;
        // Another thread's poll may be the one that calls back.
        receiver.recv_timeout(PATIENCE).map_err(|error| self.error(error))?.map_err(|error| self.error(error))?;

        let finished = Instant::now();
        let view = flight.readback.get_mapped_range(..).map_err(|error| self.error(error))?;
        let (summary_bytes, mark_bytes) = reply_bytes(flight.jobs, flight.width);
        let (stamps, rest) = view.split_at(STAMP_BYTES);
        let (summaries, rest) = rest.split_at(summary_bytes);
        let (cut, marks) = rest[..mark_bytes].split_at(size_of::<u32>());
        if cut.iter().any(|&byte| byte != 0) {
            return Err(self.error("its driver cut a shader's loop short"));
        }
        let [begin, end]: [u64; 2] = bytemuck::pod_read_unaligned(stamps);
        Ok(Reply {
            summaries: summaries.chunks_exact(size_of::<Summary>()).map(bytemuck::pod_read_unaligned).collect(),
            marks: marks.chunks_exact(size_of::<u32>()).map(bytemuck::pod_read_unaligned).collect(),
            bytes: view.len(),
            kernel_seconds: match self.adapter.timestamps {
                true => end.saturating_sub(begin) as f64 * self.tick * 1e-9,
                false => (finished - started).as_secs_f64(),
            },
            readback_seconds: finished.elapsed().as_secs_f64(),
        })
    }
}

/// The sizes of the summaries and of the marks.
fn reply_bytes(jobs: usize, width: usize) -> (usize, usize) {
    (jobs * size_of::<Summary>(), (1 + jobs * width.div_ceil(32)) * size_of::<u32>())
}

fn params(stage: &Stage, jobs: usize, width: usize, first: usize) -> Params {
    Params {
        jobs: jobs as u32,
        width: width as u32,
        slab_start: stage.candidates.start as u32,
        slab_width: stage.candidates.len() as u32,
        first: first as u32,
        step_start: stage.steps.start as u32,
        step_end: stage.steps.end as u32,
        keeps: stage.kept.is_some().into(),
        zero: 0,
    }
}
