//! What is kept of one trial.

use serde::{Deserialize, Serialize};

use crate::grid::{Event, Grid, LineLabel, LineSet};
use crate::locate::{Outcome, Verdict};

/// One rule at one budget: a row of the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    pub select: String,
    pub decide: String,
    pub budget: usize,
    pub ell: usize,
    /// What the rule stops early at, if it does.
    pub beta: Option<f64>,
    pub gamma: Option<f64>,
}

/// One trial's outcome in one cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Scored {
    pub verdict: Verdict,
    /// The best guess, by rising row.
    pub named: Vec<LineLabel>,
    /// Whether its corridors are the true ones.
    pub correct: bool,
    /// Whether its branch rows are.
    pub exact: bool,
    pub measurements: usize,
    pub steps: usize,
    pub confidence: Option<f64>,
}

impl Scored {
    pub(super) fn new(grid: &Grid, truth: &Event, outcome: &Outcome) -> Self {
        let mut named = LineSet::from_slice(&outcome.decision.lines);
        named.sort_unstable();
        Self {
            verdict: outcome.decision.verdict,
            correct: grid.corridors(named.iter().copied()) == grid.corridors(truth.lines()),
            exact: named.iter().copied().eq(truth.lines()),
            named: named.iter().map(|&line| grid.label(line)).collect(),
            measurements: outcome.measurements,
            steps: outcome.steps,
            confidence: outcome.decision.confidence,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TrialRecord {
    /// Draw `index / events` of event `index % events`.
    pub index: u64,
    /// The true lines, by rising row.
    pub truth: Vec<LineLabel>,
    /// The DC flow on each before the event, in MW.
    pub flows_mw: Vec<f64>,
    /// One per cell; none if the event's power flow has no solution.
    pub outcomes: Vec<Scored>,
}
