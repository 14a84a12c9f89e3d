//! `gridloc sweep`.

use std::path::{Path, PathBuf};

use gridloc::store::{StoredSweep, SweepFolder};
use gridloc::{Grid, Result, Results, Shard, Study, Sweep, TrialRecord};

use super::audience::{Audience, Terminal};
use super::flags::{CASE_HELP, MachineFlags, RuleFlags, TrialFlags};
use super::output::{self, Outcome};
use crate::report::stored::{files, shard_text};

const EXAMPLES: &str = "\
Examples:
  gridloc sweep case2383wp
  gridloc sweep case118 --select static,adaptive --budgets 30,50,70 --trials 40
  gridloc sweep case118 --select bayes --truth ac --beta 0.05 --budgets 30
  gridloc sweep case118 --conditions field --select bayes --beta 0.05 --budgets 30
  gridloc sweep case118 --select full --lines 3 --decide bayes --json
  gridloc sweep case118 --select static,adaptive --decide omp,bayes --budgets 30 --against adaptive+omp
  gridloc sweep case118 --select full --pmus 10% --placements 20 --trials 20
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
    #[command(flatten)]
    pub flags: SweepFlags,
}

/// All that `sweep` and `curves` have in common.
#[derive(clap::Args)]
pub struct SweepFlags {
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Store trials as they finish, then JSON, CSV, a page, and its tables and figures as LaTeX; the same command resumes
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Run only part I of N, counted from 0; merge joins the stored parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    rules: RuleFlags,
    /// The rule that the others are compared with, on the same trials [default: the first]
    #[arg(long, value_name = "SELECT+DECIDE", help_heading = "Rules")]
    against: Option<String>,
    #[command(flatten)]
    trials: TrialFlags,
    #[command(flatten)]
    machine: MachineFlags,
}

impl SweepFlags {
    pub fn sweep(&self) -> Result<Sweep> {
        let mut sweep = Sweep::default();
        sweep.settings = self.rules.clone().apply(self.trials.settings());
        sweep.settings.against = self.against.clone();
        sweep.resources = self.machine.resources()?;
        Ok(sweep)
    }

    pub fn shard(&self) -> Shard {
        self.shard.unwrap_or(Shard::WHOLE)
    }
}

impl Args {
    pub fn run(self) -> Outcome {
        let (grid, flags) = (Grid::load(&self.case)?, self.flags);
        let job = Job { grid: &grid, sweep: &flags.sweep()?, shard: flags.shard(), out: flags.out.as_deref() };
        let swept = job.run(&Terminal::counting("trials"))?;
        show(swept.results(), flags.json)
    }
}

pub fn show(results: &Results, json: bool) -> Outcome {
    if json { output::json(results, false) } else { output::print(&shard_text(results)) }
}

/// One shard of a sweep, and where it is to be stored.
pub struct Job<'a> {
    pub grid: &'a Grid,
    pub sweep: &'a Sweep,
    pub shard: Shard,
    pub out: Option<&'a Path>,
}

/// A finished [`Job`].
pub enum Swept {
    InMemory(Box<Results>),
    Stored(Box<StoredSweep>),
}

impl Swept {
    pub fn results(&self) -> &Results {
        match self {
            Self::InMemory(results) => results,
            Self::Stored(sweep) => &sweep.results,
        }
    }
}

impl Job<'_> {
    pub fn run(&self, audience: &dyn Audience) -> Result<Swept> {
        let Some(out) = self.out else {
            let study = self.set_up(audience)?;
            audience.begin_trials(study.header());
            let (mut done, total) = (0, self.shard.trials(study.header().total()));
            audience.proceed(done, total)?;
            let results = study.run(self.shard, |records| {
                audience.see_trials(records);
                done += records.len() as u64;
                audience.advance(done, total)
            })?;
            audience.warn(&results.warnings);
            return Ok(Swept::InMemory(Box::new(results)));
        };
        conclude(self.run_into(out, audience)?, audience)
    }

    fn set_up(&self, audience: &dyn Audience) -> Result<Study> {
        audience.doing("setting up");
        let study = self.sweep.prepare(self.grid)?;
        audience.warn(&study.warnings());
        Ok(study)
    }

    fn run_into(&self, out: &Path, audience: &dyn Audience) -> Result<SweepFolder> {
        // A list that comes through a pipe can be read only once, which rules out a preview.
        let ready = self.sweep.settings.pipe().map(|_| self.set_up(audience)).transpose()?;
        let header = ready.as_ref().map_or_else(|| self.sweep.header(self.grid), |study| Ok(study.header().clone()))?;
        let mut folder = SweepFolder::open(out, &header, self.shard)?;
        let (mut done, total) = (folder.done(), self.shard.trials(header.total()));
        if done > 0 {
            audience.note(&format!("{}: {done} of {total} trials are stored already", out.display()));
            audience.warn(&unversioned(&header.config));
        }
        let study = folder.needs_trials().then(|| ready.map_or_else(|| self.set_up(audience), Ok)).transpose()?;
        audience.proceed(done, total)?;
        if let Some(study) = study {
            folder.run(&study, |records: &[TrialRecord]| {
                done += records.len() as u64;
                audience.advance(done, total)
            })?;
        }
        Ok(folder)
    }
}

/// A warning for each rule of the user's whose stored trials may be those of other code.
pub fn unversioned(config: &gridloc::Config) -> Vec<String> {
    let is_built_in = |name: &str| name.parse::<gridloc::timing::Contender>().is_ok();
    let rules = config.rules.iter().filter(|rule| rule.version.is_none() && !is_built_in(&rule.name));
    let advice = "give it a version, and raise that whenever it changes";
    rules
        .map(|rule| format!("the stored trials of {} count as they are, even if it has changed; {advice}", rule.name))
        .collect()
}

/// Writes a stored sweep's final files.
pub fn conclude(folder: SweepFolder, audience: &dyn Audience) -> Result<Swept> {
    audience.doing("writing trials.csv");
    let mut wrote = false;
    let sweep = folder.finish(|sweep| {
        wrote = true;
        files::of_folder(sweep)
    })?;
    if wrote {
        audience.wrote(&sweep.folder);
    }
    audience.warn(&sweep.results.warnings);
    Ok(Swept::Stored(Box::new(sweep)))
}
