//! The paper's experiments, and then `bayes` beside them. Each is a method of [`Paper`].

mod beyond;
mod estimate;
mod published;
mod run;
pub(crate) mod theory;

use std::ops::ControlFlow;

use serde::Serialize;
use serde_json::json;

pub use beyond::{BETA, Bin, Calibration, Comparison};
pub use estimate::Estimate;
pub use published::{BETAS, ELLS, ENOUGH, LEVELS, Needed, Speed, Walk};
use run::Flags;
pub use run::Run;
pub use theory::{BinaryRow, Order};

use super::{Shard, Sweep};
use crate::compute::Resources;
use crate::error::Result;
use crate::grid::Grid;

const IEEE: &str = "case118";
const POLISH: &str = "case2383wp";

/// Runs experiments. Those that share a sweep run it once.
#[derive(Clone, Debug, Default)]
pub struct Paper {
    /// Whether to run a tenth of the trials.
    pub quick: bool,
    /// Fixes every random number.
    pub seed: u64,
    /// Threads, memory and backend.
    pub resources: Resources,
    /// The warnings so far.
    pub warnings: Vec<String>,
    runs: Vec<Run>,
}

impl Paper {
    /// The sweeps so far.
    pub fn runs(&self) -> &[Run] {
        &self.runs
    }

    /// `gridloc WORDS`, with this run's seed and resources where they are not the defaults.
    pub fn command(&self, words: &str) -> String {
        let seed = if self.seed == 0 { String::new() } else { format!(" --seed {}", self.seed) };
        format!("gridloc {words}{}{seed}", spelled(&self.resources))
    }

    /// A number of events, draws or repeats, cut to a tenth in a quick run.
    fn size(&self, full: usize) -> usize {
        if self.quick { full.div_ceil(10) } else { full }
    }

    fn sweep(&mut self, case: &str, flags: Flags) -> Result<Run> {
        let command = self.command(&format!("sweep {case}{}", spelled(&flags)));
        if let Some(run) = self.runs.iter().find(|run| run.command == command) {
            return Ok(run.clone());
        }
        let sweep = Sweep { settings: flags.settings(self.seed), rules: Vec::new(), resources: self.resources };
        let (study, mut confidences) = (sweep.prepare(&Grid::load(case)?)?, Vec::new());
        let results = study.run(Shard::WHOLE, |records| {
            confidences.extend(records.iter().filter_map(|record| run::stated(record, study.header().events)));
            ControlFlow::Continue(())
        })?;
        self.warn(&results.warnings);
        let run = Run { command, results, confidences };
        self.runs.push(run.clone());
        Ok(run)
    }

    fn warn(&mut self, warnings: &[String]) {
        warnings.iter().for_each(|warning| super::scale::push_new(&mut self.warnings, warning.clone()));
    }
}

/// ` --name value` for each field that differs from the default.
fn spelled<T: Serialize + Default>(flags: &T) -> String {
    let (given, defaults) = (json!(flags), json!(T::default()));
    let changed = given.as_object().into_iter().flatten().filter(|(name, value)| defaults[name] != **value);
    changed
        .map(|(name, value)| {
            format!(" --{} {}", name.replace('_', "-"), value.to_string().replace(['[', ']', '"'], ""))
        })
        .collect()
}
