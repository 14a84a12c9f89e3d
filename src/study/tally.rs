//! Scoring: running counts over trials. They are integers, so their order does not matter.

use std::collections::BTreeMap;

use super::{Cell, EventCounts, FailedEvent, Header, ResultRow, Results, Shard, Sitting, TrialRecord};
use crate::SCHEMA;
use crate::grid::ChangeLabel;

/// The normal quantile of a 95% interval.
const Z: f64 = 1.959_963_984_540_054;
/// Events without a solution are listed up to this many, and counted beyond.
const LISTED_FAILURES: usize = 10_000;

#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    correct: u64,
    exact: u64,
    wrong: u64,
    undecided: u64,
    measurements: u64,
    steps: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Tally {
    /// Trials that were scored.
    pub scored: u64,
    /// Trials whose power flow had no solution.
    pub failed: u64,
    counts: Vec<Counts>,
    failures: BTreeMap<Vec<u64>, FailedEvent>,
}

impl Tally {
    pub fn add(&mut self, record: &TrialRecord) {
        if record.outcomes.is_empty() {
            self.failed += 1;
            let lines: Vec<_> = record.truth.iter().filter_map(|change| change.line()).collect();
            let bus = record
                .truth
                .iter()
                .find_map(|&change| if let ChangeLabel::Bus(bus) = change { Some(bus) } else { None });
            let entry =
                self.failures.entry(lines.iter().map(|line| line.row as u64).chain(bus.map(|bus| bus.0)).collect());
            entry.or_insert(FailedEvent { lines, bus, trials: 0 }).trials += 1;
            if self.failures.len() > LISTED_FAILURES {
                self.failures.pop_last();
            }
            return;
        }
        self.scored += 1;
        self.counts.resize(record.outcomes.len(), Counts::default());
        for (counts, outcome) in self.counts.iter_mut().zip(&record.outcomes) {
            counts.correct += u64::from(outcome.correct);
            counts.exact += u64::from(outcome.exact);
            counts.wrong += u64::from(outcome.settled && !outcome.correct);
            counts.undecided += u64::from(!outcome.settled);
            counts.measurements += outcome.measurements as u64;
            counts.steps += outcome.steps as u64;
        }
    }

    pub fn rows(&self, cells: &[Cell]) -> Vec<ResultRow> {
        let share = |count: u64| count as f64 / self.scored.max(1) as f64;
        let row = |(place, cell): (usize, &Cell)| {
            let counts = self.counts.get(place).copied().unwrap_or_default();
            ResultRow {
                select: cell.select.clone(),
                decide: cell.decide.clone(),
                budget: cell.budget,
                trials: self.scored,
                accuracy: share(counts.correct),
                exact_accuracy: share(counts.exact),
                ci95: wilson(counts.correct, self.scored),
                mean_measurements: share(counts.measurements),
                mean_steps: share(counts.steps),
                wrong: share(counts.wrong),
                undecided: share(counts.undecided),
                ell: cell.ell,
                beta: cell.beta,
                gamma: cell.gamma,
            }
        };
        cells.iter().enumerate().map(row).collect()
    }

    pub fn results(&self, header: &Header, shard: Shard, sitting: Sitting, mut warnings: Vec<String>) -> Results {
        if self.scored == 0 && self.failed > 0 {
            warnings.push("no trial was scored, since no power flow converged; the zeros are not results".into());
        }
        let (Sitting { machine, backend, seconds, .. }, &Header { events: simulated, splitting, .. }) =
            (sitting, header);
        let not_converged = self.failures.values().cloned().collect();
        let events = EventCounts { simulated, splitting, failed_trials: self.failed, not_converged };
        let (config, results) = (header.config.clone(), self.rows(&header.cells));
        let shard = (shard != Shard::WHOLE).then_some(shard);
        Results { schema: SCHEMA, config, machine, backend, seconds, events, results, warnings, shard }
    }
}

/// The Wilson 95% interval of a share.
pub fn wilson(hits: u64, trials: u64) -> [f64; 2] {
    if trials == 0 {
        return [0.0, 1.0];
    }
    let (n, share) = (trials as f64, hits as f64 / trials as f64);
    let centre = (share + Z * Z / (2.0 * n)) / (1.0 + Z * Z / n);
    let half = Z * (share * (1.0 - share) / n + Z * Z / (4.0 * n * n)).sqrt() / (1.0 + Z * Z / n);
    [(centre - half).clamp(0.0, share), (centre + half).clamp(share, 1.0)]
}
