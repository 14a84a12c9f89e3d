//! From a posterior to an answer.

use std::collections::BTreeSet;

use super::belief::Belief;
use super::coupling::FAINT;
use super::goodness::fits;
use super::model::Model;
use crate::grid::LineSet;
use crate::rules::{Decision, Verdict};

/// How many of the heaviest hypotheses can be named.
const LISTED: usize = 24;
/// The share of events, relative to β, that may be too faint to tell from "no event".
const MISSED: f64 = 0.2;
/// Room for the rounding of sums over all lines.
const ROUNDING: f64 = 1e-6;

/// The hypotheses that name the same corridors.
struct Group {
    corridors: LineSet,
    /// The place of the heaviest.
    best: usize,
    probability: f64,
}

/// The groups of the heaviest hypotheses, the likeliest first.
fn groups(model: &Model, belief: &Belief) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (place, (hypothesis, probability)) in belief.weighed().enumerate().take(4 * LISTED) {
        let corridors = model.grid().corridors(hypothesis.lines(model));
        match groups.iter_mut().find(|group| group.corridors == corridors) {
            Some(group) => group.probability += probability,
            None if place < LISTED => groups.push(Group { corridors, best: place, probability }),
            None => {}
        }
    }
    groups.sort_by_key(|group| (-group.probability * 1e9).round() as i64);
    groups
}

/// Whether a verdict may be near. It errs towards yes, and spares most steps the listing of hypotheses.
pub fn may_settle(model: &Model, belief: &Belief, beta: f64) -> bool {
    let leads = |priors| belief.outages.best_corridor(priors).max(belief.outages.none) >= 1.0 - beta - ROUNDING;
    model.outages.as_ref().is_none_or(leads) || may_be_quiet(model, belief, beta)
}

fn may_be_quiet(model: &Model, Belief { outages, .. }: &Belief, beta: f64) -> bool {
    model.outages.as_ref().is_none_or(|priors| {
        odds(model, outages.none) <= MISSED * beta * (1.0 + ROUNDING) && outages.faint(priors) >= 1.0 - beta - ROUNDING
    })
}

/// The likelihood of "some event" over that of none, which bounds the share of events that are called none.
fn odds(model: &Model, none: f64) -> f64 {
    (1.0 - none) / none * (model.priors.log_none - model.priors.log_events).exp()
}

pub fn decide(model: &Model, belief: &mut Belief, beta: f64) -> Decision {
    belief.list(model, if may_be_quiet(model, belief, beta) { usize::MAX } else { 4 * LISTED });
    let groups = groups(model, belief);
    let (best, mass) = (&belief.hypotheses[groups[0].best], groups[0].probability.min(1.0));
    let verdict = match mass >= 1.0 - beta && !best.approximate {
        _ if !fits(model, &belief.evidence, best) => Verdict::Unexplained,
        true if best.branches.is_empty() => Verdict::None,
        true => Verdict::Event,
        false => Verdict::Undecided,
    };
    let mut decision = Decision::new(verdict, best.lines(model).to_vec());
    decision.confidence = Some(mass);
    decision.residuals.extend([belief.evidence.energy(), best.misfit].map(|energy| energy.max(0.0).sqrt()));
    if let Some(quiet) = (verdict == Verdict::Undecided).then(|| quiet(model, belief, beta)).flatten() {
        return Decision { residuals: decision.residuals, ..quiet };
    }
    decision
}

/// "No event", if all that rivals it is lines too lightly loaded for any PMUs to notice their loss.
fn quiet(model: &Model, belief: &Belief, beta: f64) -> Option<Decision> {
    let faint = || belief.weighed().filter(|(hypothesis, _)| hypothesis.strength < FAINT);
    let mass: f64 = faint().map(|(_, probability)| probability).sum();
    let (_, none) = faint().find(|(hypothesis, _)| hypothesis.branches.is_empty())?;
    (mass >= 1.0 - beta && odds(model, none) <= MISSED * beta).then(|| {
        let rivals = faint().filter(|&(_, p)| p >= beta * none).flat_map(|(rival, _)| rival.lines(model));
        Decision {
            confidence: Some(mass.min(1.0)),
            equivalent: BTreeSet::from_iter(rivals).into_iter().collect(),
            ..Decision::new(Verdict::None, Vec::new())
        }
    })
}
