//! The WGSL backend; docs/gpu.md describes it.

mod adapter;
mod device;
mod dispatch;
mod layout;
mod metrics;
mod pace;
mod pool;
mod program;
mod pursuit;
mod shader;
mod system;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};
use std::time::Instant;

pub use adapter::adapters;
pub use device::Limits;
use device::{Device, Kernel};
pub use shader::Shader;

use super::{
    Backend, BackendInfo, DeviceWork, Dictionary, Found, Goal, GpuPrecision, KernelTimes, Kernels, MetricJob, Opening,
    PursuitJob, Shortlist, Stars,
};
use crate::error::{Error, Result};
use crate::lock::lock;
use crate::tables::Tables;

/// An open adapter.
pub struct Gpu {
    device: Device,
    times: Mutex<[KernelTimes; 2]>,
    work: Mutex<DeviceWork>,
    /// The searches for buses so far.
    probes: AtomicUsize,
}

/// Words that stay on one device, with what the host needs to know of them.
struct Table<T> {
    device: wgpu::Device,
    buffer: wgpu::Buffer,
    outline: T,
}

impl Gpu {
    /// Opens the adapter at this place of [`adapters`], within `limits` and with the WGSL that `source` gives.
    pub fn open(
        place: usize,
        opening: Opening,
        limits: Limits,
        source: impl Fn(Shader, GpuPrecision) -> String,
    ) -> Result<Self> {
        let device = Device::open(place, opening, limits, source)?;
        let times = [Kernel::Correlate, Kernel::Metrics].map(|kernel| KernelTimes {
            kernel: kernel.name(),
            timestamps: device.adapter.timestamps,
            ..KernelTimes::default()
        });
        Ok(Self { device, times: Mutex::new(times), work: Mutex::default(), probes: AtomicUsize::new(0) })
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

    fn record_upload(&self, kernel: Kernel, bytes: usize, started: Instant) {
        lock(&self.work).bytes_up += bytes as u64;
        self.record(kernel, |times| {
            times.upload_bytes += bytes as u64;
            times.upload_seconds += started.elapsed().as_secs_f64();
        });
    }

    /// The table that is `kept` for this device, which `pack` fills the first time.
    fn table<T: Send + Sync + 'static>(
        &self,
        kernel: Kernel,
        kept: &Tables,
        pack: impl FnOnce() -> (Vec<u32>, T),
    ) -> Result<Arc<Table<T>>> {
        let upload = || {
            let (started, (words, outline)) = (Instant::now(), pack());
            let buffer = self.device.upload(&words)?;
            self.record_upload(kernel, size_of_val(&words[..]), started);
            Ok(Table { device: self.device.handle.clone(), buffer, outline })
        };
        kept.get(|table: &Table<T>| table.device == self.device.handle, upload)
    }

    fn contradiction(&self, kernel: Kernel) -> Error {
        self.device.error(format!("its {} kernel contradicts the CPU; use --backend cpu", kernel.name()))
    }
}

impl Kernels for Gpu {
    fn info(&self) -> BackendInfo {
        let adapter = &self.device.adapter;
        BackendInfo {
            kind: Backend::Gpu,
            adapter: Some(adapter.name.clone()),
            software: adapter.software,
            precision: Some(self.device.precision),
            ..BackendInfo::cpu()
        }
    }

    fn batch(&self) -> usize {
        4096
    }

    fn pursue(&self, dictionary: &Dictionary, goal: &Goal, jobs: &[PursuitJob<'_>], room: usize) -> Result<Vec<Found>> {
        self.device.guarded(|| pursuit::run(self, dictionary, goal, jobs, room))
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
