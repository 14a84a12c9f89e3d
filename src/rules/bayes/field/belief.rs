//! One trial's posterior: screening and weighing in turn, until the leader stays the same.

use std::collections::HashMap;

use super::super::goodness::is_noise;
use super::super::hypothesis::log_sum;
use super::cause::Explanation;
use super::errors::Errors;
use super::levels::Levels;
use super::priors::Priors;
use super::scene::{Scene, singular};
use super::screen::Screen;
use super::suspects::{Screened, screen_all};
use super::weigh::{Weighed, weigh};
use crate::error::Result;
use crate::flow::{Estimate, Variances};
use crate::grid::Bus;
use crate::rules::bayes::component::REACH;

const MOST_ROUNDS: usize = 6;
/// How many of the best of a screening are weighed: in the first, and at the least and the most in later ones.
const FIRST_WEIGHED: usize = 2;
const WEIGHED: [usize; 2] = [3, 12];
/// Beyond the least, only those within this log-weight of the best.
const WEIGHED_REACH: f64 = 12.0;
/// While those hold less than this share of the screening's weight, no answer is near, and nothing is weighed.
const NEAR: f64 = 0.3;
/// Linear predictions miss by about this much, so a screening assumes no smaller error of the case.
const LINEAR_ERROR: f64 = 0.08;
/// From this many readings on, levels are known to better than a factor of four.
const MANY_READINGS: f64 = 40.0;
/// The leader does not fit if one more source would take this much off its misfit.
const LEFTOVER: f64 = 120.0;
/// A generator is set loose if a step of its voltage would take this much off; so many at the most.
const VOLTAGE_STEP: f64 = 20.0;
const MOST_LOOSE: usize = 3;

/// The covariance of the last screening.
pub struct Covariance {
    pub levels: Levels,
    pub estimate: Estimate,
    pub variances: Variances,
}

pub struct Belief {
    pub scene: Scene,
    /// The heaviest first.
    pub explanations: Vec<Explanation>,
    /// The log of the sum of their weights.
    log_evidence: f64,
    /// Those of them that were weighed, the heaviest first.
    pub weighed: Vec<Weighed>,
    pub covariance: Covariance,
    /// Whether the heaviest leaves no more than noise.
    pub fits: bool,
}

impl Belief {
    /// A generator that reaches or leaves a limit moves its voltage by a step, which can look like a second event. If the
    /// leader leaves such a step, that generator is set loose for all explanations.
    pub fn new(scene: Scene) -> Result<Self> {
        let mut belief = Self::of(scene)?;
        while let Some(bus) = belief.loosest_generator()? {
            belief.scene.loose.push(bus);
            belief = Self::of(belief.scene)?;
        }
        Ok(belief)
    }

    /// A second event would hide the step, both by its prediction and by the errors that go with it. So the step is looked
    /// for in what the best single event leaves, under that event's covariance.
    fn loosest_generator(&self) -> Result<Option<Bus>> {
        let (scene, estimator) = (&self.scene, &self.scene.model.estimator);
        let Some(leader) = self.weighed.first().filter(|_| scene.loose.len() < MOST_LOOSE) else { return Ok(None) };
        let is_single = |one: &&Weighed| {
            !one.explanation.cause.is_compound() && one.explanation.suspects.len() <= leader.explanation.suspects.len()
        };
        let single = self.weighed.iter().find(is_single).filter(|_| !is_single(&leader));
        let own = single.map(|single| Covariance::new(scene, Some(single))).transpose()?;
        let (covariance, residual) =
            (own.as_ref().unwrap_or(&self.covariance), single.unwrap_or(leader).residual(scene));
        let solution = estimator.solve(&covariance.estimate, covariance.estimate.readings(|bus| residual[bus]));
        let explained = |bus: Bus| solution[bus.index()][1].powi(2) / covariance.variances.reactive_norms[bus.index()];
        let generators = scene
            .grid()
            .buses()
            .filter(|bus| !scene.grid().generators.get(bus.index()).is_empty() && !scene.loose.contains(bus));
        let steps = generators
            .map(|bus| (bus, explained(bus)))
            .filter(|&(_, explained)| explained.is_finite() && explained > VOLTAGE_STEP);
        Ok(steps.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(bus, _)| bus))
    }

    fn of(scene: Scene) -> Result<Self> {
        let (priors, mut weighed) = (Priors::new(&scene), Vec::<Weighed>::new());
        let mut round = 0;
        let (screened, covariance, leftover) = loop {
            let covariance = Covariance::new(&scene, weighed.first())?;
            let screen = Screen::new(&scene, &covariance.estimate, &covariance.variances);
            let Screened { screened, unscreened, leftover } =
                screen_all(&priors, &screen, covariance.levels, weighed.first());
            let leader = weighed.first().map(|leader| leader.explanation.clone());
            weigh_leaders(&scene, &priors, &screened, &unscreened, &mut weighed);
            round += 1;
            let stays = weighed.first().is_none_or(|now| leader.is_some_and(|leader| leader.is(&now.explanation)));
            if stays || round == MOST_ROUNDS {
                drop(screen);
                break (screened, covariance, leftover);
            }
        };

        // The others count as much, beside those that were weighed, as they did in the screening.
        let of = |one: &Explanation| weighed.iter().find(|weighed| weighed.explanation.is(one));
        let both = || {
            screened
                .iter()
                .take(4 * WEIGHED[1])
                .filter_map(|one| Some((one.log_weight, of(one)?.explanation.log_weight)))
        };
        let (rough, exact) = both()
            .fold((f64::NEG_INFINITY, f64::NEG_INFINITY), |sum, one| (log_sum(sum.0, one.0), log_sum(sum.1, one.1)));
        let offset = if weighed.is_empty() { 0.0 } else { exact - rough };
        let rest = screened
            .iter()
            .filter(|one| of(one).is_none())
            .map(|one| Explanation { log_weight: one.log_weight + offset, ..one.clone() });
        let mut explanations: Vec<Explanation> =
            weighed.iter().map(|one| one.explanation.clone()).chain(rest).collect();
        Explanation::sort(&mut explanations);
        let log_evidence = explanations.iter().fold(f64::NEG_INFINITY, |sum, one| log_sum(sum, one.log_weight));
        // A step with a changed reactance is no candidate, and looks like a step with a strained outage.
        let is_stretched = |one: &Explanation| one.cause.stepping().is_some() && priors.is_strained(one);
        let fits = weighed.first().is_none_or(|leader| {
            is_noise(leader.misfit, scene.degrees) && leftover < LEFTOVER && !is_stretched(&leader.explanation)
        });
        Ok(Self { scene, explanations, log_evidence, weighed, covariance, fits })
    }

    /// The posterior over two models of one grid that are equally likely beforehand. The likelier makes the forecasts.
    #[must_use]
    pub fn with(self, other: Self) -> Self {
        if other.weighed.is_empty() {
            return self;
        }
        let (mut likelier, other) = if other.log_evidence > self.log_evidence { (other, self) } else { (self, other) };
        let key = |one: &Explanation| (one.cause.clone(), Vec::from_iter(one.suspects.iter().map(|one| one.bus)));
        let places: HashMap<_, usize> = likelier.explanations.iter().map(key).zip(0..).collect();
        for one in other.explanations.into_iter().take_while(|one| one.log_weight > likelier.log_evidence - REACH) {
            match places.get(&key(&one)).map(|&place| &mut likelier.explanations[place].log_weight) {
                Some(log_weight) => *log_weight = log_sum(*log_weight, one.log_weight),
                None => likelier.explanations.push(one),
            }
        }
        Explanation::sort(&mut likelier.explanations);
        Self { log_evidence: log_sum(likelier.log_evidence, other.log_evidence), ..likelier }
    }

    /// The explanations with their probabilities.
    pub fn posterior(&self) -> impl Iterator<Item = (&Explanation, f64)> {
        self.explanations.iter().map(|one| (one, (one.log_weight - self.log_evidence).exp()))
    }

    pub fn weighed_as(&self, explanation: &Explanation) -> Option<&Weighed> {
        self.weighed.iter().find(|weighed| weighed.explanation.is(explanation))
    }
}

