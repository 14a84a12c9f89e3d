//! A sweep, and its results as a table and a figure.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use gridloc::store::{StoredSweep, SweepFolder};
use gridloc::{ResultRow, Results, Shard, Sweep, TrialRecord};
use pyo3::prelude::*;

use crate::caller::{Caller, attend};
use crate::cli::sweep::Args;
use crate::errors::{OrRaise, invalid, json};
use crate::flags::Flags;
use crate::grid::Grid;
use crate::report::stored::{self, page::figure, results_csv, shard_text};
use crate::rules::RuleParts;

/// The results as JSON. With `only_rules`, no built-in rule is swept beside `rules`.
#[pyfunction]
pub fn sweep(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    rules: Vec<RuleParts>,
    only_rules: bool,
) -> PyResult<String> {
    let (flags, grid) = (Flags::<Args>::parse(flags)?, Arc::clone(&grid.0));
    attend(monitor, move |caller| {
        let mut sweep = flags.args.sweep().or_raise()?;
        if only_rules {
            sweep.settings.select = Some(Vec::new());
        }
        let (beta, gamma) = (sweep.settings.beta, sweep.settings.gamma);
        for parts in rules {
            sweep.rules.push(parts.rule(caller, beta, gamma).or_raise()?);
        }
        let shard = flags.get("shard").unwrap_or(Shard::WHOLE);
        let results = run(caller, &grid, &sweep, shard, flags.get("out")).or_raise()?;
        caller.warn(results.warnings.clone());
        json(&results)
    })
}

fn run(
    caller: &Caller,
    grid: &gridloc::Grid,
    sweep: &Sweep,
    shard: Shard,
    out: Option<PathBuf>,
) -> gridloc::Result<Results> {
    let study = sweep.prepare(grid)?;
    let folder = out.map(|out| SweepFolder::open(&out, study.header(), shard)).transpose()?;
    let (mut done, total) = (folder.as_ref().map_or(0, SweepFolder::done), Some(shard.trials(study.header().total())));
    caller.warn(study.warnings());
    caller.advance(done, total).continue_value().ok_or(gridloc::Error::Cancelled)?;
    let observe = |records: &[TrialRecord]| {
        done += records.len() as u64;
        caller.advance(done, total)
    };
    let Some(mut folder) = folder else { return study.run(shard, observe) };
    folder.run(&study, observe)?;
    let files = |sweep: &StoredSweep| {
        vec![("results.csv", results_csv(&sweep.results)), ("report.html", stored::page(std::slice::from_ref(sweep)))]
    };
    Ok(folder.finish(files)?.results)
}

fn parsed(results: &str) -> PyResult<Results> {
    serde_json::from_str(results).map_err(|error| invalid(format!("these are not the results of a sweep: {error}")))
}

/// What the command prints of these results.
#[pyfunction]
pub fn sweep_text(results: &str) -> PyResult<String> {
    Ok(shard_text(&parsed(results)?))
}

/// The figure of the command's report, as SVG.
#[pyfunction]
pub fn sweep_figure(results: &str) -> PyResult<String> {
    let results = parsed(results)?;
    let scored: Vec<&ResultRow> = results.results.iter().filter(|row| row.trials > 0).collect();
    let rules = scored.chunk_by(|a, b| (&a.select, &a.decide) == (&b.select, &b.decide) && a.budget < b.budget);
    let name = |row: &ResultRow| {
        format!(
            "{} + {}{}",
            row.select,
            row.decide,
            row.gamma.map(|gamma| format!(", γ = {gamma}")).unwrap_or_default()
        )
    };
    let curves = rules.enumerate().map(|(slot, rows)| (name(rows[0]), slot, rows.to_vec()));
    Ok(figure(curves).to_string())
}
