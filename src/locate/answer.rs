//! What `locate` says of one set of angles. These types are its JSON.

use serde::Serialize;

use super::attempt::Attempt;
use crate::SCHEMA;
use crate::flow::Physics;
use crate::grid::{Bus, BusNumber, Line, LineLabel};
use crate::rules::{Alternative, Verdict};

/// Another set of lines that fits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunnerUp {
    /// Its lines; none for "no event".
    pub lines: Vec<LineLabel>,
    /// The posterior probability of its corridors.
    pub probability: f64,
}

/// The event behind some angles.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The version of this format.
    pub schema: u32,
    /// Where the angles came from.
    pub file: String,
    /// How far the answer can be trusted.
    pub verdict: Verdict,
    /// The best guess, by rising row.
    pub lines: Vec<LineLabel>,
    /// Lines that the measured buses cannot tell from the best guess.
    pub equivalent: Vec<LineLabel>,
    /// The posterior probability of the best guess's corridors. OMP has none, and it is 0 when unexplained.
    pub confidence: Option<f64>,
    /// The buses read, in order. Reference buses are free, and not listed.
    pub measured: Vec<BusNumber>,
    /// The estimated factor on the reactance of each of `lines`, infinite for one that is out; empty if all are.
    pub factors: Vec<f64>,
    /// What else fits, the likeliest first.
    pub alternatives: Vec<RunnerUp>,
    /// The model behind the answer.
    pub model: Physics,
    /// What was assumed on the way, and what to try next.
    pub warnings: Vec<String>,
}

pub(super) fn answer(source: &str, attempt: &Attempt, warnings: Vec<String>) -> Answer {
    let Attempt { problem, walk, decision } = attempt;
    let (grid, explained) = (problem.grid(), decision.verdict != Verdict::Unexplained);
    let labels = |lines: &[Line]| {
        let mut labels: Vec<LineLabel> = lines.iter().map(|&line| grid.label(line)).collect();
        labels.sort_by_key(|label| label.row);
        labels
    };
    let anchors = problem.sensitivity.frame.anchors.iter().map(|&anchor| Bus::new(anchor));
    let read = anchors.chain(walk.readings.buses().iter().copied()).filter(|&bus| !grid.is_reference(bus));
    let runner_up = |other: &Alternative| RunnerUp { lines: labels(&other.lines), probability: other.probability };
    Answer {
        schema: SCHEMA,
        file: source.into(),
        verdict: decision.verdict,
        lines: labels(&decision.lines),
        equivalent: labels(&decision.equivalent),
        // A posterior over candidates that all fail is no ground for confidence.
        confidence: decision.confidence.map(|confidence| if explained { confidence } else { 0.0 }),
        measured: read.map(|bus| grid.number(bus)).collect(),
        factors: decision.factors.clone(),
        alternatives: decision.alternatives.iter().map(runner_up).collect(),
        model: problem.sensitivity.physics,
        warnings,
    }
}