impl Covariance {
    /// The leader's, or without one that of typical noise alone.
    fn new(scene: &Scene, leader: Option<&Weighed>) -> Result<Self> {
        let levels = leader.map_or(scene.levels.at([0; 4], 1.0), |leader| leader.levels);
        let levels = Levels { case_error: levels.case_error.max(LINEAR_ERROR), ..levels };
        let estimate = leader
            .map_or(&Errors::default(), |leader| &leader.errors)
            .factor(scene, levels, &[])
            .ok_or_else(singular)?;
        Ok(Self { levels, variances: scene.model.estimator.variances(&estimate), estimate })
    }
}

fn weigh_leaders(
    scene: &Scene,
    priors: &Priors<'_>,
    screened: &[Explanation],
    unscreened: &[Explanation],
    weighed: &mut Vec<Weighed>,
) {
    let top = screened[0].log_weight;
    let mass = |some: &[Explanation]| some.iter().map(|one| (one.log_weight - top).exp()).sum::<f64>();
    let within = screened.partition_point(|one| one.log_weight > top - WEIGHED_REACH).clamp(WEIGHED[0], WEIGHED[1]);
    if weighed.is_empty() && mass(&screened[..within.min(screened.len())]) < NEAR * mass(screened) {
        return;
    }
    let is_new = |weighed: &[Weighed], one: &Explanation| weighed.iter().all(|other| !other.explanation.is(one));
    let add = |weighed: &mut Vec<Weighed>, one: &Explanation, afresh: bool| {
        let leader = weighed.first().filter(|_| !afresh);
        let (start, rival) =
            leader.map_or(([0; 4], f64::NEG_INFINITY), |leader| (leader.node, leader.explanation.log_weight));
        let fine = leader.is_none() && scene.degrees >= MANY_READINGS;
        weighed.extend(weigh(scene, priors, one.clone(), start, rival, fine));
        weighed.sort_by_key(|one| one.explanation.rank());
    };
    for one in screened.iter().take(if weighed.is_empty() { FIRST_WEIGHED } else { within }) {
        if is_new(weighed, one) {
            add(weighed, one, false);
        }
    }
    for one in unscreened {
        if is_new(weighed, one) {
            add(weighed, screened.iter().find(|other| other.is(one)).unwrap_or(one), true);
        }
    }
    // Further lines and suspects may only be making up for what the linear prediction of a large outage misses.
    let simpler = weighed.first().map_or_else(Vec::new, |leader| leader.explanation.simpler());
    for one in &simpler {
        if is_new(weighed, one)
            && !priors
                .amounts(&one.cause, 0.0, &scene.model.end_rows(one.cause.lines()))
                .iter()
                .all(|part| part.log_weight == f64::NEG_INFINITY)
        {
            add(weighed, one, true);
        }
    }
}
