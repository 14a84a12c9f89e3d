//! Holding an adapter against the CPU: the same results, and at what speed?

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::{Results, Shard, Sweep, TrialRecord, prepare_on};
use crate::compute::{self, Backend, BackendInfo, Machine, Resources};
use crate::error::Result;
use crate::grid::Grid;
use crate::rules::Select;

/// Between them they use every shader, with shared and own factors, refinement and noisy PMUs: the case, the selector,
/// its largest budget, the lines of an event, and PMU noise.
const SWEEPS: [(&str, Select, usize, usize, f64); 7] = [
    ("case118", Select::Adaptive, 70, 3, 0.0),
    ("case118", Select::Exhaustive, 70, 1, 0.01),
    ("case2383wp", Select::Static, 300, 1, 0.0),
    ("case2383wp", Select::Adaptive, 300, 1, 0.0),
    ("case2383wp", Select::Random, 300, 1, 0.0),
    ("case2383wp", Select::Metric, 300, 1, 0.0),
    ("case2383wp", Select::Exhaustive, 20, 1, 0.0),
];
const MOST_TRIALS: usize = 9000;

/// How an adapter did.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// The CPU's side.
    pub machine: Machine,
    /// The adapter.
    pub backend: BackendInfo,
    /// One for each sweep.
    pub results: Vec<CheckRow>,
    /// Adapters that failed to open.
    pub warnings: Vec<String>,
}

/// One sweep on both backends.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CheckRow {
    /// A bundled case.
    pub case: String,
    /// With OMP.
    pub select: Select,
    /// The largest.
    pub budget: usize,
    /// As many as there was time for.
    pub trials: usize,
    /// The trials whose outcomes differ in anything.
    pub differing: usize,
    /// Per trial, by the wall clock.
    pub cpu_seconds: f64,
    /// The same with the adapter.
    pub adapter_seconds: f64,
    /// The processor time per trial that the adapter left to the host.
    pub host_seconds: f64,
    /// Why the adapter gave no results.
    pub failure: Option<String>,
}

impl Check {
    /// The number of sweeps.
    pub const SWEEPS: usize = SWEEPS.len();

    /// Runs ever larger sweeps on the CPU and on the adapter of `resources`, for about `time` in all.
    /// `progress` is called after each row.
    ///
    /// # Errors
    /// [`Error::Device`](crate::Error::Device) if no adapter opens. A failure after that is in its row.
    pub fn run(resources: Resources, time: Duration, mut progress: impl FnMut()) -> Result<Self> {
        let (end, mut warnings, mut results) = (Instant::now() + time, Vec::new(), Vec::new());
        let device = compute::open(resources.opening(), |warning| warnings.push(warning))?;
        let mut machine = Machine::describe(0);
        for (case, select, budget, lines, pmu_deg) in SWEEPS {
            let (grid, mut sweep) = (Grid::load(case)?, Sweep::default());
            let budgets = [10, 20, 50, 70, 100, 200, 300].into_iter().filter(|&one| one <= budget).collect();
            (sweep.settings.select, sweep.settings.budgets) = (Some(vec![select]), Some(budgets));
            (sweep.settings.lines, sweep.settings.noise.pmu_deg, sweep.settings.trials) = (lines, pmu_deg, MOST_TRIALS);
            let on =
                |backend| Sweep { resources: Resources { backend, ..resources.without_adapter() }, ..sweep.clone() };
            let studies = [
                prepare_on(&grid, &on(Backend::Cpu), None)?,
                prepare_on(&grid, &on(Backend::Gpu), Some(device.clone()))?,
            ];
            let deadline =
                Instant::now() + end.saturating_duration_since(Instant::now()) / (SWEEPS.len() - results.len()) as u32;
            let mut wanted = 2;
            results.push(loop {
                let shard = Shard { index: 0, count: (studies[0].header().total() / wanted as u64) as u32 };
                let started = Instant::now();
                let [cpu, adapter] = studies.each_ref().map(|study| {
                    let mut records = Vec::new();
                    let keep = |batch: &[TrialRecord]| {
                        records.extend_from_slice(batch);
                        ControlFlow::Continue(())
                    };
                    study.run(shard, keep).map(|results| (results, records))
                });
                let cpu = cpu?;
                let row = CheckRow::new(case, select, budget, &cpu, adapter);
                machine = cpu.0.machine;
                // The next round is to end at the deadline, and to be worth its time.
                let factor =
                    deadline.saturating_duration_since(Instant::now()).div_duration_f64(started.elapsed()).min(16.0);
                if row.failure.is_some() || row.differing > 0 || factor < 1.5 || wanted == MOST_TRIALS {
                    break row;
                }
                wanted = ((wanted as f64 * factor) as usize).min(MOST_TRIALS);
            });
            progress();
        }
        Ok(Self { machine, backend: device.info(), results, warnings })
    }

    /// Whether the adapter gave the CPU's outcome in every trial.
    pub fn passed(&self) -> bool {
        self.results.iter().all(|row| row.differing == 0 && row.failure.is_none())
    }
}

type Run = (Results, Vec<TrialRecord>);

impl CheckRow {
    fn new(case: &str, select: Select, budget: usize, (cpu, expected): &Run, adapter: Result<Run>) -> Self {
        let trials = expected.len();
        let each =
            |seconds: fn(&Results) -> f64| adapter.as_ref().map_or(f64::NAN, |run| seconds(&run.0)) / trials as f64;
        Self {
            case: case.into(),
            select,
            budget,
            trials,
            differing: adapter
                .as_ref()
                .map_or(0, |(_, found)| expected.iter().zip(found).filter(|(a, b)| a != b).count()),
            cpu_seconds: cpu.seconds.run / trials as f64,
            adapter_seconds: each(|results| results.seconds.run),
            host_seconds: each(|results| results.backend.work.map_or(f64::NAN, |work| work.host_seconds)),
            failure: adapter.err().map(|error| error.to_string()),
        }
    }
}
