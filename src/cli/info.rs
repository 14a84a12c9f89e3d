//! `gridloc info`.

use std::path::PathBuf;

use gridloc::Grid;
use gridloc::GridInfo;

use super::flags::CASE_HELP;
use super::output::{self, Outcome};

/// Show a grid's size and health
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gridloc info case2383wp\n  gridloc info my_grid.m --ac --json")]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Also try the AC power flow of the base case
    #[arg(long)]
    ac: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let grid = Grid::load(&self.case)?;
        output::warn(grid.warnings());
        let info = GridInfo::of(&grid, self.ac)?;
        if self.json {
            return output::json(&info, false);
        }
        let references: Vec<String> = info.reference_buses.iter().take(10).map(ToString::to_string).collect();
        let more = if info.islands > references.len() { ", ..." } else { "" };
        let mut facts = vec![
            ("case", output::harmless(&info.case)),
            ("buses", format!("{} live, {} isolated", info.buses, info.isolated_buses)),
            (
                "branches",
                format!(
                    "{} rows, {} in service, in {} corridors",
                    info.branches, info.branches_in_service, info.corridors
                ),
            ),
            ("islands", format!("{} (reference bus {}{more})", info.islands, references.join(", "))),
            ("bridges", format!("{} (their outage would split the grid)", info.bridges)),
            ("events", format!("{} single outages", info.events)),
            ("negative reactances", info.negative_reactances.to_string()),
            ("phase shifters", info.phase_shifters.to_string()),
            ("mean injection", format!("{:.3} MW (--noise is a share of this)", info.mean_injection_mw)),
        ];
        facts.extend(
            (info.unsupplied_mw > 0.0).then(|| ("load with no supply", format!("{:.0} MW", info.unsupplied_mw))),
        );
        facts.extend(
            info.ac_converges
                .map(|solved| ("AC base case", if solved { "converges" } else { "does not converge" }.into())),
        );
        output::print(&facts.iter().fold(String::new(), |text, (name, value)| text + &format!("{name:<21}{value}\n")))
    }
}
