//! `gridloc paper`.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use gridloc::internals::BUNDLED;
use gridloc::internals::store::Manifest;

use super::flags::MachineFlags;
use super::output::{self, Failure, Outcome};
use super::progress;
use crate::report::paper::{self, ITEMS, Lab};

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
    #[arg(long, value_name = "NAME", value_parser = PossibleValuesParser::new(ITEMS.map(|item| item.name)))]
    only: Option<String>,
    /// Fixes every random number
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    machine: MachineFlags,
}

impl Args {
    pub fn run(self) -> Outcome {
        if let Some(manifest) = Manifest::find(&self.out)? {
            let (folder, kind) = (self.out.display(), manifest.kind);
            return Err(Failure::Message(format!("{folder}: this folder holds a {kind} run; choose another --out")));
        }
        if let Some(case) = BUNDLED.iter().find(|case| Path::new(case).is_file()) {
            let cause = "this file would be read in place of the bundled case; run from another folder";
            return Err(Failure::Message(format!("{case}: {cause}")));
        }
        output::prepare_folder(&self.out)?;
        let items: Vec<_> =
            ITEMS.iter().filter(|item| self.only.as_ref().is_none_or(|name| name == item.name)).collect();
        let (mut lab, mut sections) = (Lab::new(self.quick, self.seed, self.machine.resources()), Vec::new());
        let spinner = progress::spinner("");
        for (item, number) in items.iter().zip(1..) {
            spinner.set_message(format!("{number}/{}: {}", items.len(), item.name));
            let section = item.run(&mut lab)?;
            section.files().try_for_each(|(name, text)| output::write_file(&self.out.join(name), text))?;
            sections.push(section);
        }
        drop(spinner);
        output::warn(&lab.warnings);

        let suffix = self.only.map(|name| format!("-{name}")).unwrap_or_default();
        let (page, verdicts) = (self.out.join(format!("report{suffix}.html")), paper::verdicts(&sections));
        output::write_file(&page, &paper::page(&lab, &sections))?;
        if let Some(verdicts) = &verdicts {
            output::write_file(&self.out.join(format!("verdicts{suffix}.csv")), &verdicts.to_csv())?;
        }
        let verdicts = verdicts.map(|table| table.to_text() + "\n").unwrap_or_default();
        output::print(&format!("{verdicts}The report is {}\n", output::harmless(&page.display().to_string())))
    }
}
