//! Scoring: running counts over trials. They are integers, so their order does not matter.

use std::collections::BTreeMap;

use super::interval::{Group, Scores};
use super::plan::{Population, placement};
use super::{Cell, Comparison, EventCounts, FailedEvent, Header, ResultRow, Results, Shard, Sitting, TrialRecord};
use crate::SCHEMA;
use crate::error::Result;
use crate::grid::ChangeLabel;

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

/// Two cells that are compared, by their places.
struct Pair {
    cell: usize,
    against: usize,
    /// The trials in which just one of them was right.
    disagreements: u64,
}

/// The trials of one event, or of one placement.
#[derive(Default)]
struct Stratum {
    scored: u64,
    /// For each cell.
    correct: Vec<u64>,
}

impl Stratum {
    fn add(&mut self, record: &TrialRecord) {
        self.scored += u64::from(!record.outcomes.is_empty());
        self.correct.resize(record.outcomes.len().max(self.correct.len()), 0);
        for (count, outcome) in self.correct.iter_mut().zip(&record.outcomes) {
            *count += u64::from(outcome.correct);
        }
    }
}

pub struct Tally {
    header: Header,
    /// Trials that were scored.
    pub scored: u64,
    /// Trials whose power flow had no solution.
    pub failed: u64,
    counts: Vec<Counts>,
    pairs: Vec<Pair>,
    /// Empty unless events are drawn several times.
    by_event: BTreeMap<u64, Stratum>,
    by_placement: BTreeMap<usize, Stratum>,
    failures: BTreeMap<Vec<u64>, FailedEvent>,
}

impl Tally {
    /// Fails if `against` names no rule of the sweep.
    pub fn new(header: &Header) -> Result<Self> {
        let (cells, reference) = (&header.cells, header.reference()?);
        let pair = |cell: usize| {
            let against = reference.clone().find(|&place| cells[place].budget == cells[cell].budget)?;
            (against != cell).then_some(Pair { cell, against, disagreements: 0 })
        };
        Ok(Self {
            header: header.clone(),
            scored: 0,
            failed: 0,
            counts: vec![Counts::default(); cells.len()],
            pairs: (0..cells.len()).filter_map(pair).collect(),
            by_event: BTreeMap::new(),
            by_placement: BTreeMap::new(),
            failures: BTreeMap::new(),
        })
    }

    pub fn add(&mut self, record: &TrialRecord) {
        let Header { config, events, population, .. } = &self.header;
        if config.settings.trials > 1 && *population != Population::NoEvent {
            self.by_event.entry(record.index % events).or_default().add(record);
        }
        if config.settings.placements > 1 {
            let number = placement(record.index, *events, config.settings.placements);
            self.by_placement.entry(number).or_default().add(record);
        }
        if record.outcomes.is_empty() {
            return self.add_failure(record);
        }
        self.scored += 1;
        for (counts, outcome) in self.counts.iter_mut().zip(&record.outcomes) {
            counts.correct += u64::from(outcome.correct);
            counts.exact += u64::from(outcome.exact);
            counts.wrong += u64::from(outcome.settled && !outcome.correct);
            counts.undecided += u64::from(!outcome.settled);
            counts.measurements += outcome.measurements as u64;
            counts.steps += outcome.steps as u64;
        }
        for pair in &mut self.pairs {
            let disagree = record.outcomes[pair.cell].correct != record.outcomes[pair.against].correct;
            pair.disagreements += u64::from(disagree);
        }
    }

    fn add_failure(&mut self, record: &TrialRecord) {
        self.failed += 1;
        let lines: Vec<_> = record.truth.iter().filter_map(|change| change.line()).collect();
        let bus =
            record.truth.iter().find_map(|&change| if let ChangeLabel::Bus(bus) = change { Some(bus) } else { None });
        let entry = self.failures.entry(lines.iter().map(|line| line.row as u64).chain(bus.map(|bus| bus.0)).collect());
        entry.or_insert(FailedEvent { lines, bus, trials: 0 }).trials += 1;
        if self.failures.len() > LISTED_FAILURES {
            self.failures.pop_last();
        }
    }

    /// `score` makes the sum of some trials' scores from the number that each cell got right.
    fn scores(&self, squares: u64, score: impl Fn(&[u64]) -> f64) -> Scores {
        let group = |stratum: &Stratum| {
            (stratum.scored > 0).then(|| Group { trials: stratum.scored as f64, sum: score(&stratum.correct) })
        };
        let all_events = self.header.population.count().map_or(f64::INFINITY, |count| count as f64);
        Scores {
            trials: self.scored,
            sum: score(&Vec::from_iter(self.counts.iter().map(|counts| counts.correct))),
            squares: squares as f64,
            by_event: self.by_event.values().filter_map(group).collect(),
            simulated_share: (self.by_event.len() as f64 / all_events).min(1.0),
            by_placement: self.by_placement.values().filter_map(group).collect(),
        }
    }

    pub fn rows(&self) -> Vec<ResultRow> {
        let share = |count: u64| count as f64 / self.scored.max(1) as f64;
        let row = |(place, cell): (usize, &Cell)| {
            let counts = self.counts[place];
            ResultRow {
                select: cell.select.clone(),
                decide: cell.decide.clone(),
                budget: cell.budget,
                trials: self.scored,
                accuracy: share(counts.correct),
                exact_accuracy: share(counts.exact),
                ci95: self.scores(counts.correct, |correct| correct[place] as f64).accuracy_interval(),
                mean_measurements: share(counts.measurements),
                mean_steps: share(counts.steps),
                wrong: share(counts.wrong),
                undecided: share(counts.undecided),
                ell: cell.ell,
                beta: cell.beta,
                gamma: cell.gamma,
                version: cell.version.clone(),
            }
        };
        self.header.cells.iter().enumerate().map(row).collect()
    }

    fn comparison(&self, pair: &Pair) -> Comparison {
        let (cell, against) = (&self.header.cells[pair.cell], &self.header.cells[pair.against]);
        let scores =
            self.scores(pair.disagreements, |correct| correct[pair.cell] as f64 - correct[pair.against] as f64);
        Comparison {
            select: cell.select.clone(),
            decide: cell.decide.clone(),
            budget: cell.budget,
            against: against.rule(),
            difference: scores.mean(),
            ci95: scores.difference_interval(),
            p_value: scores.p_value(),
            row: pair.cell,
            against_row: pair.against,
        }
    }

    pub fn results(&self, shard: Shard, sitting: Sitting, mut warnings: Vec<String>) -> Results {
        if self.scored == 0 && self.failed > 0 {
            warnings.push("no trial was scored, since no power flow converged; the zeros are not results".into());
        }
        if let Some(against) = self.header.config.settings.against.as_ref().filter(|_| self.pairs.is_empty()) {
            warnings.push(format!("no rule is compared with {against}, since none shares a budget with it"));
        }
        let Sitting { machine, backend, seconds, .. } = sitting;
        let events = EventCounts {
            simulated: self.header.events,
            available: self.header.population.count(),
            splitting: self.header.splitting,
            failed_trials: self.failed,
            not_converged: self.failures.values().cloned().collect(),
        };
        Results {
            schema: SCHEMA,
            config: self.header.config.clone(),
            machine,
            backend,
            seconds,
            events,
            results: self.rows(),
            comparisons: self.pairs.iter().map(|pair| self.comparison(pair)).collect(),
            warnings,
            shard: (shard != Shard::WHOLE).then_some(shard),
        }
    }
}
