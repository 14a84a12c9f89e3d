//! What a run may use, and what it ran on.

use serde::{Deserialize, Serialize};

use super::{Backend, GpuPrecision, Opening};

/// The means that a run may use.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Resources {
    /// Where the batched arithmetic runs.
    pub backend: Backend,
    /// By default all cores.
    pub threads: Option<usize>,
    /// Bytes for tables and caches, and with a GPU for its batches too (1 GiB).
    pub memory: usize,
    /// Trials advanced together. By default what suits the backend and fits the memory.
    pub batch: Option<usize>,
    /// A place in [`adapters`](crate::adapters). By default the first that opens.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub adapter: Option<usize>,
    /// The numbers in which a GPU runs OMP.
    #[serde(default, skip_serializing_if = "is_auto")]
    pub gpu_precision: GpuPrecision,
}

fn is_auto(precision: &GpuPrecision) -> bool {
    *precision == GpuPrecision::Auto
}

impl Resources {
    /// How to open the adapter that they name.
    pub(crate) fn opening(&self) -> Opening {
        Opening { adapter: self.adapter, precision: self.gpu_precision, ..Opening::default() }
    }

    /// The same for a run that is handed its backend.
    pub(crate) fn without_adapter(self) -> Self {
        Self { adapter: None, gpu_precision: GpuPrecision::Auto, ..self }
    }
}

impl Default for Resources {
    fn default() -> Self {
        Self {
            backend: Backend::Auto,
            threads: None,
            memory: 1 << 30,
            batch: None,
            adapter: None,
            gpu_precision: GpuPrecision::Auto,
        }
    }
}

/// The computer behind a run's times.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Machine {
    /// The processor's name, or its architecture where the system gives none.
    pub processor: String,
    /// The vector instructions that the CPU backend chose.
    pub vector_instructions: String,
    /// The cores available.
    pub cores: usize,
    /// The threads used.
    pub threads: usize,
    /// The operating system and architecture.
    pub system: String,
}

impl Machine {
    pub(crate) fn describe(threads: usize) -> Self {
        use std::env::consts::{ARCH, OS};
        let cpuinfo = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let named = cpuinfo
            .lines()
            .find_map(|line| line.strip_prefix("model name")?.split_once(':'))
            .map(|entry| entry.1.trim().to_owned());
        let level = format!("{:?}", pulp::Arch::new());
        let level = level.split('(').next().unwrap_or_default();
        Self {
            processor: named.or_else(|| std::env::var("PROCESSOR_IDENTIFIER").ok()).unwrap_or_else(|| ARCH.into()),
            vector_instructions: match level {
                "V3" => "AVX2+FMA",
                "V4" => "AVX-512",
                other => other,
            }
            .into(),
            cores: std::thread::available_parallelism().map_or(1, usize::from),
            threads,
            system: format!("{OS} {ARCH}"),
        }
    }
}
