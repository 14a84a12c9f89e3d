//! `gridloc sweep`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use gridloc::store::SweepFolder;
use gridloc::{Grid, Results, Shard, Study, Sweep, TrialRecord};
use indicatif::ProgressBar;

use super::flags::{CASE_HELP, MachineFlags, RuleFlags, TrialFlags};
use super::output::{self, Outcome};
use super::progress;
use crate::report::stored::{page, results_csv, shard_text};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case2383wp
  gridloc sweep case118 --select static,adaptive --budgets 30,50,70 --trials 40
  gridloc sweep case118 --select bayes --truth ac --beta 0.05 --budgets 30
  gridloc sweep case118 --conditions field --select bayes --beta 0.05 --budgets 30
  gridloc sweep case118 --select full --lines 3 --decide bayes --json
  gridloc sweep case118 --trials 100 --out study
  gridloc sweep case118 --trials 100 --shard 0/4 --out parts/0

Selectors:
  adaptive     The paper's rule: the neighbours of the bus that has moved most
  bayes        The bus that best tells the likely events apart
  static       The buses with the most neighbours
  random, full Any buses; all of them
  metric       The largest of the paper's information metric; exhaustive works it out for every event

Deciders:
  omp, oomp    The paper's matching pursuit; its order-recursive variant
  bayes        The posterior over all events";

/// Simulate many events, localize each, and print accuracy against measurements
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Store trials as they finish, then results.json, results.csv, trials.csv and report.html; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only part I of N, counted from 0; merge joins the stored parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    rules: RuleFlags,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    pub fn sweep(&self) -> gridloc::Result<Sweep> {
        let mut sweep = Sweep::default();
        sweep.settings = self.rules.clone().apply(self.trials.settings());
        sweep.resources = self.machine.resources()?;
        Ok(sweep)
    }

    pub fn run(self) -> Outcome {
        let (grid, shard) = (Grid::load(&self.case)?, self.shard.unwrap_or(Shard::WHOLE));
        if let Some(out) = &self.out {
            return self.run_into(out, &grid, shard);
        }
        let study = self.set_up(&grid)?;
        let shown = study.warnings();
        let results = study.run(shard, advancing(progress::bar(shard.trials(study.header().total()), "trials")))?;
        show(&results, &shown, self.json)
    }

    fn set_up(&self, grid: &Grid) -> Outcome<Study> {
        let study = progress::spinning("setting up", || self.sweep()?.prepare(grid))?;
        output::warn(&study.warnings());
        Ok(study)
    }

    fn run_into(&self, out: &Path, grid: &Grid, shard: Shard) -> Outcome {
        let sweep = self.sweep()?;
        // Events that come through a pipe can be read only once, which rules out a preview.
        let piped = sweep.settings.event_file.as_ref().is_some_and(|path| !path.is_file());
        let ready = piped.then(|| self.set_up(grid)).transpose()?;
        let header = ready.as_ref().map_or_else(|| sweep.header(grid), |study| Ok(study.header().clone()))?;
        let mut folder = SweepFolder::open(out, &header, shard)?;
        let (done, planned, mut shown) = (folder.done(), shard.trials(header.total()), Vec::new());
        if done > 0 {
            output::note(&format!("{}: {done} of {planned} trials are stored already", out.display()));
        }
        if folder.needs_trials() {
            let study = ready.map_or_else(|| self.set_up(grid), Ok)?;
            let bar = progress::bar(planned, "trials").with_position(done);
            bar.reset_eta();
            shown = study.warnings();
            folder.run(&study, advancing(bar))?;
        }
        conclude(folder, &shown, self.json)
    }
}

fn advancing(bar: ProgressBar) -> impl FnMut(&[TrialRecord]) -> ControlFlow<()> {
    move |records| {
        bar.inc(records.len() as u64);
        ControlFlow::Continue(())
    }
}

/// Writes a stored sweep's final files and prints it.
pub fn conclude(folder: SweepFolder, shown: &[String], json: bool) -> Outcome {
    let mut wrote = false;
    let sweep = progress::spinning("writing trials.csv", || {
        folder.finish(|sweep| {
            wrote = true;
            vec![("results.csv", results_csv(&sweep.results)), ("report.html", page(std::slice::from_ref(sweep)))]
        })
    })?;
    if wrote {
        output::note(&format!(
            "wrote results.json, results.csv, trials.csv and report.html in {}",
            sweep.folder.display()
        ));
    }
    show(&sweep.results, shown, json)
}

/// Prints results, with the warnings that have not been `shown`.
fn show(results: &Results, shown: &[String], json: bool) -> Outcome {
    output::warn(results.warnings.iter().filter(|warning| !shown.contains(warning)));
    if json { output::json(results, false) } else { output::print(&shard_text(results)) }
}
