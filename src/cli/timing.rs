//! `gridloc timing`.

use std::path::PathBuf;

use gridloc::store::Folder;
use gridloc::timing::{Contender, Timing, TimingConfig, TimingResults};
use gridloc::{Decide, Grid, Result, Sweep};

use super::audience::{Audience, Terminal};
use super::flags::{CASE_HELP, DECIDERS, MachineFlags, TrialFlags, choice};
use super::output::{self, Outcome};
use super::sweep::unversioned;
use crate::report::timing as view;

const KIND: &str = "timing";
const EXAMPLES: &str = "\
Examples:
  gridloc timing case118                        The paper's table
  gridloc timing case14 --budgets 4,8 --ell 2   Also Theorem 1's search over all subsets
  gridloc timing case118 --rules adaptive+oomp,bayes --budgets 10,30
  gridloc timing case118 --truth ac --repeats 9 --out timing";

/// Time two rules on the same trials; by default the adaptive choice of buses and the exhaustive one
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("events", |flag| flag.help("Simulate a seeded sample, keeping all candidates [default: as in sweep, or above 300 buses 200, and 4 for exhaustive]")),
)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Keep the results, the raw samples, a page, and its tables and figure as LaTeX here; the same command resumes
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Timed samples of each side at each budget
    #[arg(long, value_name = "N", default_value_t = 5)]
    repeats: usize,
    /// Untimed samples before them
    #[arg(long, value_name = "N", default_value_t = 1)]
    warmup: usize,
    /// The two rules, each as SELECT or SELECT+DECIDE [default: adaptive,exhaustive]
    #[arg(long, value_name = "A,B", help_heading = "Rules", value_parser = pair)]
    rules: Option<[Contender; 2]>,
    /// Numbers of measurements [default: 30,50,70,90]
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Rules")]
    budgets: Option<Vec<usize>>,
    /// Buses per step [default: 1 for bayes; else 5, or 10 above 1000 buses]
    #[arg(long, value_name = "N", help_heading = "Rules")]
    ell: Option<usize>,
    /// The decider of a side that names none [default: bayes for the bayes selector, else omp]
    #[arg(long, value_name = "RULE", help_heading = "Rules", value_parser = choice::<Decide, 3>(DECIDERS))]
    decide: Option<Decide>,
    /// Stop early at this error probability; for omp, γ is calibrated to it on other seeds
    #[arg(long, value_name = "P", help_heading = "Rules", allow_hyphen_values = true)]
    beta: Option<f64>,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

fn pair(text: &str) -> Result<[Contender; 2], String> {
    let sides: Vec<Contender> = text.split(',').map(str::parse).collect::<Result<_, _>>()?;
    sides.try_into().map_err(|_| "expected two rules, as in adaptive,bayes".into())
}

impl Args {
    pub fn run(self) -> Outcome {
        let sides = self.rules.clone().unwrap_or(Contender::PAPER);
        let results = self.measure(sides, Grid::load(&self.case)?, self.sweep()?, &Terminal::counting("samples"))?;
        if self.json { output::json(&results, false) } else { output::print(&view::text(&results)) }
    }

    pub fn sweep(&self) -> Result<Sweep> {
        let mut sweep = Sweep::default();
        (sweep.settings, sweep.resources) = (self.trials.settings(), self.machine.resources()?);
        (sweep.settings.budgets, sweep.settings.ell) = (self.budgets.clone(), self.ell);
        (sweep.settings.decide, sweep.settings.beta) = (self.decide, self.beta);
        Ok(sweep)
    }

    pub fn measure(
        &self,
        sides: [Contender; 2],
        grid: Grid,
        mut sweep: Sweep,
        audience: &dyn Audience,
    ) -> Result<TimingResults> {
        let stored = self.out.as_deref().map(|out| Folder::identity::<TimingConfig>(out, KIND)).transpose()?.flatten();
        sweep.settings.events = sweep.settings.events.or(stored.and_then(|run| run.earlier_default_events(&grid)));
        let timing = Timing::between(sides, grid, sweep, self.warmup, self.repeats)?;
        audience.warn(&timing.warnings);

        let open = |path| Folder::open(path, KIND, &timing.identity(), &view::FILE_NAMES);
        let folder = self.out.as_deref().map(open).transpose()?;
        let (mut journal, rounds) = folder.as_ref().map(Folder::resume).transpose()?.unzip();
        let rounds = rounds.unwrap_or_default();
        let (mut done, total) = (rounds.len() as u64, timing.budgets().len().saturating_mul(self.repeats) as u64);
        if done > 0 {
            audience.warn(&unversioned(&timing.config.sweep));
        }
        audience.proceed(done, total)?;
        let results = timing.run(rounds, |round| {
            journal.iter_mut().try_for_each(|journal| journal.append(round))?;
            done += 1;
            audience.proceed(done, total)
        })?;
        audience.warn(&results.warnings);
        if let Some(folder) = folder {
            view::files(&results).iter().try_for_each(|(name, text)| folder.write(name, text))?;
            folder.write_json("results.json", &results)?;
            audience.wrote(folder.path());
        }
        Ok(results)
    }
}
