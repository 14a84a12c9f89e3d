//! Keywords, spelled as flags and read by the command's own parsers.

use std::ffi::OsString;

use clap::{ArgMatches, Args, Command};
use pyo3::prelude::*;

use crate::cli;
use crate::errors::invalid;

/// The flags of one command.
pub struct Flags<A> {
    pub args: A,
    matches: ArgMatches,
}

fn parser<A: Args>() -> Command {
    A::augment_args(Command::new("gridloc").no_binary_name(true).disable_help_flag(true))
}

impl<A: Args> Flags<A> {
    pub fn parse(flags: Vec<OsString>) -> PyResult<Self> {
        let parser = parser::<A>();
        // The grid and the angles come as objects, so their files go unused.
        let files = vec![OsString::from("unused"); parser.get_positionals().count()];
        let parsed = parser.try_get_matches_from(files.into_iter().chain(flags));
        let flags = parsed.and_then(|matches| Ok(Self { args: A::from_arg_matches(&matches)?, matches }));
        flags.map_err(|error| {
            let text = error.render().to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            invalid(cause.split_whitespace().collect::<Vec<_>>().join(" "))
        })
    }

    /// The value of a flag that is no part of the library's options.
    pub fn get<T: Clone + Send + Sync + 'static>(&self, name: &str) -> Option<T> {
        self.matches.get_one(name).cloned()
    }
}

/// Each flag of a command by its long name, with its choices if it has a fixed set, and its help.
#[pyfunction]
pub fn flags_of(command: &str) -> PyResult<Vec<(String, Vec<String>, String)>> {
    let parser = match command {
        "simulate" => parser::<cli::simulate::Args>(),
        "locate" => parser::<cli::locate::Args>(),
        "watch" => parser::<cli::watch::Args>(),
        "sweep" => parser::<cli::sweep::Args>(),
        "curves" => parser::<cli::curves::Args>(),
        "timing" => parser::<cli::timing::Args>(),
        "scale" => parser::<cli::scale::Args>(),
        _ => return Err(invalid(format!("the command `{command}` has no Python function"))),
    };
    let choices = |flag: &clap::Arg| flag.get_possible_values().iter().map(|value| value.get_name().into()).collect();
    let help = |flag: &clap::Arg| {
        let usual = flag.get_default_values().iter().map(|value| format!(" [default: {}]", value.display()));
        flag.get_help().map(ToString::to_string).into_iter().chain(usual).collect()
    };
    // That one is how `scale` talks to its own children.
    let shown = parser.get_arguments().filter(|flag| flag.get_id() != "sample");
    Ok(shown.filter_map(|flag| Some((flag.get_long()?.into(), choices(flag), help(flag)))).collect())
}
