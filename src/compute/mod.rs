//! Batched kernels behind one trait.
//!
//! The CPU backend defines each result. Another backend may compute however it likes, but hands the CPU every
//! comparison that its own rounding could have turned. So backends agree.

pub mod cpu;
mod device;
mod dictionary;
#[cfg(feature = "gpu")]
pub mod gpu;
mod machine;
mod metric;
mod pursuit;
pub mod stopwatch;

pub use device::{Adapter, Backend, BackendInfo, DeviceWork, GpuPrecision, KernelTimes, Opening, adapters, open};
pub use dictionary::Dictionary;
pub use machine::{Machine, Resources};
pub use metric::{Known, METRIC_TIE, MetricJob, Resident, Spoke, Stars, Status};
pub use pursuit::{Found, Goal, PursuitJob, Sizes, are_same};

use crate::error::Result;

/// Candidates with their exact scores, by rising index.
pub type Shortlist = Vec<(u32, f64)>;

/// The arithmetic that rules hand to a backend, for many trials at once. A call may come from any thread.
pub trait Kernels: Send + Sync {
    /// Which backend this is.
    fn info(&self) -> BackendInfo;

    /// How many trials are best advanced together.
    fn batch(&self) -> usize;

    /// Job after job, the pursuit at each of its sizes, of which all have equally many. A device may hold `room` bytes.
    fn pursue(&self, dictionary: &Dictionary, goal: &Goal, jobs: &[PursuitJob<'_>], room: usize) -> Result<Vec<Found>>;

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

/// The `count` highest scores, best first; equal scores go to the lowest key.
pub fn highest<K: Ord>(count: usize, scores: impl IntoIterator<Item = (K, f64)>) -> Vec<(K, f64)> {
    let mut list = Vec::from_iter(scores);
    let order = |a: &(K, f64), b: &(K, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
    if count < list.len() {
        list.select_nth_unstable_by(count, order);
        list.truncate(count);
    }
    list.sort_unstable_by(order);
    list
}
