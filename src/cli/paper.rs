//! `gridloc paper`.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use gridloc::Grid;
use gridloc::paper::Paper;
use gridloc::store::{Folder, write_atomically};

use super::flags::MachineFlags;
use super::output::{self, Failure, Outcome};
use super::progress;
use crate::report::paper::{self, Section, accuracy, bayes, binary, confidence, speed, steps, walk};

/// What `--only` calls each item, and its title.
const ITEMS: [(&str, &str); 11] = [
    ("walk", "1. The walk on case14"),
    ("accuracy", "2. Accuracy against measurements"),
    ("lines", "3. Several lines out"),
    ("timing", "4. Running time"),
    ("measurements", "5. Measurements against ℓ"),
    ("delay", "6. Delay against ℓ"),
    ("polish", "7. The Polish grid"),
    ("binary", "8. The binary test"),
    ("bayes", "9. Accuracy against buses read"),
    ("gains", "10. What selection and decision each gain"),
    ("confidence", "11. Can its confidence be trusted?"),
];

const EXAMPLES: &str = "\
Examples:
  gridloc paper --out paper                   Everything; then open paper/report.html
  gridloc paper --out paper --quick           Fewer trials, so wider intervals
  gridloc paper --out paper --only binary     One item, as paper/report-binary.html";

/// Repeat every experiment of the paper, and judge its claims by the numbers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder for report.html, the SVG figures and the CSV tables
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Run a tenth of the trials
    #[arg(long)]
    quick: bool,
    /// Run this item alone
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(ITEMS.map(|(name, _)| name)))]
    only: Option<String>,
    /// Fixes every random number
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        if let Some(kind) = Folder::kind(&self.out)? {
            let folder = self.out.display();
            return Err(Failure::Message(format!("{folder}: this folder holds a {kind} run; choose another --out")));
        }
        if let Some(case) = Grid::BUNDLED.iter().find(|case| Path::new(case).is_file()) {
            let cause = "this file would be read in place of the bundled case; run from another folder";
            return Err(Failure::Message(format!("{case}: {cause}")));
        }
        output::prepare_folder(&self.out)?;
        let items: Vec<_> =
            ITEMS.iter().filter(|(name, _)| self.only.as_ref().is_none_or(|only| only == name)).collect();
        let (mut experiments, mut sections) = (Paper::default(), Vec::new());
        (experiments.quick, experiments.seed, experiments.resources) =
            (self.quick, self.seed, self.machine.resources()?);
        for ((name, title), number) in items.iter().zip(1..) {
            let mut section = Section::new(name, title);
            progress::spinning(format!("{number}/{}: {name}", items.len()), || fill(&mut experiments, &mut section))?;
            section.files().try_for_each(|(name, text)| write_atomically(&self.out.join(name), text))?;
            sections.push(section);
        }
        output::warn(&experiments.warnings);

        let suffix = self.only.map(|name| format!("-{name}")).unwrap_or_default();
        let (page, verdicts) = (self.out.join(format!("report{suffix}.html")), paper::verdicts(&sections));
        write_atomically(&page, &paper::page(&experiments, &sections))?;
        if let Some(verdicts) = &verdicts {
            write_atomically(&self.out.join(format!("verdicts{suffix}.csv")), &verdicts.to_csv())?;
        }
        let verdicts = verdicts.map(|table| table.to_text() + "\n").unwrap_or_default();
        output::print(&format!("{verdicts}The report is {}\n", output::harmless(&page.display().to_string())))
    }
}

/// Runs the section's experiment and draws its findings.
fn fill(paper: &mut Paper, section: &mut Section) -> gridloc::Result<()> {
    let command = paper.command(&format!(
        "paper --out paper --only {}{}",
        section.name,
        if paper.quick { " --quick" } else { "" }
    ));
    match section.name {
        "walk" => walk::fill(paper.walk()?, section),
        "accuracy" => accuracy::measurements(&paper.accuracy()?, section),
        "lines" => accuracy::lines(&paper.lines()?, section),
        "timing" => speed::fill(paper.speed()?, paper, section),
        "measurements" => steps::measurements(&paper.steps()?, section),
        "delay" => steps::delay(&paper.steps()?, section),
        "polish" => accuracy::polish(paper.polish()?, section),
        "binary" => binary::fill(&paper.binary()?, command, section),
        "bayes" => bayes::comparison(&paper.bayes()?, paper.quick, section),
        "gains" => bayes::gains(paper.gains()?, section),
        "confidence" => confidence::fill(&paper.confidence()?, command, section),
        other => unreachable!("{other} is not among the items"),
    }
    Ok(())
}
