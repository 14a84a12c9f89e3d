//! Flags in, one library call, output. Each command has a file.
//!
//! The Python extension compiles this module too, for the wheel's command and to read its keywords as flags.

pub mod audience;
pub mod curves;
mod devices;
mod flags;
mod info;
pub mod locate;
pub mod merge;
pub mod output;
mod paper;
mod progress;
mod report;
pub mod scale;
pub mod simulate;
pub mod sweep;
pub mod timing;
pub mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use output::{Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case2383wp                    Accuracy against measurements, over every outage
  gridloc simulate case118 --outage 23-25 --truth ac > event.csv
  gridloc locate case118 event.csv            Which line was it?
  gridloc watch case118 recording.csv         What happened, and when?
  gridloc paper --out paper                   Reproduce the paper

CASE is a MATPOWER .m or .mat file, a PSS/E RAW file, or a bundled grid: case14, case118, case2383wp.";

/// Locate power-line outages from few phase-angle (PMU) measurements
#[derive(Parser)]
#[command(name = "gridloc", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Args),
    Simulate(simulate::Args),
    Locate(locate::Args),
    Watch(watch::Args),
    Sweep(sweep::Args),
    Curves(curves::Args),
    Timing(timing::Args),
    Scale(Box<scale::Args>),
    Paper(paper::Args),
    Merge(merge::Args),
    Report(report::Args),
    Devices(devices::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  gridloc completions bash > ~/.local/share/bash-completion/completions/gridloc")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn completions(shell: clap_complete::Shell) -> Outcome {
    // Through a buffer, since the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "gridloc", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

/// How the command was started.
pub struct Invocation {
    /// The program and its leading arguments that start the command anew; empty if this executable does.
    pub launcher: Vec<OsString>,
    /// What followed the command's name.
    pub arguments: Vec<OsString>,
}

pub fn main(invocation: &Invocation) -> ExitCode {
    let outcome = match Cli::parse_from([&"gridloc".into()].into_iter().chain(&invocation.arguments)).command {
        Command::Info(args) => args.run(),
        Command::Simulate(args) => args.run(),
        Command::Locate(args) => args.run(),
        Command::Watch(args) => args.run(),
        Command::Sweep(args) => args.run(),
        Command::Curves(args) => args.run(),
        Command::Timing(args) => args.run(),
        Command::Scale(args) => args.run(invocation),
        Command::Paper(args) => args.run(),
        Command::Merge(args) => args.run(),
        Command::Report(args) => args.run(),
        Command::Devices(args) => args.run(),
        Command::Completions { shell } => completions(shell),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(Failure::Message(message)) => {
            output::error(&message);
            ExitCode::FAILURE
        }
    }
}
