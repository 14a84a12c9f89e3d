//! The extension module `gridloc._native`. The package around it checks types and gives the results their names.
//!
//! Options come in as the command's flags, results leave as the command's JSON, and arrays cross as bytes.

mod arrays;
mod caller;
mod errors;
mod flags;
mod grid;
mod listener;
mod locate;
mod problem;
mod rules;
mod simulate;
mod speed;
mod sweep;
mod watch;

// The command's own source. Like the rest of this crate, it sees only the public library.
#[path = "../../src/cli/mod.rs"]
mod cli;
#[path = "../../src/report/mod.rs"]
mod report;

use std::ffi::OsString;
use std::process::ExitCode;

use pyo3::prelude::*;

/// Runs the `gridloc` command, and says whether it succeeded. Wrong usage and `--help` end the process.
#[pyfunction]
fn command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> bool {
    py.detach(|| cli::main(&cli::Invocation { launcher, arguments }) == ExitCode::SUCCESS)
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use {
        super::command,
        super::flags::flags_of,
        super::grid::Grid,
        super::listener::KeptTrials,
        super::locate::locate,
        super::problem::Problem,
        super::simulate::{record, simulate, simulate_many},
        super::speed::{scale, timing},
        super::sweep::{curves, curves_files, curves_text, merge, sweep, sweep_files, sweep_text},
        super::watch::watch,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const MOST_KEPT_ROWS: u64 = super::listener::MOST_KEPT_ROWS;

    #[pymodule_export]
    const BUNDLED: &[&str] = gridloc::Grid::BUNDLED;
}
