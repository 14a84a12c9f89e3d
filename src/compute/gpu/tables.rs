//! What stays on the device from call to call.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;
use std::time::Instant;

use wgpu::Buffer;

use super::{Gpu, Kernel};
use crate::compute::TableId;
use crate::error::Result;
use crate::lock::lock;

/// The columns of some atoms, in a table too large for one buffer.
#[derive(Clone)]
pub struct Slab {
    pub atoms: Range<usize>,
    pub buffer: Buffer,
}

/// Tables with their sizes. Past the budget the oldest go, and the newest always stays.
pub struct Tables<T> {
    budget: usize,
    entries: Mutex<VecDeque<(TableId, T, usize)>>,
}

impl<T: Clone> Tables<T> {
    pub fn new(budget: usize) -> Self {
        Self { budget, entries: Mutex::default() }
    }

    pub fn get(&self, id: TableId) -> Option<T> {
        lock(&self.entries).iter().find(|entry| entry.0 == id).map(|entry| entry.1.clone())
    }

    pub fn insert(&self, id: TableId, table: T, bytes: usize) {
        let mut entries = lock(&self.entries);
        entries.retain(|entry| entry.0 != id);
        while !entries.is_empty() && entries.iter().map(|entry| entry.2).sum::<usize>() + bytes > self.budget {
            entries.pop_front();
        }
        entries.push_back((id, table, bytes));
    }
}

impl Gpu {
    /// The buffer of a table, which `pack` fills the first time.
    pub(super) fn table(&self, kernel: Kernel, id: TableId, pack: impl FnOnce() -> Vec<u32>) -> Result<Buffer> {
        if let Some(buffer) = self.tables.get(id) {
            return Ok(buffer);
        }
        let started = Instant::now();
        let buffer = self.device.upload(&pack())?;
        self.tables.insert(id, buffer.clone(), buffer.size() as usize);
        self.record_upload(kernel, buffer.size() as usize, started);
        Ok(buffer)
    }

    pub(super) fn record_upload(&self, kernel: Kernel, bytes: usize, started: Instant) {
        lock(&self.work).bytes_up += bytes as u64;
        self.record(kernel, |times| {
            times.upload_bytes += bytes as u64;
            times.upload_seconds += started.elapsed().as_secs_f64();
        });
    }
}
