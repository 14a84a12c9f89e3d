//! The JSON of `sweep`, `merge` and `report`.

use gridloc::Results;
use gridloc::internals::store::{MissedLine, Shard, StoredSweep};
use gridloc::internals::{Cell, SCHEMA};
use serde::Serialize;

/// A sweep's results, which say so if they are only a shard's.
#[derive(Serialize)]
pub struct Document<'a> {
    #[serde(flatten)]
    results: &'a Results,
    #[serde(skip_serializing_if = "Option::is_none")]
    shard: Option<Shard>,
}

impl<'a> Document<'a> {
    pub fn new(results: &'a Results, shard: Shard) -> Self {
        Self { results, shard: (shard != Shard::WHOLE).then_some(shard) }
    }
}

#[derive(Serialize)]
struct Run<'a> {
    folder: String,
    finished: bool,
    stored_trials: u64,
    planned_trials: u64,
    #[serde(flatten)]
    document: Document<'a>,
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
            document: Document::new(&run.results, run.shard),
            missed_rules: &run.misses.rules,
            missed_lines: run.misses.ranked(),
        };
        Self { schema: SCHEMA, runs: runs.iter().map(run).collect() }
    }
}
