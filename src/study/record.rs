//! What is kept of one trial.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::grid::{ChangeLabel, Grid};
use crate::rules::{Outcome, Verdict};

/// One rule at one budget: a row of the results.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// The selector's name.
    pub select: String,
    /// The decider's name.
    pub decide: String,
    /// The most measurements allowed.
    pub budget: usize,
    /// Buses per step.
    pub ell: usize,
    /// What the rule stops early at, if it does.
    pub beta: Option<f64>,
    /// The same for OMP.
    pub gamma: Option<f64>,
    /// That of a user's own rule, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub version: Option<String>,
}

impl Cell {
    /// As in `adaptive+omp`.
    pub fn rule(&self) -> String {
        format!("{}+{}", self.select, self.decide)
    }

    /// The places of each rule's cells. They are adjacent, by rising budget.
    pub(crate) fn by_rule(cells: &[Self]) -> impl Iterator<Item = Range<usize>> {
        let rules = cells.chunk_by(|a, b| a.budget < b.budget && *a == Self { budget: a.budget, ..b.clone() });
        rules.scan(0, |end, rule| {
            *end += rule.len();
            Some(*end - rule.len()..*end)
        })
    }
}

/// One trial's outcome in one cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scored {
    /// The decider's.
    pub verdict: Verdict,
    /// Whether it gave an answer: of lines, or of a cause that the verdict calls unexplained.
    pub settled: bool,
    /// The best guess, by rising row.
    pub named: Vec<ChangeLabel>,
    /// Whether its corridors are the true ones.
    pub correct: bool,
    /// Whether its branch rows are.
    pub exact: bool,
    /// Buses read.
    pub measurements: usize,
    /// Rounds of reading.
    pub steps: usize,
    /// The probability that the decider gave its best guess.
    pub confidence: Option<f64>,
}

impl Scored {
    pub(super) fn new(grid: &Grid, truth: &[ChangeLabel], Outcome { decision, measurements, steps }: &Outcome) -> Self {
        let named = decision.changes(grid);
        Self {
            verdict: decision.verdict,
            settled: decision.is_settled(),
            correct: ChangeLabel::same_places(&named, truth),
            exact: named == truth,
            named,
            measurements: *measurements,
            steps: *steps,
            confidence: decision.diagnosis.as_ref().map(|diagnosis| diagnosis.probability).or(decision.confidence),
        }
    }
}

/// One trial of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrialRecord {
    /// Draw `index / events` of event `index % events`.
    pub index: u64,
    /// The true changes, by rising row.
    pub truth: Vec<ChangeLabel>,
    /// The DC flow on each line in the case, or the step at a bus, in MW.
    pub flows_mw: Vec<f64>,
    /// One per cell; none if the event's power flow has no solution.
    pub outcomes: Vec<Scored>,
}
