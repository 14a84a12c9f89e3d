//! `gridloc devices`.

use std::time::Duration;

use gridloc::{Adapter, Check, GpuPrecision, Resources, SCHEMA, adapters};
use serde_json::json;

use super::flags::{PRECISIONS, choice};
use super::output::{self, Outcome};
use super::progress;
use crate::report::views::devices::{adapters_text, check_text};

/// List graphics adapters and say what --backend auto would take, or check one against the CPU
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  gridloc devices --json\n  gridloc devices --check")]
pub struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Compare an adapter's results and speed with the CPU's
    #[arg(long)]
    check: bool,
    /// The adapter to check, by its number or part of its name [default: the first that opens]
    #[arg(long, value_name = "N|NAME", requires = "check")]
    adapter: Option<String>,
    /// The numbers in which it runs OMP [default: f64 where it has them, and pairs of f32 elsewhere]
    #[arg(long, value_name = "KIND", requires = "check", value_parser = choice::<GpuPrecision, 3>(PRECISIONS))]
    gpu_precision: Option<GpuPrecision>,
    /// Worker threads on both sides of the check [default: all cores]
    #[arg(long, value_name = "N", requires = "check")]
    threads: Option<usize>,
    /// About how long the check takes
    #[arg(long, value_name = "N", default_value_t = 60, requires = "check")]
    seconds: u16,
}

impl Args {
    pub fn run(self) -> Outcome {
        if self.check {
            return self.check();
        }
        let (adapters, auto) = (adapters(), Adapter::for_auto()?);
        let auto = auto.map(|place| &adapters[place]);
        if self.json {
            let auto = auto.map_or("cpu", |adapter| &adapter.name);
            return output::json(&json!({"schema": SCHEMA, "adapters": adapters, "auto": auto}), false);
        }
        output::print(&adapters_text(&adapters, auto))
    }

    fn check(&self) -> Outcome {
        let (mut resources, bar) = (Resources::default(), progress::bar(Check::SWEEPS as u64, "sweeps"));
        (resources.adapter, resources.threads) =
            (self.adapter.as_deref().map(Adapter::find).transpose()?, self.threads);
        resources.gpu_precision = self.gpu_precision.unwrap_or_default();
        let check = Check::run(resources, Duration::from_secs(self.seconds.into()), move || bar.inc(1))?;
        output::warn(&check.warnings);
        let adapter = adapters().into_iter().find(|adapter| Some(&adapter.name) == check.backend.adapter.as_ref());
        if self.json {
            let version = env!("CARGO_PKG_VERSION");
            output::json(
                &json!({"schema": SCHEMA, "version": version, "adapter": adapter, "passed": check.passed(), "check": check}),
                false,
            )?;
        } else {
            output::print(&check_text(&check, adapter.as_ref()))?;
        }
        match check.passed() {
            true => Ok(()),
            false => {
                Err(gridloc::Error::Device("this adapter did not give the CPU's results; use --backend cpu".into())
                    .into())
            }
        }
    }
}
