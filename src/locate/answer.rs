//! What `locate` says of one set of angles. These types are its JSON.

use serde::Serialize;

use super::attempt::Attempt;
use super::cause::Cause;
use crate::SCHEMA;
use crate::flow::Physics;
use crate::grid::{Bus, BusNumber, Event, Line, LineChange, LineLabel};
use crate::input::wrapped;
use crate::rules::{Alternative, Diagnosis, NoiseLevels, Verdict};
use crate::vector::{circular_median, median};

/// Another set of lines that fits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunnerUp {
    /// Its lines; none for "no event".
    pub lines: Vec<LineLabel>,
    /// The posterior probability of its corridors.
    pub probability: f64,
}

/// What one PMU read, beside what the cause predicts for it. Both are relative to their medians.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Evidence {
    /// The PMU's bus.
    pub bus: BusNumber,
    /// The change that it read.
    pub measured_deg: f64,
    /// The change that the cause predicts; OMP predicts none.
    pub predicted_deg: Option<f64>,
}

/// The event behind some angles.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The version of this format.
    pub schema: u32,
    /// Where the angles came from.
    pub file: String,
    /// What happened, whatever it was. The fields from `verdict` to `alternatives` speak only of lines that
    /// went out or changed.
    pub cause: Cause,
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
    /// Other causes of any kind, the likeliest first.
    pub other_causes: Vec<Cause>,
    /// The buses whose PMUs probably jumped, and were not believed.
    pub suspect_pmus: Vec<BusNumber>,
    /// The buses with an angle before the event and none after.
    pub dark_pmus: Vec<BusNumber>,
    /// The levels that were given, and those that all the angles suggest for the rest.
    pub noise: NoiseLevels,
    /// One for each bus read. It is not in the JSON.
    #[serde(skip)]
    pub evidence: Vec<Evidence>,
    /// The model behind the answer.
    pub model: Physics,
    /// What was assumed on the way, and what to try next.
    pub warnings: Vec<String>,
}

fn evidence(attempt: &Attempt) -> Vec<Evidence> {
    let (grid, readings) = (attempt.problem.grid(), &attempt.walk.readings);
    let anchors = attempt.problem.sensitivity.frame.anchors.iter().map(|&anchor| (Bus::new(anchor), 0.0));
    let equipped =
        |&(bus, _): &(Bus, f64)| attempt.problem.assumptions.equipped.as_ref().is_none_or(|has| has[bus.index()]);
    let read: Vec<(Bus, f64)> = anchors
        .filter(equipped)
        .chain(readings.buses().iter().copied().zip(readings.changes().iter().copied()))
        .collect();
    let predicted = |bus: Bus| attempt.decision.diagnosis.as_ref()?.prediction.get(bus.index()).copied();
    let centre = circular_median(read.iter().map(|&(_, change)| change));
    // Each island has an offset of its own.
    let mut gaps = vec![Vec::new(); grid.references.len()];
    read.iter().for_each(|&(bus, change)| {
        gaps[grid.nodes[bus.index()].island].extend(predicted(bus).map(|angle| wrapped(change - centre) - angle))
    });
    let offsets: Vec<f64> = gaps.into_iter().map(median).collect();
    let row = |&(bus, change): &(Bus, f64)| Evidence {
        bus: grid.number(bus),
        measured_deg: wrapped(change - centre).to_degrees(),
        predicted_deg: predicted(bus).map(|angle| (angle + offsets[grid.nodes[bus.index()].island]).to_degrees()),
    };
    read.iter().map(row).collect()
}

/// `thorough` is what the `bayes` decider makes of every bus.
pub(super) fn answer(source: &str, attempt: &Attempt, thorough: &Diagnosis, warnings: Vec<String>) -> Answer {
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
    let numbers = |buses: &[Bus]| buses.iter().map(|&bus| grid.number(bus)).collect();
    let cause = match decision.diagnosis.as_deref() {
        Some(own) => Cause::new(
            grid,
            &own.event,
            Some(if explained || own.settled { own.probability } else { 0.0 }),
            own.settled,
        ),
        None => Cause::new(
            grid,
            &Event::of(decision.lines.iter().copied(), LineChange::Outage),
            decision.confidence,
            decision.is_settled(),
        ),
    };
    let others = decision.diagnosis.iter().flat_map(|own| &own.runners_up);
    Answer {
        cause,
        other_causes: others.map(|(event, probability)| Cause::new(grid, event, Some(*probability), false)).collect(),
        suspect_pmus: numbers(&decision.diagnosis.as_deref().unwrap_or(thorough).suspects),
        dark_pmus: numbers(walk.readings.dark()),
        noise: thorough.noise,
        evidence: evidence(attempt),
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
