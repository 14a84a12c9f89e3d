//! Which backends there are, and opening one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Kernels;
use crate::error::{Error, Result};

/// Where the batched arithmetic runs. Results do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for each rule that wins a short race on it. A software adapter must be asked for.
    #[default]
    Auto,
    /// The processor, with vector instructions chosen at run time.
    Cpu,
    /// WGSL shaders, on a software adapter if there is no other.
    Gpu,
}

/// The numbers in which a GPU runs OMP. Results do not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum GpuPrecision {
    /// f64 where the adapter has it, and pairs elsewhere.
    #[default]
    Auto,
    /// f64, which only Vulkan offers.
    F64,
    /// Pairs of f32. They hold fewer digits, so the host settles more ties.
    Pairs,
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
    /// The numbers that it ran OMP in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub precision: Option<GpuPrecision>,
    /// The rules that ran on the CPU although an adapter was used, as `selector+decider`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cpu_rules: Vec<String>,
    /// What a sweep's trials gave the adapter to do, and what that left to the host.
    #[serde(flatten)]
    pub work: Option<DeviceWork>,
}

impl BackendInfo {
    pub(crate) fn cpu() -> Self {
        Self { kind: Backend::Cpu, adapter: None, software: false, precision: None, cpu_rules: Vec::new(), work: None }
    }
}

/// The work of a run with an adapter, without its set-up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DeviceWork {
    /// The processor time of gridloc's own threads, without their waits and without a software adapter's work.
    /// No device, however fast, takes the run below this.
    pub host_seconds: f64,
    /// Runs of a shader.
    pub dispatches: u64,
    /// The most trials in one of them.
    pub largest_dispatch: u64,
    /// Sent to the device.
    pub bytes_up: u64,
    /// The pursuits, each of one trial at one budget, that the device left to the host.
    #[serde(default)]
    pub host_pursuits: u64,
}

impl std::ops::AddAssign for DeviceWork {
    fn add_assign(&mut self, other: Self) {
        self.host_seconds += other.host_seconds;
        self.dispatches += other.dispatches;
        self.largest_dispatch = self.largest_dispatch.max(other.largest_dispatch);
        self.bytes_up += other.bytes_up;
        self.host_pursuits += other.host_pursuits;
    }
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
    /// Whether its shaders can use f64.
    pub f64: bool,
}

impl Adapter {
    /// The place in [`adapters`] of the one that [`Backend::Auto`] would race first.
    ///
    /// # Errors
    /// As for [`find`](Self::find), if `WGPU_ADAPTER_NAME` is set.
    pub fn for_auto() -> Result<Option<usize>> {
        Ok(Opening { hardware_only: true, ..Opening::default() }.places()?.first().copied())
    }

    /// The place in [`adapters`] of the one with this number, or of the first whose name holds this text in any case.
    ///
    /// # Errors
    /// [`Error::Device`], listing the adapters, if there is none such.
    pub fn find(wanted: &str) -> Result<usize> {
        let all = adapters();
        let named = || all.iter().position(|adapter| adapter.name.to_lowercase().contains(&wanted.to_lowercase()));
        // No machine has a hundred adapters, but many adapters have a number for a name.
        let place = wanted.parse().ok().filter(|&place| place < 100).or_else(named);
        place.filter(|&place| place < all.len()).ok_or_else(|| {
            let list: Vec<String> =
                (0..).zip(&all).map(|(place, adapter)| format!("{place}: {}", adapter.name)).collect();
            let list = if list.is_empty() { "none".into() } else { list.join("; ") };
            Error::Device(format!("there is no adapter `{wanted}`; this machine has {list}"))
        })
    }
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
    /// Checking its answers, and settling those that it left open, on the CPU.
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

/// Which adapter to open, and how.
#[derive(Clone, Copy, Debug, Default)]
pub struct Opening {
    /// A place in [`adapters`]. By default the one that `WGPU_ADAPTER_NAME` names, or else the first that opens.
    pub adapter: Option<usize>,
    /// Whether to pass over software adapters that were not asked for.
    pub hardware_only: bool,
    /// Whether the device times its own work. Some have few timers, so only runs that show the times ask for them.
    pub timestamps: bool,
    /// For OMP.
    pub precision: GpuPrecision,
}

impl Opening {
    /// The places of the adapters to try, in order.
    pub fn places(&self) -> Result<Vec<usize>> {
        let by_variable = || std::env::var("WGPU_ADAPTER_NAME").ok().filter(|name| !name.is_empty());
        match self.adapter.map(|place| place.to_string()).or_else(by_variable) {
            Some(wanted) => Ok(vec![Adapter::find(&wanted)?]),
            None => Ok((0..)
                .zip(adapters())
                .filter(|(_, one)| !(self.hardware_only && one.software))
                .map(|one| one.0)
                .collect()),
        }
    }
}

/// The first adapter that opens. Each failure before it is shown to `warn`.
pub fn open(opening: Opening, warn: impl FnMut(String)) -> Result<Arc<dyn Kernels>> {
    #[cfg(feature = "gpu")]
    return first_that_opens(opening.places()?, warn, |place| {
        let gpu = super::gpu::Gpu::open(place, opening, Default::default(), super::gpu::Shader::source)?;
        Ok(Arc::new(gpu) as Arc<dyn Kernels>)
    });
    #[cfg(not(feature = "gpu"))]
    first_that_opens(vec![opening.adapter.unwrap_or(0)], warn, |_| {
        Err(Error::Device("this build of gridloc has no GPU backend; enable the `gpu` feature".into()))
    })
}

fn first_that_opens<T>(
    places: Vec<usize>,
    mut warn: impl FnMut(String),
    open: impl Fn(usize) -> Result<T>,
) -> Result<T> {
    let Some((&last, earlier)) = places.split_last() else {
        let advice = "install a Vulkan, Metal or DirectX 12 driver, or use --backend cpu";
        return Err(Error::Device(format!("no graphics adapter was found: {advice}")));
    };
    let mut attempt =
        |&place: &usize| open(place).map_err(|error| warn(format!("{error}; trying the next adapter"))).ok();
    earlier.iter().find_map(&mut attempt).map_or_else(|| open(last), Ok)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_adapter_that_fails_to_open_gives_way_to_the_next() {
        let open = |place| if place < 2 { Err(Error::Device(format!("{place} is broken"))) } else { Ok(place) };
        let mut warnings = Vec::new();
        assert_eq!(first_that_opens(vec![0, 2, 3], |warning| warnings.push(warning), open).unwrap(), 2);
        assert_eq!(warnings, ["0 is broken; trying the next adapter"]);
        assert_eq!(first_that_opens(vec![0, 1], drop, open).unwrap_err().to_string(), "1 is broken");
    }
}
