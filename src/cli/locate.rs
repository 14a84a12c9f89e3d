//! `gridloc locate`.

use std::path::PathBuf;

use gridloc::store::write_atomically;
use gridloc::{Angles, Answer, Decide, Estimate, Grid, Locate, Locator, Physics, Select};
use serde_json::json;

use super::flags::{CASE_HELP, CandidateFlags, MachineFlags, NoiseFlags, SELECTORS, choice, share};
use super::output::{self, Failure, Outcome};
use crate::report::views::{answer_text, answers_page};

const EXAMPLES: &str = "\
Examples:
  gridloc simulate case118 --outage 23-25 --truth ac --noise 0.01 > event.csv
  gridloc locate case118 event.csv
  gridloc locate case118 event.csv --select bayes --out found
  gridloc locate my_grid.m day1.csv day2.csv --detect any --json

ANGLES has a bus column and either pre_deg and post_deg, or delta_deg (or the _rad forms).
Buses without a row or a value have no PMU. One with an angle before and none after may have lost its supply.";

/// Name the event behind each file of measured angles
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    mut_arg("max_lines", |flag| flag.help("The most lines that may be named [default: 3, or 1 for omp]")),
    mut_arg("detect", |flag| flag.help("What to look for; any adds reactance changes of unknown size [default: outage]")),
    mut_arg("prior_none", |flag| flag.help("Prior probability of no event [default: 0.2]")),
    mut_arg("noise", |flag| flag.help("Standard deviation of injections, as a share of the mean absolute injection [default: estimated; 0.01 for omp]")),
    mut_arg("pmu_noise", |flag| flag.help("Standard deviation of each angle change, in degrees [default: estimated; 0 for omp]")),
    mut_arg("batch", |flag| flag.hide(true)),
)]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Tables of angles; - is standard input
    #[arg(required = true)]
    angles: Vec<PathBuf>,
    /// Print one JSON object per file, a line each
    #[arg(long)]
    json: bool,
    /// Also write report.html, which shows the evidence for each answer
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replay a sequential rule over the buses in the file
    #[arg(long, value_name = "RULE", default_value = "full", help_heading = "Rule", value_parser = choice::<Select, 7>(SELECTORS))]
    select: Select,
    /// How to name the lines
    #[arg(long, value_name = "RULE", default_value = "bayes", help_heading = "Rule", value_parser = choice::<Decide, 3>(["omp", "oomp", "bayes"]))]
    decide: Decide,
    /// The most buses that --select may read [default: all]
    #[arg(long, value_name = "N", help_heading = "Rule")]
    budget: Option<usize>,
    /// Buses per step [default: 1 for bayes; else 5, or 10 above 1000 buses]
    #[arg(long, value_name = "N", help_heading = "Rule")]
    ell: Option<usize>,
    /// The error probability that bayes allows a verdict [default: 0.05]
    #[arg(long, value_name = "P", help_heading = "Rule", allow_hyphen_values = true)]
    beta: Option<f64>,
    /// Stop omp at this residual norm, in units of σ
    #[arg(long, value_name = "X", help_heading = "Rule", allow_hyphen_values = true)]
    gamma: Option<f64>,
    /// The equations to assume [default: ac, or dc with a warning for the angles of a DC simulation]
    #[arg(long, value_name = "PHYSICS", help_heading = "Rule", value_parser = choice::<Physics, 2>(["dc", "ac"]))]
    model: Option<Physics>,
    /// For --select random
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Rule")]
    seed: u64,
    /// The number of lines, if you know it
    #[arg(long, value_name = "K", help_heading = "Candidates")]
    lines: Option<usize>,
    #[command(flatten)]
    candidates: CandidateFlags,
    #[command(flatten)]
    noise: NoiseFlags,
    /// Deviation of the impedances from the case, as a share [default: estimated]
    #[arg(long, value_name = "X", help_heading = "Noise", allow_hyphen_values = true, value_parser = share)]
    case_error: Option<f64>,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    fn options(&self) -> gridloc::Result<Locate> {
        let (mut options, candidates) = (Locate::default(), self.candidates.clone());
        (options.select, options.decide, options.budget, options.ell) =
            (self.select, self.decide, self.budget, self.ell);
        (options.beta, options.gamma, options.model, options.seed) =
            (self.beta.unwrap_or(options.beta), self.gamma, self.model, self.seed);
        (options.lines, options.max_lines, options.detect) =
            (self.lines, candidates.max_lines, candidates.detect.unwrap_or_default());
        (options.event_file, options.prior_none) = (candidates.event_file, candidates.prior_none);
        (options.noise, options.resources) = (self.noise.over(options.noise), self.machine.resources()?);
        options.estimate =
            Some(Estimate { injection: self.noise.noise.is_none(), pmu: self.noise.pmu_noise.is_none() });
        options.case_error = self.case_error;
        Ok(options)
    }

    pub fn checked_options(&self) -> Outcome<Locate> {
        if self.decide.is_pursuit() && (self.beta.is_some() || self.candidates.prior_none.is_some()) {
            return Err(Failure::Message(
                "--beta and --prior-none are for the bayes decider; --gamma stops omp".into(),
            ));
        }
        Ok(self.options()?)
    }

    pub fn run(self) -> Outcome {
        let options = self.checked_options()?;
        let grid = Grid::load(&self.case)?;
        output::warn(grid.warnings());
        let page = self.out.as_deref().map(output::page_path).transpose()?;
        let mut locator = Locator::new(&grid, options)?;
        let (mut answers, mut warned, mut errors): (Vec<Answer>, Vec<String>, Vec<String>) = Default::default();
        for path in &self.angles {
            match Angles::load(path).and_then(|angles| locator.locate(&angles)) {
                Ok(answer) => {
                    output::warn(answer.warnings.iter().filter(|warning| !warned.contains(warning)));
                    warned.clone_from(&answer.warnings);
                    match self.json {
                        true => output::json(&answer, true)?,
                        false => output::print(&output::harmless(&format!(
                            "{}{}",
                            if answers.is_empty() { "" } else { "\n" },
                            answer_text(&answer)
                        )))?,
                    }
                    answers.push(answer);
                }
                Err(error) => {
                    if self.json {
                        output::json(&json!({"file": path.to_string_lossy(), "error": error.to_string()}), true)?;
                    }
                    if self.angles.len() == 1 {
                        return Err(error.into());
                    }
                    output::error(&error.to_string());
                    errors.push(error.to_string());
                }
            }
        }
        if let Some(page) = page {
            write_atomically(&page, &answers_page(&grid, &answers, &errors))?;
            output::note(&format!("wrote {}", page.display()));
        }
        match errors.len() {
            0 => Ok(()),
            failed => Err(Failure::Message(format!("{failed} of {} files could not be used", self.angles.len()))),
        }
    }
}
