//! The JSON of `report`.

use gridloc::store::{MissedLine, StoredSweep};
use gridloc::{Cell, Results, SCHEMA};
use serde::Serialize;

#[derive(Serialize)]
struct Run<'a> {
    folder: String,
    finished: bool,
    stored_trials: u64,
    planned_trials: u64,
    #[serde(flatten)]
    results: &'a Results,
    missed_rules: &'a [Cell],
    missed_lines: Vec<&'a MissedLine>,
}

/// Several stored sweeps.
#[derive(Serialize)]
pub struct Comparison<'a> {
    schema: u32,
    runs: Vec<Run<'a>>,
}

impl<'a> Comparison<'a> {
    pub fn new(runs: &'a [StoredSweep]) -> Self {
        let run = |run: &'a StoredSweep| Run {
            folder: run.folder.display().to_string(),
            finished: run.is_finished(),
            stored_trials: run.done,
            planned_trials: run.planned(),
            results: &run.results,
            missed_rules: &run.misses.rules,
            missed_lines: run.misses.ranked(),
        };
        Self { schema: SCHEMA, runs: runs.iter().map(run).collect() }
    }
}
