//! `gridloc sweep`.

use std::path::PathBuf;
use std::sync::Arc;

use gridloc::internals::Study;
use gridloc::{Decide, Grid, Select, Sweep};

use super::flags::{CASE_HELP, MachineFlags, SELECTORS, TrialFlags, choice};
use super::output::{self, Outcome};
use super::progress;
use crate::report::views::sweep_text;

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case2383wp
  gridloc sweep case118 --select static,adaptive --budgets 30,50,70 --trials 40
  gridloc sweep case118 --select bayes --truth ac --beta 0.05 --budgets 30
  gridloc sweep case118 --select full --lines 3 --decide bayes --json";

/// Simulate many events, localize each, and print accuracy against measurements
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// How to choose buses [default: static, random, adaptive, full, and bayes stopping at β = 0.05]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Rules", value_parser = choice::<Select, 7>(SELECTORS))]
    select: Option<Vec<Select>>,
    /// How to name the lines [default: bayes for the bayes selector, else omp]
    #[arg(long, value_name = "RULE", help_heading = "Rules", value_parser = choice::<Decide, 2>(["omp", "bayes"]))]
    decide: Option<Decide>,
    /// Numbers of measurements; caps with --beta or --gamma [default: suited to the grid]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Rules")]
    budgets: Option<Vec<usize>>,
    /// Buses per step [default: 1 for bayes; else 5, or 10 above 1000 buses]
    #[arg(long, value_name = "N", help_heading = "Rules")]
    ell: Option<usize>,
    /// Stop early at this error probability; for omp, γ is calibrated to it on other seeds
    #[arg(long, value_name = "P", help_heading = "Rules", allow_hyphen_values = true)]
    beta: Option<f64>,
    /// Stop omp early at this residual norm, in units of σ
    #[arg(long, value_name = "X", help_heading = "Rules", allow_hyphen_values = true)]
    gamma: Option<f64>,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    fn sweep(&self) -> Sweep {
        let mut sweep = Sweep::default();
        (sweep.settings, sweep.resources) = (self.trials.settings(), self.machine.resources());
        let settings = &mut sweep.settings;
        (settings.select, settings.decide, settings.budgets) = (self.select.clone(), self.decide, self.budgets.clone());
        (settings.ell, settings.beta, settings.gamma) = (self.ell, self.beta, self.gamma);
        sweep
    }

    pub fn run(self) -> Outcome {
        let grid = Arc::new(Grid::load(&self.case)?);
        let spinner = progress::spinner("setting up");
        let study = Study::new(grid, &self.sweep(), None)?;
        drop(spinner);
        let early = study.take_warnings();
        output::warn(&early);
        let bar = progress::bar(study.header.total(), "trials");
        let mut results = study.run_all(|_| bar.inc(1))?;
        drop(bar);
        output::warn(&results.warnings);
        results.warnings.splice(..0, early);
        if self.json { output::json(&results, false) } else { output::print(&sweep_text(&results)) }
    }
}
