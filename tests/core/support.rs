//! What many tests need.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use gridloc::{
    Backend, BusAngles, Event, Grid, Physics, ResultRow, Select, Settings, Shard, Simulation, Sweep, TrialRecord,
};
use serde::Deserialize;

pub const CASES: [&str; 3] = ["case14", "case118", "case2383wp"];

pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(path)
}

/// The folder of a collection that is not in the repository.
pub fn folder(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("set {variable} to the folder of cases")).into()
}

pub fn json<T: serde::de::DeserializeOwned>(path: &str) -> T {
    serde_json::from_slice(&std::fs::read(data(path)).unwrap()).unwrap()
}

pub fn grid(case: &str) -> Grid {
    Grid::load(case).unwrap()
}

/// case14 with MATLAB statements appended.
pub fn edited_case14(statements: &str) -> gridloc::Result<Grid> {
    Grid::parse("edited.m", format!("{}\n{statements}\n", include_str!("../../cases/case14.m")).as_bytes())
}

pub fn simulate(grid: &Grid, event: &Event, truth: Physics) -> Vec<BusAngles> {
    let mut simulation = Simulation::default();
    (simulation.event, simulation.truth) = (event.clone(), truth);
    simulation.run(grid).unwrap()
}

/// A sweep on the CPU, with whatever `adjust` sets.
pub fn sweep(select: &[Select], budgets: &[usize], adjust: impl FnOnce(&mut Settings)) -> Sweep {
    let mut sweep = Sweep::default();
    sweep.resources.backend = Backend::Cpu;
    (sweep.settings.select, sweep.settings.budgets) = (Some(select.to_vec()), Some(budgets.to_vec()));
    adjust(&mut sweep.settings);
    sweep
}

pub fn rows(case: &str, sweep: &Sweep) -> Vec<ResultRow> {
    sweep.run(&grid(case)).unwrap().results
}

pub fn records(case: &str, sweep: &Sweep) -> Vec<TrialRecord> {
    let mut records = Vec::new();
    let keep = |batch: &[TrialRecord]| {
        records.extend_from_slice(batch);
        ControlFlow::Continue(())
    };
    sweep.prepare(&grid(case)).unwrap().run(Shard::WHOLE, keep).unwrap();
    records
}

#[track_caller]
pub fn assert_close(found: impl IntoIterator<Item = f64>, expected: &[f64], tolerance: f64, what: &str) {
    let found: Vec<f64> = found.into_iter().collect();
    assert_eq!(found.len(), expected.len(), "{what}");
    for (place, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "{what}, entry {place}: {found}, not {expected}");
    }
}

#[derive(Deserialize)]
pub struct Oracle {
    pub bus: Vec<u64>,
    pub dc_deg: Vec<f64>,
    pub ac_deg: Vec<f64>,
    pub events: Vec<OracleEvent>,
}

#[derive(Deserialize)]
pub struct OracleEvent {
    pub rows: Vec<usize>,
    pub reactance_factor: f64,
    pub dc_deg: Vec<f64>,
    pub ac_deg: Vec<f64>,
}

impl OracleEvent {
    pub fn on(&self, grid: &Grid) -> Event {
        let factor = if self.reactance_factor == 0.0 { f64::INFINITY } else { self.reactance_factor };
        let lines = self.rows.iter().map(|row| grid.line(&format!("#{row}")).unwrap());
        lines.fold(Event::default(), |event, line| event.with_scale(line, factor))
    }
}

pub const BINARY: &str = env!("CARGO_BIN_EXE_gridloc");

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn run_in(folder: &Path, arguments: &str, input: &str) -> Run {
    let output =
        Command::new(BINARY).current_dir(folder).args(arguments.split(' ')).write_stdin(input).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

pub fn run(arguments: &str) -> Run {
    run_in(&std::env::temp_dir(), arguments, "")
}
