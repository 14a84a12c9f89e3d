//! `gridloc scale`.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use gridloc::scale::{Design, Sample, Scaling, Setup};
use gridloc::store::Folder;
use gridloc::{Error, Result, Sweep};

use super::Invocation;
use super::audience::{Audience, Terminal};
use super::flags::{MachineFlags, RuleFlags, TrialFlags, share};
use super::output::{self, Outcome};
use crate::report::scale;

const KIND: &str = "scale";
const EXAMPLES: &str = "\
Every case is swept on one thread. The last that is not synthetic is then swept with one thing varied at a time: the event count, the \
batch size, the threads and the backend. Each run is a new process, with its own peak memory.

Examples:
  gridloc scale
  gridloc scale --out scaling
  gridloc scale case118 case2383wp synthetic-polish-4 --share 10%
  gridloc scale case118 case2383wp --select adaptive,bayes --beta 0.05 --budgets 50 --events 200
  gridloc scale case2383wp --backend gpu --trials 4 --json";

/// Measure time, memory and accuracy against grid size, events, batch size, threads and backend
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("events", |arg| arg.help("Simulate a seeded sample [default: all, drawn again to 2000 trials; above 5000 buses 2000, or 100 if trials are slow]")),
    mut_arg("select", |arg| arg.help("How to choose buses; each is timed by itself [default: adaptive]")),
    mut_arg("budgets", |arg| arg.help("Numbers of measurements, the same on every grid [default: 100, or fewer if the grids are small]")),
    mut_arg("threads", |arg| arg.help("The most threads to try [default: all cores]")),
    mut_arg("backend", |arg| arg.help("What to measure; auto takes both, but a software adapter at one point only")),
)]
pub struct Args {
    /// MATPOWER or PSS/E RAW files, bundled grids, or synthetic-polish-N for N copies of case2383wp [default: the bundled grids, and 2, 4, 8 and 16 copies]
    #[arg(value_name = "CASE")]
    pub cases: Vec<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Write JSON, CSV, a page, and its tables and figures as LaTeX here; the same command resumes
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
    /// Read this share of each grid's buses, in place of --budgets
    #[arg(long, value_name = "X", help_heading = "Rules", value_parser = share)]
    share: Option<f64>,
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
        let (scaling, _) = self.measure(invocation, &Terminal::counting("runs"))?;
        if self.json { output::json(&scaling, false) } else { output::print(&scale::text(&scaling)) }
    }

    /// With the name and text of each file that a results folder gets.
    pub fn measure(
        &self,
        invocation: &Invocation,
        audience: &dyn Audience,
    ) -> Result<(Scaling, Vec<(String, String)>)> {
        if self.repeats == 0 {
            return Err(Error::Invalid("--repeats must be at least 1, not 0".into()));
        }
        let mut sweep = Sweep::default();
        (sweep.settings, sweep.resources) =
            (self.rules.clone().apply(self.trials.settings()), self.machine.resources()?);
        audience.doing("checking the cases");
        let stored = self.out.as_deref().map(|out| Folder::identity(out, KIND)).transpose()?.flatten();
        let design = Design::of_equal_work(&self.cases, &sweep, self.share, stored.as_ref())?;
        audience.warn(&design.warnings);

        let names = scale::file_names();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let open = |path| Folder::open(path, KIND, &design.identity(), &names);
        let folder = self.out.as_deref().map(open).transpose()?;
        let samples = collect(&design, self.repeats, folder.as_ref(), invocation, audience)?;
        let scaling = Scaling::new(&design, &samples);
        audience.warn(&scaling.warnings);
        let files = scale::files(&scaling, &samples, &command_line(invocation));
        if let Some(folder) = &folder {
            files.iter().try_for_each(|(name, text)| folder.write(name, text))?;
            folder.write_json("results.json", &scaling)?;
            audience.wrote(folder.path());
        }
        Ok((scaling, files))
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
    audience: &dyn Audience,
) -> Result<Vec<Vec<Sample>>> {
    let (mut journal, stored) = folder.map(Folder::resume::<(Setup, Sample)>).transpose()?.unzip();
    let stored = stored.unwrap_or_default();
    let kept = |setup: &Setup| {
        stored.iter().filter(|record| record.0 == *setup).take(repeats).map(|record| record.1.clone()).collect()
    };
    let mut samples: Vec<Vec<Sample>> = design.setups.iter().map(kept).collect();
    let (mut done, total) =
        (samples.iter().map(Vec::len).sum::<usize>() as u64, samples.len().saturating_mul(repeats) as u64);
    if done > 0 {
        audience.note(&format!("resuming: {done} of {total} runs are stored"));
    }
    audience.proceed(done, total)?;
    for repeat in 0..repeats {
        for (setup, samples) in design.setups.iter().zip(&mut samples).filter(|pair| pair.1.len() == repeat) {
            let sample = in_new_process(setup, invocation)?;
            if let Some(journal) = &mut journal {
                journal.append(&(setup, &sample))?;
                journal.sync()?;
            }
            samples.push(sample);
            done += 1;
            audience.proceed(done, total)?;
        }
    }
    Ok(samples)
}

fn in_new_process(setup: &Setup, invocation: &Invocation) -> Result<Sample> {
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
    attempt().map_err(|cause| Error::Invalid(format!("measuring {}: {cause}", setup.case.display())))
}
