//! The WGSL backend; docs/gpu.md describes it.
//!
//! A scoring shader brackets each candidate's score in f32, a second shader marks those that could
//! be among the best, and the CPU scores the marked ones in f64. So results equal the CPU backend's.

mod adapter;
mod correlate;
mod device;
mod dispatch;
mod layout;

mod metrics;
mod pace;
mod parcel;
mod pool;
mod rows;
mod search;

mod shader;
mod stage;
mod tables;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};
use std::time::Duration;

pub use adapter::adapters;
use device::Device;
pub use shader::Shader;
use tables::Tables;

use super::{
    Backend, BackendInfo, CorrelationJob, DeviceWork, Dictionary, KernelTimes, Kernels, MetricJob, Shortlist, Stars,
};
use crate::error::Result;
use crate::lock::lock;

/// What work is split to fit. The defaults suit every WebGPU device.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes in one buffer.
    pub binding: usize,
    /// Workgroups along one side of a dispatch.
    pub workgroups: usize,
    /// Loop iterations of one invocation.
    pub iterations: usize,
    /// The time that one submission should take. By default a quarter of a second, and any on a software adapter.
    pub submission: Option<Duration>,
    /// Bytes that each kind of table may keep on the device.
    pub resident: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { binding: 128 << 20, workgroups: 65_535, iterations: 30_000, submission: None, resident: 256 << 20 }
    }
}

/// In the order of [`Gpu::times`].
#[derive(Clone, Copy, Debug)]
enum Kernel {
    Correlate,
    Metrics,
}

/// An open adapter, with the tables that are on it.
pub struct Gpu {
    device: Device,
    /// Stars.
    tables: Tables<wgpu::Buffer>,
    /// The signature rows of each dictionary.
    rows: Tables<Arc<rows::Rows>>,
    /// The whitened atoms of each shared projection.
    atoms: Tables<Vec<tables::Slab>>,
    times: Mutex<[KernelTimes; 2]>,
    work: Mutex<DeviceWork>,
    /// The searches so far.
    probes: AtomicUsize,
}

impl Gpu {
    /// Opens the adapter at this place of [`adapters`].
    pub fn open(place: usize, timestamps: bool) -> Result<Self> {
        Self::open_with(place, timestamps, Limits::default(), Shader::source)
    }

    /// Opens it with other limits, or other WGSL.
    pub fn open_with(
        place: usize,
        timestamps: bool,
        limits: Limits,
        source: impl Fn(Shader) -> String,
    ) -> Result<Self> {
        let device = Device::open(place, timestamps, limits, source)?;
        let times = ["correlate", "metrics"].map(|kernel| KernelTimes {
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
            work: Mutex::default(),
            probes: AtomicUsize::new(0),
        })
    }

    /// Loses the device, as a driver reset would. Every later call fails.
    pub fn destroy(&self) {
        self.device.handle.destroy();
    }

    /// Makes every later allocation fail, as on a device whose memory is full.
    pub fn exhaust(&self) {
        self.device.exhaust();
    }

    fn record(&self, kernel: Kernel, change: impl FnOnce(&mut KernelTimes)) {
        change(&mut lock(&self.times)[kernel as usize]);
    }
}

impl Kernels for Gpu {
    fn info(&self) -> BackendInfo {
        let adapter = &self.device.adapter;
        BackendInfo {
            kind: Backend::Gpu,
            adapter: Some(adapter.name.clone()),
            software: adapter.software,
            ..BackendInfo::cpu()
        }
    }

    fn batch(&self) -> usize {
        4096
    }

    fn correlate(
        &self,
        dictionary: &Dictionary,
        jobs: &mut [CorrelationJob<'_>],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| correlate::run(self, dictionary, jobs, meanwhile))
    }

    fn metrics(&self, stars: &Stars, jobs: &mut [MetricJob<'_>]) -> Result<Vec<Shortlist>> {
        self.device.guarded(|| metrics::run(self, stars, jobs))
    }

    fn times(&self) -> Vec<KernelTimes> {
        lock(&self.times).to_vec()
    }

    fn take_work(&self) -> DeviceWork {
        std::mem::take(&mut lock(&self.work))
    }
}
