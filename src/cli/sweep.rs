//! `gridloc sweep`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use gridloc::internals::Study;
use gridloc::internals::store::{Finished, Shard, SweepFolder};
use gridloc::{Grid, Results, Sweep};

use super::flags::{CASE_HELP, MachineFlags, RuleFlags, TrialFlags};
use super::output::{self, Outcome};
use super::progress;
use crate::report::stored::{Document, page, results_csv, shard_text};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case2383wp
  gridloc sweep case118 --select static,adaptive --budgets 30,50,70 --trials 40
  gridloc sweep case118 --select bayes --truth ac --beta 0.05 --budgets 30
  gridloc sweep case118 --select full --lines 3 --decide bayes --json
  gridloc sweep case118 --trials 100 --out study
  gridloc sweep case118 --trials 100 --shard 0/4 --out parts/0";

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
    fn sweep(&self) -> Sweep {
        let mut sweep = Sweep::default();
        sweep.settings = self.rules.clone().apply(self.trials.settings());
        sweep.resources = self.machine.resources();
        sweep
    }

    pub fn run(self) -> Outcome {
        let (grid, shard) = (Arc::new(Grid::load(&self.case)?), self.shard.unwrap_or(Shard::WHOLE));
        if let Some(out) = &self.out {
            return self.run_into(out, &grid, shard);
        }
        let (study, early) = self.set_up(&grid)?;
        let bar = progress::bar(shard.trials(&study.header), "trials");
        let mut results = shard.run(&study, |count| bar.inc(count))?;
        drop(bar);
        output::warn(&results.warnings);
        results.warnings.splice(..0, early);
        show(&results, shard, self.json)
    }

    /// The study, and the warnings of its set-up, which have been shown.
    fn set_up(&self, grid: &Arc<Grid>) -> Outcome<(Study, Vec<String>)> {
        let spinner = progress::spinner("setting up");
        let study = Study::new(Arc::clone(grid), &self.sweep(), None)?;
        drop(spinner);
        let warnings = study.take_warnings();
        output::warn(&warnings);
        Ok((study, warnings))
    }

    fn run_into(&self, out: &Path, grid: &Arc<Grid>, shard: Shard) -> Outcome {
        let sweep = self.sweep();
        // Events that come through a pipe can be read only once, which rules out a preview.
        let piped = sweep.settings.event_file.as_ref().is_some_and(|path| !path.is_file());
        let ready = piped.then(|| self.set_up(grid)).transpose()?;
        let header = match &ready {
            Some((study, _)) => study.header.clone(),
            None => Study::preview(Arc::clone(grid), &sweep)?,
        };
        let mut folder = SweepFolder::open(out, &header, shard)?;
        let (done, planned, mut shown) = (folder.done(), shard.trials(&header), Vec::new());
        if done > 0 {
            output::note(&format!("{}: {done} of {planned} trials are stored already", out.display()));
        }
        if folder.needs_trials() {
            let (study, early) = ready.map_or_else(|| self.set_up(grid), Ok)?;
            let bar = progress::bar(planned, "trials").with_position(done);
            bar.reset_eta();
            folder.run(&study, &early, |count| bar.inc(count))?;
            shown = early;
        }
        let spinner = progress::spinner("writing trials.csv");
        let finished = folder.finish()?;
        drop(spinner);
        conclude(finished, &shown, self.json)
    }
}

/// Writes a stored sweep's final files and prints it, with the warnings that have not been `shown`.
pub fn conclude(Finished { sweep, folder }: Finished, shown: &[String], json: bool) -> Outcome {
    output::warn(sweep.results.warnings.iter().filter(|warning| !shown.contains(warning)));
    if let Some(folder) = folder {
        folder.write("results.csv", &results_csv(&sweep.results))?;
        folder.write("report.html", &page(std::slice::from_ref(&sweep)))?;
        folder.write_json("results.json", &Document::new(&sweep.results, sweep.shard))?;
        output::note(&format!(
            "wrote results.json, results.csv, trials.csv and report.html in {}",
            folder.path().display()
        ));
    }
    show(&sweep.results, sweep.shard, json)
}

fn show(results: &Results, shard: Shard, json: bool) -> Outcome {
    if json {
        return output::json(&Document::new(results, shard), false);
    }
    output::print(&shard_text(results, shard))
}
