//! One timed run of one sweep.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::compute::{self, Backend, BackendInfo, KernelTimes};
use crate::error::{Error, Result};
use crate::grid::Grid;
use crate::locate::StageSeconds;
use crate::study::stages::Stopwatch;
use crate::study::{Resources, ResultRow, Settings, Study, Sweep, Tally};

/// A sweep of one rule, in a form that another process can be handed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    pub case: PathBuf,
    pub case_hash: String,
    pub settings: Settings,
    pub resources: Resources,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sample {
    pub buses: usize,
    pub backend: BackendInfo,
    pub threads: usize,
    pub batch: usize,
    pub trials: u64,
    /// Reading the case file.
    pub load_seconds: f64,
    pub setup_seconds: f64,
    pub run_seconds: f64,
    /// Summed over threads.
    pub stages: StageSeconds,
    /// The most memory that the process held, where the system tells. A GPU's own is not in it.
    pub peak_bytes: Option<u64>,
    /// The kernels that ran on a device, without their work during set-up.
    pub kernels: Vec<KernelTimes>,
    /// The part of the stages that was spent in calls of the backend.
    pub backend_seconds: f64,
    pub rows: Vec<ResultRow>,
    pub warnings: Vec<String>,
}

impl Setup {
    pub(super) fn sweep(&self) -> Sweep {
        Sweep { settings: self.settings.clone(), rules: Vec::new(), resources: self.resources }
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
        let stopwatch = Stopwatch::new(compute::open(self.resources.backend == Backend::Gpu)?);
        // `Gpu` makes the study take the given backend without a race, whichever it wraps.
        let sweep = Sweep { resources: Resources { backend: Backend::Gpu, ..self.resources }, ..self.sweep() };
        let study = Study::new(Arc::new(grid), &sweep, Some(stopwatch.clone()))?;
        let setup_seconds = started.elapsed().as_secs_f64();
        stopwatch.take();
        let (trials, earlier, mut tally) = (study.header.total(), study.kernels().times(), Tally::default());
        let started = Instant::now();
        let stages = study.run((0, 1), trials, |records| {
            records.iter().for_each(|record| tally.add(record));
            Ok(())
        })?;
        let run_seconds = started.elapsed().as_secs_f64();
        let kernels = study.kernels().times().into_iter().map(|times| since(times, &earlier));
        let mut warnings = study.take_warnings();
        if tally.failed > 0 {
            warnings.push(format!(
                "{}: trials whose power flow did not converge are timed but not scored",
                study.header.config.case
            ));
        }
        Ok(Sample {
            buses,
            backend: study.backend(),
            threads: study.engine.threads(),
            batch: study.batch(),
            trials,
            load_seconds,
            setup_seconds,
            run_seconds,
            stages,
            peak_bytes: peak_bytes(),
            kernels: kernels.filter(|times| times.jobs > 0).collect(),
            backend_seconds: stopwatch.take().total().as_secs_f64(),
            rows: tally.rows(&study.header.cells),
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
