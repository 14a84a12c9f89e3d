//! Runs the experiments. A sweep and its command are made from the same flags, so they cannot disagree.

use std::sync::Arc;

use gridloc::internals::{Study, TrialRecord};
use gridloc::{Grid, Resources, Result, ResultRow, Results, Settings, Sweep, Verdict};
use serde_json::{Value, json};

use super::judge::Estimate;
use crate::report::views::sweep::{backend_name, left_out};

pub const IEEE: &str = "case118";
pub const POLISH: &str = "case2383wp";

/// A finished sweep.
#[derive(Clone)]
pub struct Run {
    pub command: String,
    pub results: Results,
    /// Stated confidences, and whether each answer was right. A trial gives one, at each budget
    /// in turn, so that they are independent.
    pub confidences: Vec<(f64, bool)>,
}

impl Run {
    pub fn rows<'a>(&'a self, select: &'a str) -> impl Iterator<Item = &'a ResultRow> + Clone {
        self.results.results.iter().filter(move |row| row.select == select)
    }

    /// The row of the largest budget, or of `budget` if that is given.
    ///
    /// # Panics
    /// If the item did not ask for that rule and budget.
    pub fn row<'a>(&'a self, select: &'a str, budget: Option<usize>) -> &'a ResultRow {
        let rows = self.rows(select).filter(|row| budget.is_none_or(|budget| row.budget == budget));
        rows.last().expect("an item reads only the rows that it ran")
    }

    pub fn accuracy(&self, select: &str, budget: usize) -> Estimate {
        Estimate::accuracy(self.row(select, Some(budget)))
    }

    /// By how much `adaptive` is more accurate than `static`.
    pub fn lead(&self, budget: usize) -> Estimate {
        self.accuracy("adaptive", budget) - self.accuracy("static", budget)
    }

    /// A sentence on the trials whose power flow has no solution, if there are any.
    pub fn unsolved(&self) -> Option<String> {
        left_out(&self.results).pop().filter(|_| self.results.events.failed_trials > 0)
    }
}

pub struct Lab {
    pub seed: u64,
    pub resources: Resources,
    pub warnings: Vec<String>,
    pub quick: bool,
    runs: Vec<Run>,
}

impl Lab {
    pub fn new(quick: bool, seed: u64, resources: Resources) -> Self {
        Self { seed, resources, warnings: Vec::new(), quick, runs: Vec::new() }
    }

    /// A number of events, draws or repeats, cut to a tenth under `--quick`.
    pub fn size(&self, full: usize) -> usize {
        if self.quick { full.div_ceil(10) } else { full }
    }

    /// `gridloc WORDS`, with `flags` and then this lab's own where they are not the defaults.
    pub fn command(&self, words: &str, flags: &Value) -> String {
        let (own, defaults) = (json!(self.resources), json!(Resources::default()));
        let own = own.as_object().into_iter().flatten().filter(|(name, value)| defaults[name] != **value);
        let flags = flags.as_object().into_iter().flatten().chain(own);
        let flag =
            |(name, value): (&String, &Value)| format!(" --{name} {}", value.to_string().replace(['[', ']', '"'], ""));
        let seed = if self.seed == 0 { String::new() } else { format!(" --seed {}", self.seed) };
        format!("gridloc {words}{}{seed}", flags.map(flag).collect::<String>())
    }

    /// The command that repeats one item of this run.
    pub fn only(&self, name: &str) -> String {
        let quick = if self.quick { " --quick" } else { "" };
        self.command(&format!("paper --out paper --only {name}{quick}"), &Value::Null)
    }

    /// The sweep that `flags` describe: the names of [`Settings`], with their values.
    ///
    /// # Panics
    /// If an item gives a flag a value of the wrong type.
    pub fn settings(&self, flags: &Value) -> Sweep {
        let (mut settings, mut sweep) = (json!(Settings::default()), Sweep::default());
        flags.as_object().into_iter().flatten().for_each(|(name, value)| settings[name] = value.clone());
        sweep.settings = serde_json::from_value(settings).expect("the items' flags are valid");
        (sweep.settings.seed, sweep.resources) = (self.seed, self.resources);
        sweep
    }

    /// Runs a sweep, unless an earlier item has.
    pub fn sweep(&mut self, case: &str, flags: &Value) -> Result<Run> {
        let command = self.command(&format!("sweep {case}"), flags);
        if let Some(run) = self.runs.iter().find(|run| run.command == command) {
            return Ok(run.clone());
        }
        let mut confidences = Vec::new();
        let study = Study::new(Arc::new(Grid::load(case)?), &self.settings(flags), None)?;
        let events = study.header.events;
        let results = study.run_all(|record| confidences.extend(stated(record, events)))?;
        self.warn(&results.warnings);
        let run = Run { command, results, confidences };
        self.runs.push(run.clone());
        Ok(run)
    }

    pub fn warn(&mut self, warnings: &[String]) {
        for warning in warnings {
            if !self.warnings.contains(warning) {
                self.warnings.push(warning.clone());
            }
        }
    }

    /// What the run was, for the head of the page.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let size = if self.quick { "quick: a tenth of the trials, so some verdicts stay open" } else { "full" };
        let mut facts = vec![("Run", format!("gridloc {}, seed {}, {size}", env!("CARGO_PKG_VERSION"), self.seed))];
        facts.extend(self.runs.first().map(|Run { results: Results { machine, backend, .. }, .. }| {
            ("Machine", format!("{}, {} thread(s) ({})", machine.processor, machine.threads, backend_name(backend)))
        }));
        facts.extend(self.warnings.iter().map(|warning| ("Warning", warning.clone())));
        facts
    }
}

/// An `unexplained` verdict disowns its best guess, and so states no confidence.
fn stated(record: &TrialRecord, events: u64) -> Option<(f64, bool)> {
    let turn = (record.index % events + record.index / events) as usize;
    let outcome = &record.outcomes[turn.checked_rem(record.outcomes.len())?];
    Some((outcome.confidence.filter(|_| outcome.verdict != Verdict::Unexplained)?, outcome.correct))
}
