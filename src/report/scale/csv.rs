//! The tables that programs read.

use gridloc::scale::{Point, Sample, Scaling};
use gridloc::{KernelTimes, StageSeconds};

use super::figures::axis_name;
use super::tables::{Columns, tabulate};
use crate::report::{Cell, Table};

fn exact(value: f64) -> Cell {
    Cell::Number(value, 0)
}

/// What was run, and how well it did at its largest budget.
fn what(point: &Point) -> Columns {
    let row = point.last_row();
    vec![
        ("varied", axis_name(point.varied).into()),
        ("case", point.case.as_str().into()),
        ("buses", point.buses.into()),
        ("select", point.select.as_str().into()),
        ("decide", row.decide.as_str().into()),
        ("backend", if point.gpu.is_some() { "gpu" } else { "cpu" }.into()),
        ("adapter", point.backend.adapter.clone().into()),
        ("software", point.backend.software.to_string().into()),
        ("threads", point.threads.into()),
        ("batch", point.batch.into()),
        ("trials", point.trials.into()),
        ("budget", row.budget.into()),
        ("mean_measurements", exact(row.mean_measurements)),
        ("accuracy", exact(row.accuracy)),
    ]
}

fn stage_columns(stages: StageSeconds, trials: f64) -> Columns {
    vec![
        ("simulate_seconds_per_trial", exact(stages.simulate / trials)),
        ("select_seconds_per_trial", exact(stages.select / trials)),
        ("decide_seconds_per_trial", exact(stages.decide / trials)),
    ]
}

/// Summed over the kernels, and empty where none ran on a device.
fn gpu_columns(kernels: &[KernelTimes], trials: f64) -> Columns {
    let each = |part: fn(&KernelTimes) -> f64| {
        Cell::from(kernels.iter().map(part).reduce(|a, b| a + b).map(|total| exact(total / trials)))
    };
    vec![
        ("upload_seconds_per_trial", each(|times| times.upload_seconds)),
        ("kernel_seconds_per_trial", each(|times| times.kernel_seconds)),
        ("readback_seconds_per_trial", each(|times| times.readback_seconds)),
        ("settle_seconds_per_trial", each(|times| times.settle_seconds)),
        ("upload_bytes_per_trial", each(|times| times.upload_bytes as f64)),
        ("readback_bytes_per_trial", each(|times| times.readback_bytes as f64)),
        ("operations_per_trial", each(|times| times.operations as f64)),
    ]
}

/// A row per point.
pub fn points(scaling: &Scaling) -> Table {
    tabulate(scaling.results.iter().map(|point| {
        let costs = vec![
            ("load_seconds", exact(point.load_seconds)),
            ("setup_seconds", exact(point.setup_seconds)),
            ("seconds_per_trial", exact(point.seconds_per_trial)),
            ("fastest_seconds_per_trial", exact(point.seconds_per_trial_range[0])),
            ("slowest_seconds_per_trial", exact(point.seconds_per_trial_range[1])),
            ("peak_bytes", point.peak_bytes.into()),
        ];
        let gpu = gpu_columns(point.gpu.as_ref().map_or(&[], |work| &work.kernels), point.trials as f64);
        let share = vec![("cpu_share", point.gpu.as_ref().map(|work| exact(work.cpu_share)).into())];
        [what(point), costs, stage_columns(point.stage_seconds_per_trial, 1.0), gpu, share].concat()
    }))
}

/// A row per point and repeat. Points that are the same sweep share their runs.
pub fn samples(scaling: &Scaling, samples: &[Vec<Sample>]) -> Table {
    tabulate(scaling.results.iter().flat_map(|point| {
        samples[point.setup].iter().enumerate().map(|(repeat, sample)| {
            let trials = sample.trials as f64;
            let costs = vec![
                ("repeat", repeat.into()),
                ("load_seconds", exact(sample.load_seconds)),
                ("setup_seconds", exact(sample.setup_seconds)),
                ("seconds_per_trial", exact(sample.run_seconds / trials)),
                ("peak_bytes", sample.peak_bytes.into()),
            ];
            [what(point), costs, stage_columns(sample.stages, trials), gpu_columns(&sample.kernels, trials)].concat()
        })
    }))
}
