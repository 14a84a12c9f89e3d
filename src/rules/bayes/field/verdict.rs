//! From the field model's posterior to an answer.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::belief::Belief;
use super::cause::{Answer, Cause, Explanation};
use super::predict::{OUT, lost_shares};
use super::priors::Priors;
use crate::flow::Few;
use crate::grid::{BusChange, Change, Event, Grid, Line, LineChange};
use crate::rules::{Alternative, Decision, Diagnosis, NoiseLevels, Verdict};

/// Runners-up are listed down to this probability, and up to this many.
const LISTED_PROBABILITY: f64 = 1e-3;
const LISTED: usize = 5;
/// A step below this many times the noise of a bus is that noise, whose tails are never quite Gaussian.
const LEAST_STEP: f64 = 7.0;

/// The explanations that give one answer.
struct Group<'a> {
    best: &'a Explanation,
    probability: f64,
    /// Whether `best` has a part that is too small to count, and gives way to any that has none.
    stands_in: bool,
}

impl Group<'_> {
    fn speaks_of_lines(&self) -> bool {
        !matches!(self.best.cause, Cause::Closing(_) | Cause::Step(_))
    }
}

/// The probability of each set of corridors, with a step or without, the likeliest first.
fn by_corridors(grid: &Grid, groups: &[Group<'_>]) -> Vec<Alternative> {
    let (mut sets, mut places) = (Vec::<Alternative>::new(), HashMap::new());
    for Group { best, probability, .. } in groups.iter().filter(|group| group.speaks_of_lines()) {
        let place = *places.entry(grid.corridors(best.cause.lines().iter().copied())).or_insert(sets.len());
        match sets.get_mut(place) {
            Some(set) => set.probability += probability,
            None => sets.push(Alternative { lines: best.cause.lines().to_vec(), probability: *probability }),
        }
    }
    sets.sort_by_key(|set| (-set.probability * 1e9).round() as i64);
    sets
}

/// The groups, the likeliest first, and the lines that count as "no event".
///
/// A line that carries no more than the noise may have tripped unseen. Such lines count as "no event" while they
/// make up at most β/5 of all lines, so that at most β/5 of all outages get that answer.
fn groups<'a>(belief: &'a Belief, priors: &Priors<'_>, beta: f64) -> (Vec<Group<'a>>, Vec<Line>) {
    let (scene, posterior) = (&belief.scene, || belief.posterior());
    let nothing: f64 = posterior().filter(|(one, _)| one.cause == Cause::Nothing).map(|(_, p)| p).sum();
    let is_faint = |line: &Line| priors.is_faint(scene.branches[line.index()].flow);
    let unseen = |cause: &Cause| match cause {
        Cause::Closing(line) => is_faint(line),
        Cause::OutageAndStep(..) => false,
        cause => !cause.lines().is_empty() && cause.lines().iter().all(is_faint),
    };
    let faint: f64 = posterior().filter(|(one, _)| unseen(&one.cause)).map(|(_, p)| p).sum();
    let merges = faint * priors.log_nothing().exp() <= beta / 5.0 * nothing * priors.total && scene.dark.is_empty();

    let least_step = LEAST_STEP * belief.covariance.levels.injection * scene.model.mean_injection;
    let (mut groups, mut places, mut merged) = (Vec::<Group<'_>>::new(), HashMap::new(), BTreeSet::new());
    for (one, probability) in posterior() {
        let is_noise = one.cause.stepping().is_some() && one.step().abs() < least_step;
        let cause = if is_noise { &one.cause.without_step() } else { &one.cause };
        let is_merged = merges && unseen(cause);
        if is_merged && probability * priors.log_nothing().exp() >= beta * nothing {
            merged.extend(one.cause.lines());
        }
        let answer = if is_merged { Answer::Nothing } else { cause.answer(scene.grid()) };
        let place = *places.entry(answer).or_insert(groups.len());
        let mut new = Group { best: one, probability, stands_in: is_noise || is_merged };
        match groups.get_mut(place) {
            Some(group) if group.stands_in && !new.stands_in => {
                new.probability += group.probability;
                *group = new;
            }
            Some(group) => group.probability += probability,
            None => groups.push(new),
        }
    }
    groups.sort_by_key(|group| (-group.probability * 1e9).round() as i64);
    (groups, merged.into_iter().collect())
}

fn event(belief: &Belief, priors: &Priors<'_>, explanation: &Explanation) -> Event {
    let single = |change: Change| Event::default().with(change);
    let step = |bus| Change::Bus(bus, BusChange::Step(explanation.step() * belief.scene.grid().base_mva));
    match explanation.cause {
        Cause::Radial(line) => single(Change::Line(line, LineChange::RadialOutage)),
        Cause::Closing(line) => single(Change::Line(line, LineChange::Closing)),
        Cause::Step(bus) => single(step(bus)),
        Cause::OutageAndStep(line, bus) => single(step(bus)).with_outage(line),
        ref cause => {
            let factors = factors(belief, priors, explanation);
            cause
                .lines()
                .iter()
                .zip(factors)
                .fold(Event::default(), |event, (&line, factor)| event.with_scale(line, factor))
        }
    }
}

fn factors(belief: &Belief, priors: &Priors<'_>, explanation: &Explanation) -> Few {
    let factor = |share: f64| if share > OUT { f64::INFINITY } else { 1.0 / (1.0 - share) };
    lost_shares(priors, &belief.scene, explanation).into_iter().map(factor).collect()
}

pub fn decide(belief: &Belief, beta: f64, detailed: bool) -> Decision {
    let (priors, grid) = (Priors::new(&belief.scene), belief.scene.grid());
    let corridors = |lines: &[Line]| grid.corridors(lines.iter().copied());
    let (groups, unseen) = groups(belief, &priors, beta);
    let (best, probability) = (groups[0].best, groups[0].probability.min(1.0));
    let weighed = belief.weighed_as(best);
    // Behind a cause of another kind, `lines` has the best outage.
    let named = groups
        .iter()
        .take(1)
        .find(|group| group.speaks_of_lines())
        .or_else(|| groups.iter().find(|group| !group.best.cause.lines().is_empty()));
    let lines = named.map_or_else(Vec::new, |group| group.best.cause.lines().to_vec());
    let (own, mut others): (Vec<_>, Vec<_>) =
        by_corridors(grid, &groups).into_iter().partition(|set| corridors(&set.lines) == corridors(&lines));
    let confidence = named.and(own.first()).map_or(0.0, |set| set.probability.min(1.0));
    let settles = |probability: f64| belief.fits && weighed.is_some() && probability >= 1.0 - beta;
    let verdict = match best.cause {
        _ if !belief.fits => Verdict::Unexplained,
        Cause::Closing(_) | Cause::Step(_) if settles(probability) => Verdict::Unexplained,
        _ if !groups[0].speaks_of_lines() || !settles(confidence) => Verdict::Undecided,
        Cause::Nothing => Verdict::None,
        _ => Verdict::Event,
    };
    let mut decision = Decision { confidence: Some(confidence), ..Decision::new(verdict, lines) };
    decision.residuals.extend(weighed.map(|weighed| weighed.misfit.max(0.0).sqrt()));

    let mut suspects = BTreeMap::new();
    belief
        .posterior()
        .for_each(|(one, p)| one.suspects.iter().for_each(|suspect| *suspects.entry(suspect.bus).or_insert(0.0) += p));
    let levels =
        weighed.or(belief.weighed.first()).map_or(belief.scene.levels.at([0; 4], 1.0), |weighed| weighed.levels);
    let mut diagnosis = Diagnosis {
        event: event(belief, &priors, best),
        probability,
        settled: settles(probability),
        runners_up: Vec::new(),
        suspects: suspects.into_iter().filter(|&(_, probability)| probability > 0.5).map(|(bus, _)| bus).collect(),
        noise: NoiseLevels {
            injection: levels.injection,
            pmu_deg: levels.pmu.to_degrees(),
            case_error: levels.case_error,
        },
        strained: best.cause.is_compound() || priors.is_strained(best),
        swing: levels.swing,
        prediction: Vec::new(),
    };
    if detailed {
        diagnosis.prediction = prediction(belief, best);
    }
    if detailed && belief.fits {
        let rivals = groups[1..].iter().filter(|group| group.probability >= LISTED_PROBABILITY);
        diagnosis.runners_up =
            rivals.take(LISTED).map(|group| (event(belief, &priors, group.best), group.probability)).collect();
        others.retain(|set| set.probability >= LISTED_PROBABILITY);
        others.truncate(LISTED);
        decision.alternatives = others;
        decision.equivalent = if best.cause == Cause::Nothing { unseen } else { equivalent(belief, best) };
        if matches!(best.cause, Cause::Reactance(_)) {
            decision.factors = factors(belief, &priors, best).to_vec();
        }
    }
    Decision { diagnosis: Some(Box::new(diagnosis)), ..decision }
}

/// A linear one, unless the explanation was weighed.
fn prediction(belief: &Belief, explanation: &Explanation) -> Vec<f64> {
    let model = &belief.scene.model;
    let terms = model.sources(&explanation.cause).into_iter().zip(explanation.amounts.iter().copied());
    let linear = || model.estimator.response(&model.side(&[], terms))[..model.spread.len()].to_vec();
    belief.weighed_as(explanation).map_or_else(linear, |weighed| weighed.prediction.clone())
}

/// The lines of other explanations that weigh about as much, and whose fit is within one σ of the best's.
fn equivalent(belief: &Belief, best: &Explanation) -> Vec<Line> {
    let (estimate, expected) = (&belief.covariance.estimate, prediction(belief, best));
    let alike = |other: &&Explanation| {
        let predicted = prediction(belief, other);
        let gap = estimate.readings(|bus| predicted[bus] - expected[bus]);
        belief.scene.model.estimator.gram(estimate, vec![gap])[(0, 0)] < 1.0
    };
    let heavy = belief.explanations.iter().take(100).filter(|other| other.log_weight >= best.log_weight + 0.05f64.ln());
    let rivals = heavy.filter(|other| !best.cause.lines().is_empty() && other.cause != best.cause).filter(alike);
    let lines = rivals.flat_map(|other| other.cause.lines()).filter(|line| !best.cause.lines().contains(line));
    BTreeSet::from_iter(lines.copied()).into_iter().collect()
}
