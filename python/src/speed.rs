//! The two studies of speed: `timing` and `scale`.

use std::ffi::OsString;
use std::path::PathBuf;

use gridloc::timing::Contender;
use pyo3::prelude::*;

use crate::caller::attend;
use crate::cli::{self, Invocation};
use crate::errors::{OrRaise, invalid, json};
use crate::flags::Flags;
use crate::grid::Grid;
use crate::listener::Listener;
use crate::report;
use crate::rules::RuleParts;

/// The results as JSON, what the command prints of them, and the name and text of each of their files.
type Answer = (String, String, Vec<(String, String)>);

/// A side of a timing.
#[derive(FromPyObject)]
pub enum Side {
    Named(String),
    Rule(RuleParts),
}

#[pyfunction]
pub fn timing(monitor: Bound<'_, PyAny>, grid: &Grid, flags: Vec<OsString>, sides: [Side; 2]) -> PyResult<Answer> {
    let (args, grid) = (Flags::<cli::timing::Args>::parse(flags)?.args, gridloc::Grid::clone(&grid.0));
    attend(monitor, move |caller| {
        let sweep = args.sweep().or_raise()?;
        let [first, second] = sides.map(|side| match side {
            Side::Named(name) => name.parse().map_err(|cause| invalid(format!("rules: {cause}"))),
            Side::Rule(parts) => parts.rule(caller, sweep.settings.beta, None).map(Contender::Own).or_raise(),
        });
        let results = args.measure([first?, second?], grid, sweep, &Listener::new(caller)).or_raise()?;
        Ok((json(&results)?, report::timing::text(&results), report::timing::files(&results)))
    })
}

/// `launcher` starts the command anew, for each run.
#[pyfunction]
pub fn scale(
    monitor: Bound<'_, PyAny>,
    cases: Vec<PathBuf>,
    flags: Vec<OsString>,
    launcher: Vec<OsString>,
) -> PyResult<Answer> {
    let mut args = Flags::<cli::scale::Args>::parse(flags.clone())?.args;
    let arguments = ["scale".into()].into_iter().chain(cases.iter().map(OsString::from)).chain(flags).collect();
    args.cases = cases;
    attend(monitor, move |caller| {
        let (scaling, files) = args.measure(&Invocation { launcher, arguments }, &Listener::new(caller)).or_raise()?;
        Ok((json(&scaling)?, report::scale::text(&scaling), files))
    })
}
