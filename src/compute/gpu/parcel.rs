//! The jobs of one trip to the device, packed straight into memory that it can copy from.

use std::ops::Range;
use std::sync::mpsc;

use wgpu::{BufferUsages, BufferViewMut, MapMode, PollType};

use super::device::{Device, PATIENCE};
use super::layout::{Job, Search};
use super::pool::Lease;
use crate::error::Result;

/// Every binding starts at a multiple of this.
pub const ALIGNMENT: usize = 256;

/// How much there is to send.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub jobs: usize,
    pub searches: usize,
    /// At least the words of the jobs' data.
    pub words: usize,
    pub operations: usize,
}

impl std::ops::Add for Load {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            jobs: self.jobs + other.jobs,
            searches: self.searches + other.searches,
            words: self.words + other.words,
            operations: self.operations + other.operations,
        }
    }
}

/// Where the bindings of `shaders/common.wgsl` lie, in bytes. `params` has a place for each dispatch.
pub struct Regions {
    pub params: Range<usize>,
    pub jobs: Range<usize>,
    pub searches: Range<usize>,
    pub data: Range<usize>,
}

pub struct Parcel {
    pub regions: Regions,
    view: BufferViewMut,
    staging: Lease,
}

impl Parcel {
    pub fn new(device: &Device, load: Load, dispatches: usize) -> Result<Self> {
        let after = |earlier: &Range<usize>, bytes: usize| {
            let start = earlier.end.next_multiple_of(ALIGNMENT);
            device.bindable(bytes).map(|bytes| start..start + bytes.next_multiple_of(8).max(8))
        };
        let params = 0..dispatches * ALIGNMENT;
        let jobs = after(&params, load.jobs * size_of::<Job>())?;
        let searches = after(&jobs, load.searches * size_of::<Search>())?;
        let data = after(&searches, load.words * size_of::<u32>())?;
        let (staging, whole) =
            (device.lease(data.end, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC), ..data.end as u64);
        let (sender, receiver) = mpsc::channel();
        staging.map_async(MapMode::Write, whole, move |mapped| drop(sender.send(mapped)));
        device.handle.poll(PollType::Poll).map_err(|error| device.error(error))?;
        device.check()?;
        // Another thread's poll may be the one that calls back.
        let mapped = receiver.try_recv().or_else(|_| {
            drop(device.handle.poll(PollType::Wait { submission_index: None, timeout: device.patience() }));
            receiver.recv_timeout(PATIENCE)
        });
        mapped.map_err(|error| device.error(error))?.map_err(|error| device.error(error))?;
        let view = staging.get_mapped_range_mut(whole).map_err(|error| device.error(error))?;
        Ok(Self { regions: Regions { params, jobs, searches, data }, view, staging })
    }

    /// Writes `values` from byte `offset` on.
    pub fn put<T: bytemuck::Pod>(&mut self, offset: usize, values: &[T]) {
        self.view.slice(offset..offset + size_of_val(values)).copy_from_slice(bytemuck::cast_slice(values));
    }

    pub fn seal(self) -> (Lease, Regions) {
        drop(self.view);
        self.staging.unmap();
        (self.staging, self.regions)
    }
}
