//! One sweep of an experiment: how it differs from the default sweep, and what it found.

use serde::Serialize;

use super::Estimate;
use crate::flow::{Noise, Physics};
use crate::rules::{Decide, Select, Selector, Verdict};
use crate::study::{ResultRow, Results, Settings, TrialRecord};

/// The flags of a sweep. Its settings and its command are both made from them, so they cannot disagree.
#[derive(Clone, Default, Serialize)]
pub struct Flags {
    pub select: Vec<Select>,
    pub decide: Option<Decide>,
    pub truth: Option<Physics>,
    pub model: Option<Physics>,
    pub beta: Option<f64>,
    pub ell: Option<usize>,
    pub budgets: Option<Vec<usize>>,
    pub lines: Option<usize>,
    pub noise: Option<f64>,
    pub events: Option<usize>,
    pub trials: Option<usize>,
}

impl Flags {
    pub fn of(select: &[Select]) -> Self {
        Self { select: select.to_vec(), ..Self::default() }
    }

    pub fn settings(self, seed: u64) -> Settings {
        let (Self { decide, model, beta, ell, budgets, events, .. }, select) = (self.clone(), Some(self.select));
        let (truth, lines, trials) =
            (self.truth.unwrap_or_default(), self.lines.unwrap_or(1), self.trials.unwrap_or(1));
        let noise = self.noise.map_or_else(Noise::default, |noise| Noise::new(noise, 0.0));
        Settings {
            select,
            decide,
            truth,
            model,
            beta,
            ell,
            budgets,
            lines,
            noise,
            events,
            trials,
            seed,
            ..Settings::default()
        }
    }
}

/// A finished sweep.
#[derive(Clone, Debug)]
pub struct Run {
    /// The command that repeats it.
    pub command: String,
    /// What it found.
    pub results: Results,
    /// Stated confidences, and whether each answer was right.
    pub(super) confidences: Vec<(f64, bool)>,
}

impl Run {
    /// A selector's rows, by rising budget.
    pub fn rows(&self, select: Select) -> impl Iterator<Item = &ResultRow> + Clone {
        self.results.results.iter().filter(move |row| row.select == select.name())
    }

    /// The row of the largest budget, or of `budget` if that is given.
    ///
    /// # Panics
    /// If the experiment did not run that rule and budget.
    pub fn row(&self, select: Select, budget: Option<usize>) -> &ResultRow {
        let rows = self.rows(select).filter(|row| budget.is_none_or(|budget| row.budget == budget));
        rows.last().expect("the experiment ran this rule and budget")
    }

    /// The accuracy of that [`row`](Self::row).
    pub fn accuracy(&self, select: Select, budget: usize) -> Estimate {
        Estimate::accuracy(self.row(select, Some(budget)))
    }

    /// By how much `adaptive` is more accurate than `static`.
    pub fn lead(&self, budget: usize) -> Estimate {
        self.accuracy(Select::Adaptive, budget) - self.accuracy(Select::Static, budget)
    }
}

/// A trial gives one confidence, at each budget in turn, so that they are independent. An `unexplained`
/// verdict disowns its best guess, and so states none.
pub fn stated(record: &TrialRecord, events: u64) -> Option<(f64, bool)> {
    let turn = (record.index % events + record.index / events) as usize;
    let outcome = &record.outcomes[turn.checked_rem(record.outcomes.len())?];
    Some((outcome.confidence.filter(|_| outcome.verdict != Verdict::Unexplained)?, outcome.correct))
}
