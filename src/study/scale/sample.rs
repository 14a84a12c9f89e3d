//! One timed run of one sweep.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::compute::cpu::Cpu;
use crate::compute::stopwatch::Stopwatch;
use crate::compute::{self, Backend, BackendInfo, KernelTimes, Kernels, Opening, Resources};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::rules::StageSeconds;
use crate::study::{ResultRow, Settings, Shard, Sweep, prepare_on};

/// A sweep of one rule, in a form that another process can be handed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Setup {
    /// A file or a bundled name.
    pub case: PathBuf,
    /// What it must still be.
    pub case_hash: String,
    /// The trials and the rule.
    pub settings: Settings,
    /// Threads, batch and backend.
    pub resources: Resources,
}

/// What one run of a [`Setup`] measured.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// Live ones.
    pub buses: usize,
    /// The one used.
    pub backend: BackendInfo,
    /// Worker threads.
    pub threads: usize,
    /// Trials that a thread took at a time.
    pub batch: usize,
    /// All that were run.
    pub trials: u64,
    /// Reading the case file.
    pub load_seconds: f64,
    /// What is done once per grid.
    pub setup_seconds: f64,
    /// All trials, by the wall clock.
    pub run_seconds: f64,
    /// Summed over threads.
    pub stages: StageSeconds,
    /// The most memory that the process held, where the system tells. A GPU's own is not in it.
    pub peak_bytes: Option<u64>,
    /// The kernels that ran on a device, without their work during set-up.
    pub kernels: Vec<KernelTimes>,
    /// The part of the stages that was spent in calls of the backend.
    pub backend_seconds: f64,
    /// What `sweep` gives.
    pub rows: Vec<ResultRow>,
    /// The sweep's.
    pub warnings: Vec<String>,
}

impl Setup {
    pub(super) fn sweep(&self) -> Sweep {
        Sweep { settings: self.settings.clone(), rules: Vec::new(), resources: self.resources.without_adapter() }
    }

    /// Runs the sweep. The peak memory is this process's, so the process should do nothing else.
    pub fn measure(&self) -> Result<Sample> {
        let started = Instant::now();
        let grid = Grid::load(&self.case)?;
        let (load_seconds, buses) = (started.elapsed().as_secs_f64(), grid.bus_count());
        if grid.fingerprint() != self.case_hash {
            return Err(Error::input(grid.source(), None, "this case changed while it was being measured"));
        }
        let started = Instant::now();
        let (mut warnings, opening) = (Vec::new(), Opening { timestamps: true, ..self.resources.opening() });
        let stopwatch = Stopwatch::new(match self.resources.backend {
            Backend::Gpu => compute::open(opening, |warning| warnings.push(warning))?,
            _ => Arc::new(Cpu),
        });
        let study = prepare_on(&grid, &self.sweep(), Some(stopwatch.clone()))?;
        let setup_seconds = started.elapsed().as_secs_f64();
        stopwatch.take();
        let (trials, earlier, started) = (study.header().total(), stopwatch.times(), Instant::now());
        let (tally, spent) = study.tally(Shard::WHOLE, |_| ControlFlow::Continue(()))?;
        let run_seconds = started.elapsed().as_secs_f64();
        let kernels = stopwatch.times().into_iter().map(|times| since(times, &earlier));
        warnings.extend(study.warnings());
        if tally.failed > 0 {
            warnings.push(format!(
                "{}: trials whose power flow did not converge are timed but not scored",
                study.header().config.case
            ));
        }
        Ok(Sample {
            buses,
            backend: study.backend(),
            threads: study.trials.engine.threads(),
            batch: study.batch(),
            trials,
            load_seconds,
            setup_seconds,
            run_seconds,
            stages: spent.stages,
            peak_bytes: peak_bytes(),
            kernels: kernels.filter(|times| times.jobs > 0).collect(),
            backend_seconds: stopwatch.take().total().as_secs_f64(),
            rows: tally.rows(),
            warnings,
        })
    }
}

fn since(mut times: KernelTimes, earlier: &[KernelTimes]) -> KernelTimes {
    if let Some(earlier) = earlier.iter().find(|earlier| earlier.kernel == times.kernel) {
        times.jobs -= earlier.jobs;
        times.dispatches -= earlier.dispatches;
        times.upload_bytes -= earlier.upload_bytes;
        times.readback_bytes -= earlier.readback_bytes;
        times.operations -= earlier.operations;
        times.upload_seconds -= earlier.upload_seconds;
        times.kernel_seconds -= earlier.kernel_seconds;
        times.readback_seconds -= earlier.readback_seconds;
        times.settle_seconds -= earlier.settle_seconds;
    }
    times
}

/// Linux's high-water mark of resident memory, which starts afresh with each program.
fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    kibibytes.trim().parse::<u64>().ok().map(|kibibytes| kibibytes << 10)
}
