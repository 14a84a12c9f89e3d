//! `gridloc report`.

use std::path::PathBuf;

use gridloc::store::{Folder, StoredSweep};

use super::output::{self, Outcome};
use super::progress;
use crate::report::stored::{Comparison, comparison_text, page};

const PAGE: &str = "report.html";
const EXAMPLES: &str = "\
Examples:
  gridloc sweep case118 --out quiet
  gridloc sweep case118 --noise 0.05 --out noisy
  gridloc report quiet
  gridloc report quiet noisy --out comparison";

/// Show stored sweeps side by side, with the lines that they miss most often
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Folders written by sweep --out or by merge, finished or not
    #[arg(value_name = "DIR", required = true)]
    runs: Vec<PathBuf>,
    /// Also draw them, as report.html in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The rule that the others are compared with [default: that of each sweep]
    #[arg(long, value_name = "SELECT+DECIDE")]
    against: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let read = |run: &PathBuf| match &self.against {
            Some(against) => StoredSweep::read_against(run, against),
            None => StoredSweep::read(run),
        };
        let runs = progress::spinning("reading", || self.runs.iter().map(read).collect::<Result<Vec<_>, _>>())?;
        for run in &runs {
            let named = |warning| format!("{}: {warning}", run.folder.display());
            output::warn(&run.results.warnings.iter().map(named).collect::<Vec<_>>());
        }
        if let Some(out) = &self.out {
            // With no identity, any report may replace another, but not a run's page or someone else's.
            Folder::open(out, "report", &(), &[PAGE])?.write(PAGE, &page(&runs))?;
            output::note(&format!("wrote {}", out.join(PAGE).display()));
        }
        if self.json { output::json(&Comparison::new(&runs), false) } else { output::print(&comparison_text(&runs)) }
    }
}
