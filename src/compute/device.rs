//! Which backends there are, and opening one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Kernels;
use super::cpu::Cpu;
use crate::error::Result;

/// Where the batched arithmetic runs. Results do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if it wins a short race against the CPU; never a software adapter.
    #[default]
    Auto,
    /// All arithmetic in f64, with vector instructions chosen at run time.
    Cpu,
    /// WGSL shaders, on a software adapter if there is no other.
    Gpu,
}

/// The backend that a run used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BackendInfo {
    /// [`Backend::Cpu`] or [`Backend::Gpu`].
    pub kind: Backend,
    /// The graphics adapter, if one was used.
    pub adapter: Option<String>,
    /// Whether that adapter is emulated on the CPU, so that its times say nothing about a GPU.
    pub software: bool,
}

/// A graphics adapter of this machine.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Adapter {
    /// As its driver gives it.
    pub name: String,
    /// Vulkan, Metal or DirectX 12.
    pub api: String,
    /// Its name and version.
    pub driver: String,
    /// Whether it is emulated on the CPU.
    pub software: bool,
    /// Whether it can time its own work.
    pub timestamps: bool,
}

/// Running totals for one kernel on a device.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KernelTimes {
    /// Its name.
    pub kernel: String,
    /// Searches, each for one trial.
    pub jobs: u64,
    /// Runs of a shader.
    pub dispatches: u64,
    /// Sent to the device.
    pub upload_bytes: u64,
    /// Read from it.
    pub readback_bytes: u64,
    /// Floating-point operations asked of the device.
    pub operations: u64,
    /// Packing the jobs and handing them to the queue.
    pub upload_seconds: f64,
    /// Running the shaders.
    pub kernel_seconds: f64,
    /// Copying their answers.
    pub readback_seconds: f64,
    /// Scoring the shortlists in f64, on the CPU.
    pub settle_seconds: f64,
    /// Whether `kernel_seconds` comes from the device's timestamps rather than the wall clock.
    pub timestamps: bool,
}

/// The adapters, the most promising first.
pub fn adapters() -> Vec<Adapter> {
    #[cfg(feature = "gpu")]
    return super::gpu::adapters();
    #[cfg(not(feature = "gpu"))]
    Vec::new()
}

/// The first adapter if `gpu`, else the CPU, which never touches a graphics driver.
pub fn open(gpu: bool) -> Result<Arc<dyn Kernels>> {
    if !gpu {
        return Ok(Arc::new(Cpu));
    }
    #[cfg(feature = "gpu")]
    return Ok(Arc::new(super::gpu::Gpu::open()?));
    #[cfg(not(feature = "gpu"))]
    Err(crate::error::Error::Device("this build of gridloc has no GPU backend; enable the `gpu` feature".into()))
}
