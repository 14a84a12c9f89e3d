//! `gridloc timing`.

use std::path::{Path, PathBuf};

use gridloc::store::Folder;
use gridloc::timing::{Timing, TimingResults};
use gridloc::{Decide, Grid, Sweep};

use super::flags::{CASE_HELP, MachineFlags, TrialFlags, choice};
use super::output::{self, Outcome};
use super::progress;
use crate::report::timing as view;

const EXAMPLES: &str = "\
Examples:
  gridloc timing case118                        The paper's table
  gridloc timing case14 --budgets 4,8 --ell 2   Also Theorem 1's search over all subsets
  gridloc timing case118 --truth ac --repeats 9 --out timing";

const OUTPUTS: [&str; 4] = ["results.json", "results.csv", "trials.csv", "report.html"];

/// Time the exhaustive choice of buses against the adaptive one
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("events", |flag| flag.help("Simulate a seeded sample, keeping all candidates [default: as in sweep, or 16 above 300 buses]")),
)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Keep the results, the raw samples and a report here; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Timed samples of each side at each budget
    #[arg(long, value_name = "N", default_value_t = 5)]
    repeats: usize,
    /// Untimed samples before them
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmup: usize,
    /// Numbers of measurements [default: 30,50,70,90]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Rules")]
    budgets: Option<Vec<usize>>,
    /// Buses per step [default: 5, or 10 above 1000 buses]
    #[arg(long, value_name = "N", help_heading = "Rules")]
    ell: Option<usize>,
    /// How both sides name the lines [default: omp]
    #[arg(long, value_name = "RULE", help_heading = "Rules", value_parser = choice::<Decide, 3>(["omp", "oomp", "bayes"]))]
    decide: Option<Decide>,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut sweep = Sweep::default();
        (sweep.settings, sweep.resources) = (self.trials.settings(), self.machine.resources()?);
        (sweep.settings.budgets, sweep.settings.ell, sweep.settings.decide) = (self.budgets, self.ell, self.decide);
        let timing = Timing::new(Grid::load(&self.case)?, sweep, self.warmup, self.repeats)?;
        output::warn(&timing.warnings);
        let results = measure(&timing, self.out.as_deref())?;
        output::warn(&results.warnings[timing.warnings.len()..]);
        if self.json { output::json(&results, false) } else { output::print(&view::text(&results)) }
    }
}

fn measure(timing: &Timing, out: Option<&Path>) -> Outcome<TimingResults> {
    let folder = out.map(|path| Folder::open(path, "timing", &timing.identity(), &OUTPUTS)).transpose()?;
    let (mut journal, done) = folder.as_ref().map(Folder::resume).transpose()?.unzip();
    let done = done.unwrap_or_default();

    let bar = progress::bar(timing.budgets().len().saturating_mul(timing.config.repeats) as u64, "samples");
    bar.set_position(done.len() as u64);
    let results = timing.run(done, |round| {
        bar.inc(1);
        journal.iter_mut().try_for_each(|journal| journal.append(round))
    })?;
    if let Some(folder) = folder {
        let [json, rows, samples, page] = OUTPUTS;
        folder.write(rows, &view::rows_table(&results).to_csv())?;
        folder.write(samples, &view::samples_table(&results).to_csv())?;
        folder.write(page, &view::page(&results))?;
        folder.write_json(json, &results)?;
    }
    Ok(results)
}
