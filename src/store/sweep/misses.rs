//! Which true lines the rules fail to name.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::Serialize;

use crate::grid::LineLabel;
use crate::study::{Cell, TrialRecord};

/// How one line fared.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MissedLine {
    /// The true line.
    pub line: LineLabel,
    /// The DC flow before the event, from the line's first bus to its second.
    pub flow_mw: f64,
    /// The scored trials whose event includes the line.
    pub trials: u64,
    /// For each of [`Misses::rules`], those in which the best guess had no line between the same buses.
    pub missed: Vec<u64>,
}

/// Counts for each rule at its largest budget, where a miss says most about the line.
pub struct Misses {
    /// Each rule at its largest budget.
    pub rules: Vec<Cell>,
    /// The place of each among the sweep's cells.
    places: Vec<usize>,
    by_row: BTreeMap<usize, MissedLine>,
}

impl Misses {
    /// No misses yet, for a sweep with these cells.
    pub fn new(cells: &[Cell]) -> Self {
        let places: Vec<usize> = Cell::by_rule(cells).map(|rule| rule.end - 1).collect();
        Self { rules: places.iter().map(|&place| cells[place].clone()).collect(), places, by_row: BTreeMap::new() }
    }

    /// Counts a trial of that sweep.
    pub fn add(&mut self, record: &TrialRecord) {
        if record.outcomes.is_empty() {
            return;
        }
        for (change, &flow_mw) in record.truth.iter().zip(&record.flows_mw) {
            let Some(line) = change.line() else { continue };
            let fresh = || MissedLine { line, flow_mw, trials: 0, missed: vec![0; self.places.len()] };
            let counts = self.by_row.entry(line.row).or_insert_with(fresh);
            counts.trials += 1;
            let parallel =
                |other: LineLabel| [(other.from, other.to), (other.to, other.from)].contains(&(line.from, line.to));
            for (missed, &place) in counts.missed.iter_mut().zip(&self.places) {
                *missed +=
                    u64::from(!record.outcomes[place].named.iter().filter_map(|named| named.line()).any(parallel));
            }
        }
    }

    /// The lines that were ever missed: most often first, then by row.
    pub fn ranked(&self) -> Vec<&MissedLine> {
        let total = |line: &&MissedLine| line.missed.iter().sum::<u64>();
        let mut lines: Vec<_> = self.by_row.values().filter(|line| total(line) > 0).collect();
        lines.sort_by_key(|line| Reverse(total(line)));
        lines
    }
}
