//! Sweeps, alone or as the points of curves, and their tables and figures.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use gridloc::curves::Curves;
use gridloc::{Results, Sweep};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use crate::caller::{Caller, attend};
use crate::cli;
use crate::cli::merge::Merged;
use crate::cli::sweep::Job;
use crate::errors::{OrRaise, invalid, json};
use crate::flags::Flags;
use crate::grid::Grid;
use crate::listener::{Details, Listener};
use crate::report::{self, stored};
use crate::rules::RuleParts;

/// The results as JSON, and the details of each sweep in them.
type Answer = (String, Vec<Details>);

/// With `only_rules`, no built-in rule is swept beside `rules`.
fn add_rules(sweep: &mut Sweep, rules: &[RuleParts], only_rules: bool, caller: &Caller) -> PyResult<()> {
    if only_rules {
        sweep.settings.select = Some(Vec::new());
    }
    let (beta, gamma) = (sweep.settings.beta, sweep.settings.gamma);
    sweep.rules = rules.iter().map(|parts| parts.rule(caller, beta, gamma)).collect::<Result<_, _>>().or_raise()?;
    Ok(())
}

#[pyfunction]
pub fn sweep(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    rules: Vec<RuleParts>,
    only_rules: bool,
) -> PyResult<Answer> {
    let (flags, grid) = (Flags::<cli::sweep::Args>::parse(flags)?.args.flags, Arc::clone(&grid.0));
    attend(monitor, move |caller| {
        let (mut sweep, listener) = (flags.sweep().or_raise()?, Listener::new(caller));
        add_rules(&mut sweep, &rules, only_rules, caller)?;
        let job = Job { grid: &grid, sweep: &sweep, shard: flags.shard(), out: flags.out.as_deref() };
        let swept = job.run(&listener).or_raise()?;
        Ok((json(swept.results())?, listener.details(vec![swept])?))
    })
}

/// `pmus` takes a point's grid by its place, the PMUs if they are varied, its seed and its placements. It returns the
/// value of that flag there.
#[pyfunction]
pub fn curves(
    monitor: Bound<'_, PyAny>,
    grids: Vec<PyRef<'_, Grid>>,
    flags: Vec<OsString>,
    rules: Vec<RuleParts>,
    only_rules: bool,
    pmus: Bound<'_, PyAny>,
) -> PyResult<Answer> {
    let cli::curves::Args { vary, flags, .. } = Flags::parse(flags)?.args;
    let cases = grids.iter().map(|grid| gridloc::Grid::clone(&grid.0)).collect();
    let mut curves = Curves::new(cases, &flags.sweep().or_raise()?, vary).or_raise()?;
    let each_grid = curves.points.len() / grids.len();
    for (place, point) in curves.points.iter_mut().enumerate() {
        let settings = &mut point.sweep.settings;
        let question = (place / each_grid, settings.pmus.take().map(String::from), settings.seed, settings.placements);
        let spelled: Option<String> = pmus.call1(question)?.extract()?;
        settings.pmus =
            spelled.map(|pmus| pmus.parse()).transpose().map_err(|cause| invalid(format!("pmus: {cause}")))?;
    }
    attend(monitor, move |caller| {
        curves.points.iter_mut().try_for_each(|point| add_rules(&mut point.sweep, &rules, only_rules, caller))?;
        let listener = Listener::new(caller);
        let (results, points) = cli::curves::sweep_points(&curves, &flags, &listener).or_raise()?;
        Ok((json(&results)?, listener.details(points)?))
    })
}

#[pyfunction]
pub fn merge(monitor: Bound<'_, PyAny>, shards: Vec<PathBuf>, out: PathBuf) -> PyResult<Answer> {
    attend(monitor, move |caller| {
        let listener = Listener::new(caller);
        let (merged, sweeps) = cli::merge::merge(&shards, &out, &listener).or_raise()?;
        let results = match merged {
            Merged::Sweep(results) => json(&results)?,
            Merged::Curves(results) => json(&results)?,
        };
        Ok((results, listener.details(sweeps)?))
    })
}

fn parsed<T: DeserializeOwned>(results: &str) -> PyResult<T> {
    serde_json::from_str(results).map_err(|error| invalid(format!("these are not the results of a study: {error}")))
}

/// What the command prints of these results.
#[pyfunction]
pub fn sweep_text(results: &str) -> PyResult<String> {
    Ok(stored::shard_text(&parsed(results)?))
}

/// The name and text of each table and figure.
#[pyfunction]
pub fn sweep_files(results: &str) -> PyResult<Vec<(&'static str, String)>> {
    Ok(stored::files::of_results(&parsed::<Results>(results)?))
}

#[pyfunction]
pub fn curves_text(results: &str) -> PyResult<String> {
    Ok(report::curves::text(&parsed(results)?))
}

#[pyfunction]
pub fn curves_files(results: &str) -> PyResult<Vec<(String, String)>> {
    Ok(report::curves::files(&parsed(results)?))
}
