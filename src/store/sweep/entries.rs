//! The records of a sweep's journal. `docs/studies.md` describes them, and every version must read them.

use std::collections::HashMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::compute::DeviceWork;
use crate::error::{Error, Result};
use crate::grid::{BusNumber, ChangeLabel, LineLabel};
use crate::rules::Verdict;
use crate::store::journal::Records;
use crate::study::{Header, Scored, Sitting, TrialRecord};

/// A verdict is stored as its place here.
const VERDICTS: [Verdict; 4] = [Verdict::Event, Verdict::None, Verdict::Undecided, Verdict::Unexplained];

/// The code of `unexplained` with a settled cause of another kind.
const OTHER_CAUSE: u8 = 4;

/// Where a change is. Each kind has a JSON shape of its own, so older journals stay readable as kinds are added.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Place {
    /// A branch row, explained by an earlier [`Entry::Line`].
    Line(usize),
    /// The same for a line that closed.
    Closing { closing: usize },
    /// With the step in MW, if it is the true one.
    Bus {
        bus: BusNumber,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        mw: Option<f64>,
    },
}

type Rows = Vec<Place>;

/// Verdict; score (0 wrong, 1 the true corridors, 2 the true rows); measurements; steps; named rows; confidence.
#[derive(Serialize, Deserialize)]
pub struct Outcome(u8, u8, usize, usize, Rows, #[serde(default, skip_serializing_if = "Option::is_none")] Option<f64>);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Entry {
    /// The first record, and the only one of its kind.
    Header(Box<Header>),
    Sitting(Box<Sitting>),
    /// More run time for the latest sitting.
    Seconds(f64),
    /// More of its work with an adapter.
    Device(DeviceWork),
    Warning(String),
    /// Row, buses, and the flow in MW once the line has been a true one.
    Line(usize, BusNumber, BusNumber, Option<f64>),
    /// Index, true rows, and an outcome per cell; none if the power flow had no solution.
    Trial(u64, Rows, Vec<Outcome>),
}

/// Turns trials into entries, spelling out each line only when it first occurs.
#[derive(Default)]
pub struct Packer {
    /// The rows written so far, and whether with their flow.
    written: HashMap<usize, bool>,
}

impl Packer {
    pub fn pack(&mut self, record: &TrialRecord, entries: &mut Vec<Entry>) {
        let mut row = |change: &ChangeLabel, flow: Option<f64>| {
            let (line, place) = match *change {
                ChangeLabel::Line(line) => (line, Place::Line(line.row)),
                ChangeLabel::Closing(line) => (line, Place::Closing { closing: line.row }),
                ChangeLabel::Bus(bus) => return Place::Bus { bus, mw: flow },
            };
            if self.written.get(&line.row).is_none_or(|&with_flow| flow.is_some() && !with_flow) {
                self.written.insert(line.row, flow.is_some());
                entries.push(Entry::Line(line.row, line.from, line.to, flow));
            }
            place
        };
        let truth = record.truth.iter().zip(&record.flows_mw).map(|(line, &flow)| row(line, Some(flow))).collect();
        let outcome = |scored: &Scored| {
            let verdict = VERDICTS.iter().take_while(|&&verdict| verdict != scored.verdict).count() as u8;
            let verdict = if scored.settled && !scored.verdict.is_settled() { OTHER_CAUSE } else { verdict };
            let score = if scored.exact { 2 } else { scored.correct.into() };
            let named = scored.named.iter().map(|line| row(line, None)).collect();
            Outcome(verdict, score, scored.measurements, scored.steps, named, scored.confidence)
        };
        let outcomes = record.outcomes.iter().map(outcome).collect();
        entries.push(Entry::Trial(record.index, truth, outcomes));
    }
}

/// Reads a journal's trials back, and gathers the records between them.
pub struct Replay {
    pub records: Records,
    pub sittings: Vec<Sitting>,
    pub warnings: Vec<String>,
    lines: HashMap<usize, (LineLabel, Option<f64>)>,
}

impl Replay {
    /// The header is missing if the run has not got past its set-up.
    pub fn open(folder: &Path) -> Result<(Self, Option<Header>)> {
        let mut records = Records::open(folder)?;
        let header = match records.read()? {
            None => None,
            Some(Entry::Header(header)) => Some(*header),
            Some(_) => return Err(records.damage("the header is missing")),
        };
        Ok((Self { records, sittings: Vec::new(), warnings: Vec::new(), lines: HashMap::new() }, header))
    }

    pub fn trial(&mut self) -> Result<Option<TrialRecord>> {
        while let Some(entry) = self.records.read()? {
            match (entry, self.sittings.last_mut()) {
                (Entry::Sitting(sitting), _) => self.sittings.push(*sitting),
                (Entry::Header(_), _) | (_, None) => return Err(self.records.damage("this record is out of place")),
                (Entry::Seconds(more), Some(sitting)) => sitting.seconds.run += more,
                (Entry::Device(more), Some(sitting)) => *sitting.backend.work.get_or_insert_default() += more,
                (Entry::Warning(warning), _) => self.warnings.push(warning),
                (Entry::Line(row, from, to, flow), _) => {
                    let known = self.lines.entry(row).or_insert((LineLabel { row, from, to }, None));
                    known.1 = known.1.or(flow);
                }
                (Entry::Trial(index, truth, outcomes), _) => {
                    let record = self.unpack(index, &truth, &outcomes);
                    return record.map(Some).ok_or_else(|| self.unknown());
                }
            }
        }
        Ok(None)
    }

    fn unknown(&self) -> Error {
        self.records.damage("this trial has a line or a verdict that the journal does not explain")
    }

    fn unpack(&self, index: u64, truth: &Rows, outcomes: &[Outcome]) -> Option<TrialRecord> {
        let label = |place: &Place| match *place {
            Place::Line(row) => Some(ChangeLabel::Line(self.lines.get(&row)?.0)),
            Place::Closing { closing } => Some(ChangeLabel::Closing(self.lines.get(&closing)?.0)),
            Place::Bus { bus, .. } => Some(ChangeLabel::Bus(bus)),
        };
        let megawatts = |place: &Place| match *place {
            Place::Line(row) | Place::Closing { closing: row } => self.lines.get(&row)?.1,
            Place::Bus { mw, .. } => mw,
        };
        let labels = |rows: &Rows| rows.iter().map(label).collect::<Option<Vec<_>>>();
        let scored = |&Outcome(code, score, measurements, steps, ref named, confidence): &Outcome| {
            let verdict = if code == OTHER_CAUSE { Verdict::Unexplained } else { *VERDICTS.get(usize::from(code))? };
            let (settled, named) = (code == OTHER_CAUSE || verdict.is_settled(), labels(named)?);
            Some(Scored {
                verdict,
                settled,
                named,
                correct: score > 0,
                exact: score > 1,
                measurements,
                steps,
                confidence,
            })
        };
        Some(TrialRecord {
            index,
            truth: labels(truth)?,
            flows_mw: truth.iter().map(megawatts).collect::<Option<_>>()?,
            outcomes: outcomes.iter().map(scored).collect::<Option<_>>()?,
        })
    }
}
