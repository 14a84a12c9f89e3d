//! `gridloc scale`.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use gridloc::scale::{Design, Sample, Scaling, Setup};
use gridloc::store::Folder;
use gridloc::{Grid, Sweep};

use super::flags::{MachineFlags, RuleFlags, TrialFlags};
use super::output::{self, Failure, Outcome};
use super::{Invocation, progress};
use crate::report::scale;

const EXAMPLES: &str = "\
Every case is swept on one thread. The last is then swept with one thing varied at a time: the event count, the \
batch size, the threads and the backend. Each run is a new process, with its own peak memory.

Examples:
  gridloc scale
  gridloc scale --out scaling
  gridloc scale case118 case2383wp --select adaptive,bayes --beta 0.05 --budgets 50 --events 200
  gridloc scale case2383wp --backend gpu --trials 4 --json";

/// Measure time, memory and accuracy against grid size, events, batch size, threads and backend
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("events", |arg| arg.help("Simulate a seeded sample [default: all, drawn again to 2000 trials; 100 above 5000 buses]")),
    mut_arg("select", |arg| arg.help("How to choose buses; each is timed by itself [default: adaptive]")),
    mut_arg("threads", |arg| arg.help("The most threads to try [default: all cores]")),
    mut_arg("backend", |arg| arg.help("What to measure; auto takes both, but a software adapter at one point only")),
)]
pub struct Args {
    /// MATPOWER or PSS/E RAW files, or bundled grids
    #[arg(value_name = "CASE", default_values = Grid::BUNDLED)]
    cases: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write figures, CSV tables, results.json and report.html here; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Runs of each point
    #[arg(long, value_name = "N", default_value_t = 3)]
    repeats: usize,
    /// Take one sample of this sweep, given as JSON: how the command runs its own children
    #[arg(long, hide = true, value_name = "JSON", value_parser = |text: &str| serde_json::from_str::<Setup>(text))]
    sample: Option<Setup>,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    pub fn run(self, invocation: &Invocation) -> Outcome {
        if let Some(setup) = &self.sample {
            return output::json(&setup.measure()?, true);
        }
        if self.repeats == 0 {
            return Err(Failure::Message("--repeats must be at least 1, not 0".into()));
        }
        let mut sweep = Sweep::default();
        (sweep.settings, sweep.resources) = (self.rules.apply(self.trials.settings()), self.machine.resources()?);
        let design = progress::spinning("checking the cases", || Design::new(&self.cases, &sweep))?;
        output::warn(&design.warnings);

        let names = scale::file_names();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let open = |path| Folder::open(path, "scale", &design.identity(), &names);
        let folder = self.out.as_deref().map(open).transpose()?;
        let samples = collect(&design, self.repeats, folder.as_ref(), invocation)?;
        let scaling = Scaling::new(&design, &samples);
        output::warn(&scaling.warnings[design.warnings.len()..]);
        if let Some(folder) = &folder {
            folder.write_json("results.json", &scaling)?;
            for (name, text) in scale::files(&scaling, &samples, &command_line(invocation)) {
                folder.write(&name, &text)?;
            }
            output::note(&format!("wrote {}", folder.path().join("report.html").display()));
        }
        if self.json { output::json(&scaling, false) } else { output::print(&scale::text(&scaling)) }
    }
}

fn command_line(invocation: &Invocation) -> String {
    invocation.arguments.iter().fold("gridloc".into(), |line, word| format!("{line} {}", word.to_string_lossy()))
}

/// The repeats of each sweep. The sweeps take turns, so that a change in the machine's load meets them all.
fn collect(
    design: &Design,
    repeats: usize,
    folder: Option<&Folder>,
    invocation: &Invocation,
) -> Outcome<Vec<Vec<Sample>>> {
    let (mut journal, stored) = folder.map(Folder::resume::<(Setup, Sample)>).transpose()?.unzip();
    let stored = stored.unwrap_or_default();
    let kept = |setup: &Setup| {
        stored.iter().filter(|record| record.0 == *setup).take(repeats).map(|record| record.1.clone()).collect()
    };
    let mut samples: Vec<Vec<Sample>> = design.setups.iter().map(kept).collect();
    let (done, total) = (samples.iter().map(Vec::len).sum::<usize>(), samples.len().saturating_mul(repeats));
    if done > 0 {
        output::note(&format!("resuming: {done} of {total} runs are stored"));
    }
    let bar = progress::bar((total - done) as u64, "runs");
    for repeat in 0..repeats {
        for (setup, samples) in design.setups.iter().zip(&mut samples).filter(|pair| pair.1.len() == repeat) {
            let sample = in_new_process(setup, invocation)?;
            if let Some(journal) = &mut journal {
                journal.append(&(setup, &sample))?;
                journal.sync()?;
            }
            samples.push(sample);
            bar.inc(1);
        }
    }
    Ok(samples)
}

fn in_new_process(setup: &Setup, invocation: &Invocation) -> Outcome<Sample> {
    let attempt = || -> Result<Sample, Box<dyn std::error::Error>> {
        let program = invocation.launcher.first().map_or_else(std::env::current_exe, |program| Ok(program.into()))?;
        let mut command = Command::new(program);
        command.args(invocation.launcher.iter().skip(1));
        let child =
            command.args(["scale", "--sample", &serde_json::to_string(setup)?]).stdin(Stdio::null()).output()?;
        if !child.status.success() {
            // Graphics drivers print errors of their own, before ours.
            let said = format!("\n{}", String::from_utf8_lossy(&child.stderr));
            let ours = said.rsplit_once("\nerror: ").filter(|_| child.status.code() == Some(1));
            let cause = ours.map(|parts| parts.1.trim().to_owned());
            return Err(cause.unwrap_or_else(|| format!("the run ended with {} {}", child.status, said.trim())).into());
        }
        Ok(serde_json::from_slice(&child.stdout)?)
    };
    attempt().map_err(|cause| Failure::Message(format!("measuring {}: {cause}", setup.case.display())))
}
