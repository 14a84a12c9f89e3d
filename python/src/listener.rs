//! The Python caller as the audience of a study. It keeps the trials of the sweeps that have no folder.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use gridloc::store::{Misses, TrialsCsv};
use gridloc::{Header, TrialRecord};
use pyo3::prelude::*;

use crate::caller::Caller;
use crate::cli::audience::Audience;
use crate::cli::sweep::Swept;
use crate::errors::json;
use crate::report::stored::files;

/// The rows of `trials.csv` that one call keeps in memory. Each takes about 100 bytes.
pub const MOST_KEPT_ROWS: u64 = 2_000_000;

/// The trials of one sweep.
#[pyclass(frozen, module = "gridloc._native")]
pub struct KeptTrials {
    header: Header,
    records: Vec<TrialRecord>,
}

#[pymethods]
impl KeptTrials {
    /// What `trials.csv` would hold.
    fn csv(&self) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut table = TrialsCsv::new(&mut bytes, &self.header)?;
        self.records.iter().try_for_each(|record| table.add(record))?;
        table.finish()?;
        Ok(bytes)
    }
}

/// What a sweep knows beyond its JSON.
#[derive(IntoPyObject)]
pub struct Details {
    /// As JSON, with the names that `report` gives them.
    misses: String,
    misses_latex: Option<String>,
    folder: Option<PathBuf>,
    trials: Option<KeptTrials>,
}

struct Kept {
    misses: Misses,
    /// None if they are too many.
    trials: Option<KeptTrials>,
}

#[derive(Default)]
struct Memory {
    sweeps: Vec<Kept>,
    rows: u64,
}

pub struct Listener<'a> {
    caller: &'a Caller,
    memory: Mutex<Memory>,
}

impl<'a> Listener<'a> {
    pub fn new(caller: &'a Caller) -> Self {
        Self { caller, memory: Mutex::default() }
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Those of each sweep that it has heard, in their order.
    pub fn details(self, sweeps: Vec<Swept>) -> PyResult<Vec<Details>> {
        let mut kept = std::mem::take(&mut self.memory().sweeps).into_iter();
        let details = |swept| {
            let (misses, folder, trials) = match (swept, kept.next()) {
                (Swept::Stored(stored), _) => (stored.misses, Some(std::path::absolute(stored.folder)?), None),
                (Swept::InMemory(_), Some(Kept { misses, trials })) => (misses, None, trials),
                (Swept::InMemory(_), None) => (Misses::new(&[]), None, None),
            };
            Ok(Details {
                misses: json(&serde_json::json!({"missed_rules": misses.rules, "missed_lines": misses.ranked()}))?,
                misses_latex: files::of_misses(&misses).map(|(_, text)| text),
                folder,
                trials,
            })
        };
        sweeps.into_iter().map(details).collect()
    }
}

impl Audience for Listener<'_> {
    fn warn(&self, warnings: &[String]) {
        self.caller.warn(warnings.to_vec());
    }

    fn advance(&self, done: u64, total: u64) -> ControlFlow<()> {
        self.caller.advance(done, Some(total))
    }

    fn begin_trials(&self, header: &Header) {
        let trials = Some(KeptTrials { header: header.clone(), records: Vec::new() });
        self.memory().sweeps.push(Kept { misses: Misses::new(&header.cells), trials });
    }

    fn see_trials(&self, records: &[TrialRecord]) {
        let Memory { sweeps, rows } = &mut *self.memory();
        let Some(Kept { misses, trials }) = sweeps.last_mut() else { return };
        records.iter().for_each(|record| misses.add(record));
        *rows += records.iter().map(|record| record.outcomes.len().max(1) as u64).sum::<u64>();
        match trials {
            Some(kept) if *rows <= MOST_KEPT_ROWS => kept.records.extend_from_slice(records),
            _ => *trials = None,
        }
    }
}
