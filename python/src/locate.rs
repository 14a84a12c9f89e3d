//! The event behind one set of angles.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use gridloc::store::write_atomically;
use gridloc::{Angles, BusNumber, Locator};
use pyo3::prelude::*;

use crate::caller::attend;
use crate::cli::locate::Args;
use crate::cli::output::page_path;
use crate::errors::{OrRaise, json};
use crate::flags::Flags;
use crate::grid::Grid;
use crate::report::views::{answer_text, answers_page};
use crate::rules::RuleParts;

/// What messages call angles that come from no file.
const SOURCE: &str = "angles";

#[derive(FromPyObject)]
pub enum Measured {
    File(PathBuf),
    /// Each bus with its angle before and after, in degrees.
    Pairs(Vec<(u64, f64, f64)>),
    /// Each bus with its change, in degrees.
    Changes(Vec<(u64, f64)>),
}

impl Measured {
    fn angles(self) -> gridloc::Result<Angles> {
        Ok(match self {
            Self::File(path) => Angles::load(path)?,
            Self::Pairs(rows) => {
                Angles::from_pairs(SOURCE, rows.iter().map(|&(bus, pre, post)| (BusNumber(bus), pre, post)))
            }
            Self::Changes(rows) => {
                Angles::from_degrees(SOURCE, rows.iter().map(|&(bus, change)| (BusNumber(bus), change)))
            }
        })
    }
}

/// The answer as JSON, and in words. `fused` gives the grid's bus for each that switches join to it.
#[pyfunction]
pub fn locate(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    measured: Measured,
    fused: HashMap<u64, u64>,
    rule: Option<RuleParts>,
) -> PyResult<(String, String)> {
    let (flags, grid) = (Flags::<Args>::parse(flags)?, Arc::clone(&grid.0));
    let options = flags.args.checked_options().or_raise()?;
    let page = flags.get::<PathBuf>("out").map(|folder| page_path(&folder)).transpose().or_raise()?;
    let beta = options.beta;
    attend(monitor, move |caller| {
        let angles = measured.angles().or_raise()?.fused(|bus| fused.get(&bus.0).map_or(bus, |&node| BusNumber(node)));
        let locator = match rule {
            Some(parts) => {
                parts.rule(caller, Some(beta), options.gamma).and_then(|rule| Locator::with_rule(&grid, options, rule))
            }
            None => Locator::new(&grid, options),
        };
        let answer = locator.and_then(|mut locator| locator.locate(&angles)).or_raise()?;
        caller.warn(answer.warnings.clone());
        if let Some(page) = page {
            write_atomically(&page, &answers_page(&grid, std::slice::from_ref(&answer), &[])).or_raise()?;
        }
        Ok((json(&answer)?, answer_text(&answer)))
    })
}
