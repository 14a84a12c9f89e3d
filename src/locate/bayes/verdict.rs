//! From a posterior to an answer.

use super::belief::Belief;
use super::evidence::Evidence;
use super::hypothesis::Hypothesis;
use super::library::Library;
use crate::grid::{Bus, Line, LineSet};
use crate::locate::{Alternative, Decision, Verdict};

/// The level of the tests of fit, and the normal quantile at that level.
const LEVEL: f64 = 1e-4;
const LEVEL_Z: f64 = 3.719;
/// Past this many readings, or half the grid, χ² is too blunt for a step at one bus, which gets its own test.
const MANY_READINGS: usize = 64;
/// How many of the heaviest hypotheses can be named or listed.
const LISTED: usize = 24;
/// A transfer under this many standard deviations may be lost in the noise even when every bus is read.
const FAINT: f64 = 4.0;
/// The share of events, relative to β, that may be too faint to tell from "no event".
const MISSED: f64 = 0.2;
/// A line that has lost more than this share of its susceptance is called out.
const OUT: f64 = 0.98;

/// The bus at which a step in the injection best explains what `prediction` leaves, and how much of `‖r‖²`.
/// A pull's standard deviation is at most one over the bus's own, so this errs low.
fn best_step(library: &Library, evidence: &Evidence, prediction: &[f64]) -> (usize, f64) {
    let explained = |(bus, pull): (usize, f64)| (bus, (pull * library.sensitivity.spread.deviation(bus)).powi(2));
    let steps = (0..).zip(evidence.residual(library, prediction).pulls).map(explained);
    steps.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}

/// Whether the hypothesis leaves no more than noise.
pub fn fits(library: &Library, evidence: &Evidence, hypothesis: &Hypothesis) -> bool {
    let count = evidence.buses.len().max(1) as f64;
    // Wilson and Hilferty's approximation of the χ² quantile.
    let spread = 2.0 / (9.0 * count);
    if hypothesis.misfit.is_nan() || hypothesis.misfit > count * (1.0 - spread + LEVEL_Z * spread.sqrt()).powi(3) {
        return false;
    }
    let buses = library.grid().bus_count();
    if evidence.buses.len() <= MANY_READINGS.min(buses / 2) {
        return true;
    }
    let step = |prediction: &[f64]| best_step(library, evidence, prediction).1;
    let limit = 2.0 * (buses as f64 / LEVEL).ln();
    // A few lines can mimic a step closely enough to pass alone, so the step also competes with them.
    step(&hypothesis.prediction(library)) < limit
        && step(&vec![0.0; buses]) < evidence.energy() - hypothesis.misfit + limit
}

/// The corridor sets of the heaviest hypotheses: each one's best hypothesis and whole mass, the largest first.
fn corridor_masses(library: &Library, belief: &Belief) -> Vec<(usize, f64)> {
    let mut groups: Vec<(LineSet, usize, f64)> = Vec::new();
    for (place, (hypothesis, &probability)) in
        belief.hypotheses.iter().zip(&belief.probabilities).enumerate().take(4 * LISTED)
    {
        let corridors = library.grid().corridors(hypothesis.lines(library));
        match groups.iter().position(|group| group.0 == corridors) {
            Some(group) => groups[group].2 += probability,
            None if place < LISTED => groups.push((corridors, place, probability)),
            None => {}
        }
    }
    groups.sort_by_key(|group| (-group.2 * 1e9).round() as i64);
    groups.into_iter().map(|group| (group.1, group.2)).collect()
}

pub fn decide(library: &Library, belief: &Belief, beta: f64, detailed: bool) -> Decision {
    let masses = corridor_masses(library, belief);
    let (best, mass) = (&belief.hypotheses[masses[0].0], masses[0].1.min(1.0));
    let verdict = match mass >= 1.0 - beta && !best.approximate {
        _ if !fits(library, &belief.evidence, best) => Verdict::Unexplained,
        true if best.atoms.is_empty() => Verdict::None,
        true => Verdict::Event,
        false => Verdict::Undecided,
    };
    let mut decision = Decision::new(verdict, best.lines(library).to_vec());
    decision.confidence = Some(mass);
    decision.residuals.extend([belief.evidence.energy(), best.misfit].map(|energy| energy.max(0.0).sqrt()));
    if let Some(quiet) = (verdict == Verdict::Undecided).then(|| quiet(library, belief, beta)).flatten() {
        return Decision { residuals: decision.residuals, ..quiet };
    }
    if !detailed || verdict == Verdict::Unexplained {
        return decision;
    }
    let factor = |share: &f64| if *share > OUT { f64::INFINITY } else { 1.0 / (1.0 - share) };
    decision.factors = best.change.iter().flat_map(|change| &change.1).map(factor).collect();
    // A change of free size can match a step at a bus exactly, as on a line to the reference.
    if best.change.is_some() {
        let (bus, explained) = best_step(library, &belief.evidence, &vec![0.0; library.grid().bus_count()]);
        let rivals = explained > belief.evidence.energy() - best.misfit + 2.0 * beta.ln();
        decision.rival_step = rivals.then_some(Bus::new(bus));
    }
    decision.equivalent = equivalent(library, belief, masses[0].0);
    let alternative = |&(place, probability): &(usize, f64)| Alternative {
        lines: belief.hypotheses[place].lines(library).to_vec(),
        probability,
    };
    decision.alternatives = masses[1..].iter().filter(|entry| entry.1 >= 1e-3).take(5).map(alternative).collect();
    decision
}

/// "No event", if all that rivals it is lines too lightly loaded for any PMUs to notice their loss.
fn quiet(library: &Library, belief: &Belief, beta: f64) -> Option<Decision> {
    let faint = || belief.hypotheses.iter().zip(&belief.probabilities).filter(|entry| entry.0.strength < FAINT);
    let mass: f64 = faint().map(|entry| entry.1).sum();
    let (_, &none) = faint().find(|entry| entry.0.atoms.is_empty())?;
    // The likelihood of "some event" over that of none, which bounds the share of events that get this answer.
    let odds = (1.0 - none) / none * (library.priors.log_none - library.priors.log_events).exp();
    (mass >= 1.0 - beta && odds <= MISSED * beta).then(|| {
        let rivals = faint().filter(|entry| *entry.1 >= beta * none).flat_map(|entry| entry.0.lines(library));
        Decision {
            confidence: Some(mass.min(1.0)),
            equivalent: sorted(rivals.collect()),
            ..Decision::new(Verdict::None, Vec::new())
        }
    })
}

/// The lines of other hypotheses that weigh about as much, and whose fit is within one σ of the best's.
fn equivalent(library: &Library, belief: &Belief, place: usize) -> Vec<Line> {
    let (best, evidence) = (&belief.hypotheses[place], &belief.evidence);
    let (expected, named) = (best.prediction(library), best.lines(library));
    let alike = |other: &Hypothesis| {
        let prediction = other.prediction(library);
        let gap: Vec<f64> = evidence.buses.iter().map(|&bus| prediction[bus] - expected[bus]).collect();
        evidence.weigh(&gap).0 < 1.0
    };
    let rivals = belief.hypotheses.iter().zip(&belief.probabilities).take(4 * LISTED);
    let rivals =
        rivals.filter(|&(other, &probability)| probability >= 0.05 * belief.probabilities[place] && alike(other));
    sorted(rivals.flat_map(|entry| entry.0.lines(library)).filter(|line| !named.contains(line)).collect())
}

fn sorted(mut lines: Vec<Line>) -> Vec<Line> {
    lines.sort_unstable();
    lines.dedup();
    lines
}
