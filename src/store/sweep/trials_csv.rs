//! `trials.csv`: a row for each trial, rule and budget.

use std::fmt::Write as _;
use std::io::{self, Write};

use crate::grid::ChangeLabel;
use crate::study::{Header, Scored, TrialRecord, placement};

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

/// They follow in a sweep with rules of the user's, which may share their names with others.
const OF_OWN_RULES: [&str; 3] = ["ell", "gamma", "version"];
/// It comes last, in a sweep with several.
const PLACEMENT: &str = "placement";

/// Writes the `trials.csv` of a sweep, a trial at a time.
pub struct TrialsCsv<'a, W: Write> {
    out: csv::Writer<W>,
    header: &'a Header,
    truth: String,
    named: String,
}

impl<'a, W: Write> TrialsCsv<'a, W> {
    /// Starts with the names of the columns.
    pub fn new(out: W, header: &'a Header) -> io::Result<Self> {
        let mut out = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        let of_rules = OF_OWN_RULES.into_iter().filter(|_| !header.config.rules.is_empty());
        let placement = (header.config.settings.placements > 1).then_some(PLACEMENT);
        out.write_record(COLUMNS.into_iter().chain(of_rules).chain(placement))?;
        Ok(Self { out, header, truth: String::new(), named: String::new() })
    }

    /// A trial without a solution leaves its scores empty, so that a column's mean is that of the results.
    pub fn add(&mut self, record: &TrialRecord) -> io::Result<()> {
        let trial = (record.index, record.index % self.header.events, record.index / self.header.events);
        let flow = record.flows_mw.iter().map(|flow| flow.abs()).reduce(f64::min);
        let truth = spell(&record.truth, &mut self.truth);
        let (config, placements) = (&self.header.config, self.header.config.settings.placements);
        let number = (placements > 1).then(|| placement(record.index, self.header.events, placements));
        for (place, cell) in self.header.cells.iter().enumerate() {
            let outcome = record.outcomes.get(place);
            let of_rule = (!config.rules.is_empty()).then_some((cell.ell, cell.gamma, &cell.version));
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
                // As slices, so that they take no column where they are absent.
                (of_rule.as_slice(), number.as_slice()),
            ))?;
        }
        Ok(())
    }

    /// Writes what is still buffered.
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
