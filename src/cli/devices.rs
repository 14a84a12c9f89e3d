//! `gridloc devices`.

use gridloc::{SCHEMA, adapters};
use serde_json::json;

use super::output::{self, Outcome};
use crate::report::Table;

/// List graphics adapters, and say what --backend auto would take
#[derive(clap::Args)]
#[command(after_help = "Example:\n  gridloc devices --json")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Outcome {
        let adapters = adapters();
        let hardware = adapters.first().filter(|adapter| !adapter.software);
        if self.json {
            let auto = hardware.map_or("cpu", |adapter| &adapter.name);
            return output::json(&json!({"schema": SCHEMA, "adapters": adapters, "auto": auto}), false);
        }
        let mut table = Table::new(["adapter", "API", "kind", "driver"]);
        for adapter in &adapters {
            let kind = if adapter.software { "software" } else { "hardware" };
            table.row([&*adapter.name, &adapter.api, kind, &adapter.driver].map(Into::into));
        }
        output::print(&match (hardware, adapters.first()) {
            (Some(gpu), _) => format!(
                "{}\nauto times a small batch on {} and on the CPU, and takes the faster.\n",
                table.to_text(),
                gpu.name
            ),
            (None, Some(emulated)) => format!(
                "{}\nauto takes the CPU: there is no hardware adapter.\n--backend gpu runs the shaders on {}, which says nothing of a GPU's speed.\n",
                table.to_text(),
                emulated.name
            ),
            (None, None) => "No graphics adapter was found, so auto takes the CPU and --backend gpu fails.\n".into(),
        })
    }
}
