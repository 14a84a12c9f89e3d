//! Buffers that are lent out and come back, since making one costs more than filling it.

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use wgpu::{Buffer, BufferUsages};

use crate::lock::lock;

#[derive(Clone, Default)]
pub struct Pool(Arc<Mutex<Vec<Buffer>>>);

/// A buffer with whatever it last held.
pub struct Lease {
    buffer: Buffer,
    pool: Pool,
}

impl Pool {
    /// The smallest idle buffer that is large enough. Failing that, one from `make` replaces one that is too small.
    pub fn lease(&self, bytes: usize, usage: BufferUsages, make: impl FnOnce() -> Buffer) -> Lease {
        let mut idle = lock(&self.0);
        let misfit = |&place: &usize| (idle[place].size() < bytes as u64, idle[place].size().abs_diff(bytes as u64));
        let closest = (0..idle.len()).filter(|&place| idle[place].usage() == usage).min_by_key(misfit);
        let found = closest.map(|place| idle.swap_remove(place)).filter(|buffer| buffer.size() >= bytes as u64);
        drop(idle);
        Lease { buffer: found.unwrap_or_else(make), pool: self.clone() }
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}

impl Deref for Lease {
    type Target = Buffer;

    fn deref(&self) -> &Buffer {
        &self.buffer
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        lock(&self.pool.0).push(self.buffer.clone());
    }
}
