//! The WGSL backend; docs/gpu.md describes it.
//!
//! A scoring shader brackets each candidate's score in f32, a second shader marks those that could
//! be among the best, and the CPU scores the marked ones in f64. So results equal the CPU backend's.

mod adapter;
mod correlate;
mod device;
mod dispatch;
mod layout;
mod likelihoods;
mod metrics;
mod rows;
mod search;
mod separations;
mod shader;
mod tables;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub use adapter::adapters;
use device::Device;
pub use shader::Shader;
use tables::Tables;

use super::{
    Backend, BackendInfo, Components, CorrelationJob, Dictionary, KernelTimes, Kernels, LikelihoodJob, MetricJob,
    SeparationJob, Shortlist, Stars,
};
use crate::error::Result;

/// What work is split to fit. The defaults suit every WebGPU device.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes in one buffer.
    pub binding: usize,
    /// Workgroups along one side of a dispatch.
    pub workgroups: usize,
    /// Loop iterations of one invocation.
    pub iterations: usize,
    /// Operations in one submission, since systems reset a GPU that stays busy for seconds.
    pub operations: usize,
    /// Bytes that each kind of table may keep on the device.
    pub resident: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { binding: 128 << 20, workgroups: 65_535, iterations: 30_000, operations: 1 << 35, resident: 256 << 20 }
    }
}

/// In the order of [`Gpu::times`].
#[derive(Clone, Copy, Debug)]
enum Kernel {
    Correlate,
    Metrics,
    Likelihoods,
    Separations,
}

/// An open adapter, with the tables that are on it.
pub struct Gpu {
    device: Device,
    /// Stars and components.
    tables: Tables<wgpu::Buffer>,
    /// The signature rows of each dictionary.
    rows: Tables<Arc<rows::Rows>>,
    /// The whitened atoms of each shared projection.
    atoms: Tables<Vec<tables::Slab>>,
    times: Mutex<[KernelTimes; 4]>,
}

impl Gpu {
    /// Opens the first of [`adapters`].
    pub fn open() -> Result<Self> {
        Self::open_with(Limits::default(), Shader::source)
    }

    /// Opens it with other limits, or other WGSL.
    pub fn open_with(limits: Limits, source: impl Fn(Shader) -> String) -> Result<Self> {
        let device = Device::open(limits, source)?;
        let times = ["correlate", "metrics", "likelihoods", "separations"].map(|kernel| KernelTimes {
            kernel: kernel.into(),
            timestamps: device.adapter.timestamps,
            ..KernelTimes::default()
        });
        Ok(Self {
            device,
            tables: Tables::new(limits.resident),
            rows: Tables::new(limits.resident),
            atoms: Tables::new(limits.resident),
            times: Mutex::new(times),
        })
    }

    /// Loses the device, as a driver reset would. Every later call fails.
    pub fn destroy(&self) {
        self.device.handle.destroy();
    }

    fn record(&self, kernel: Kernel, change: impl FnOnce(&mut KernelTimes)) {
        change(&mut lock(&self.times)[kernel as usize]);
    }
}

impl Kernels for Gpu {
    fn info(&self) -> BackendInfo {
        let adapter = &self.device.adapter;
        BackendInfo { kind: Backend::Gpu, adapter: Some(adapter.name.clone()), software: adapter.software }
    }

    /// An emulated adapter has no idle lanes to fill.
    fn batch(&self) -> usize {
        if self.device.adapter.software { 256 } else { 4096 }
    }

    fn correlate(&self, dictionary: &Dictionary, jobs: &mut [CorrelationJob<'_>]) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| correlate::run(self, dictionary, jobs))
    }

    fn metrics(&self, stars: &Stars, jobs: &[MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| metrics::run(self, stars, jobs))
    }

    fn likelihoods(&self, components: &Components, jobs: &[LikelihoodJob<'_>]) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| likelihoods::run(self, components, jobs))
    }

    fn separations(&self, jobs: &[SeparationJob<'_>]) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| separations::run(self, jobs))
    }

    fn times(&self) -> Vec<KernelTimes> {
        lock(&self.times).to_vec()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
