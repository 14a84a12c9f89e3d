//! Batched kernels behind one trait.
//!
//! Every kernel is a search for the best of many candidates. Its job type defines the score of
//! one candidate in plain f64 (`exact`). A backend may screen candidates however it likes, but
//! it returns every one that could matter, each with that exact score. So backends agree.

mod correlation;
pub mod cpu;
mod device;
#[cfg(feature = "gpu")]
pub mod gpu;

mod machine;
mod metric;

mod screening;
pub mod stopwatch;
mod triangle;

use std::sync::atomic::{AtomicU64, Ordering};

pub use correlation::{BLIND, Bounds, CorrelationJob, Dictionary, Projection, Sizes, TIE};
pub use device::{Adapter, Backend, BackendInfo, DeviceWork, KernelTimes, Opening, adapters, open};
pub use screening::{Prefix, Whitener};
pub use triangle::{Column, PANEL, Triangle, combination};

pub use machine::{Machine, Resources};
pub use metric::{Known, METRIC_TIE, MetricJob, Resident, Spoke, Stars, Status};

use crate::error::Result;

/// Candidates with their exact scores, by rising index.
pub type Shortlist = Vec<(u32, f64)>;

/// The arithmetic that rules hand to a backend, for many trials at once. Each call returns
/// one shortlist per search, and may come from any thread.
pub trait Kernels: Send + Sync {
    /// Which backend this is.
    fn info(&self) -> BackendInfo;

    /// How many trials are best advanced together.
    fn batch(&self) -> usize;

    /// For each size of each job, at least the far atoms whose score is within `TIE` of the best and of `job.floor`.
    /// Atoms that score zero may be left out. A backend that has to wait for a device calls `meanwhile` first.
    fn correlate(
        &self,
        dictionary: &Dictionary,
        jobs: &mut [CorrelationJob<'_>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<Vec<Shortlist>>;

    /// At least the `job.keep` best open buses, and those within `METRIC_TIE` of the last.
    fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>>;

    /// Where the device's time has gone so far. Empty for the CPU.
    fn times(&self) -> Vec<KernelTimes> {
        Vec::new()
    }

    /// What the device was given since the last call.
    fn take_work(&self) -> DeviceWork {
        DeviceWork::default()
    }
}

/// Tells one table from another, so that a device uploads each only once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TableId(u64);

impl TableId {
    pub fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Keeps the `count` highest scores, best first; equal scores go to the lowest index.
pub fn keep_best(list: &mut Shortlist, count: usize) {
    let order = |a: &(u32, f64), b: &(u32, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
    if count < list.len() {
        list.select_nth_unstable_by(count, order);
        list.truncate(count);
    }
    list.sort_unstable_by(order);
}
