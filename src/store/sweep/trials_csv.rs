//! `trials.csv`: a row for each trial, rule and budget.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::grid::ChangeLabel;
use crate::study::{Header, Scored, TrialRecord};

const COLUMNS: [&str; 15] = [
    "trial",
    "event",
    "draw",
    "select",
    "decide",
    "budget",
    "true_lines",
    "named_lines",
    "verdict",
    "correct",
    "exact",
    "measurements",
    "steps",
    "confidence",
    "min_flow_mw",
];

pub struct TrialsCsv<'a, W: Write> {
    out: csv::Writer<W>,
    header: &'a Header,
    truth: String,
    named: String,
}

impl<'a, W: Write> TrialsCsv<'a, W> {
    pub fn new(out: W, header: &'a Header) -> io::Result<Self> {
        let mut out = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        out.write_record(COLUMNS)?;
        Ok(Self { out, header, truth: String::new(), named: String::new() })
    }

    /// A trial without a solution leaves its scores empty, so that a column's mean is that of the results.
    pub fn add(&mut self, record: &TrialRecord) -> io::Result<()> {
        let trial = (record.index, record.index % self.header.events, record.index / self.header.events);
        let flow = record.flows_mw.iter().map(|flow| flow.abs()).reduce(f64::min);
        let truth = spell(&record.truth, &mut self.truth);
        for (place, cell) in self.header.cells.iter().enumerate() {
            let outcome = record.outcomes.get(place);
            self.out.serialize((
                trial,
                (&cell.select, &cell.decide, cell.budget),
                truth,
                outcome.map(|outcome| spell(&outcome.named, &mut self.named)),
                outcome.map_or("not_converged", verdict),
                outcome.map(|outcome| u8::from(outcome.correct)),
                outcome.map(|outcome| u8::from(outcome.exact)),
                outcome.map(|outcome| outcome.measurements),
                outcome.map(|outcome| outcome.steps),
                outcome.and_then(|outcome| outcome.confidence),
                flow,
            ))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// A settled cause that is no outage goes by its kind.
fn verdict(outcome: &Scored) -> &'static str {
    match outcome.named.first().filter(|_| outcome.settled) {
        Some(ChangeLabel::Bus(_)) => "injection",
        Some(ChangeLabel::Closing(_)) => "closing",
        _ => outcome.verdict.name(),
    }
}

/// `9-14 (#17) + 13-14 (#20)`. The row keeps a spreadsheet from reading `9-14` as a date.
fn spell<'a>(lines: &[ChangeLabel], text: &'a mut String) -> &'a str {
    text.clear();
    for line in lines {
        let separator = if text.is_empty() { "" } else { " + " };
        // Writing to a string cannot fail.
        let _ = write!(text, "{separator}{line}");
    }
    if lines.is_empty() { "none" } else { text }
}
