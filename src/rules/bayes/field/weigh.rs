//! The weight of one explanation: its AC prediction under its own covariance, summed over the levels.
//!
//! With `g` the prediction at some amounts and `A` the sources, the readings are `g + A δ + noise`. The amounts'
//! prior is a mixture of Gaussians, so δ is summed over exactly.

use super::super::coupling::{EndRows, Gaussian};
use super::super::hypothesis::{fit, large_changes_only, log_sum};
use super::amounts::Amounts;
use super::cause::{Cause, Explanation, Source, Sources};
use super::errors::Errors;
use super::levels::{Levels, Node};
use super::predict::predict;
use super::priors::{Priors, of_jump};
use super::scene::Scene;
use crate::flow::{Few, Small};

/// The uncertainty of the change in the losses, as a share of the event.
const LOSSES: f64 = 0.02;
/// An explanation this far behind the best is only given the chance of a larger model error.
const HOPELESS: f64 = 30.0;

/// An explanation with its prediction and its covariance.
pub struct Weighed {
    pub explanation: Explanation,
    /// The change of each bus's angle, without the suspects' jumps.
    pub prediction: Vec<f64>,
    pub errors: Errors,
    /// The likeliest node and levels, and the misfit there: χ² with a degree per reading.
    pub node: Node,
    pub levels: Levels,
    pub misfit: f64,
}

impl Weighed {
    pub fn residual(&self, scene: &Scene) -> Vec<f64> {
        residual(scene, &self.explanation, &self.prediction)
    }
}

/// The readings less a prediction and the suspects' jumps, by bus.
fn residual(scene: &Scene, explanation: &Explanation, prediction: &[f64]) -> Vec<f64> {
    let mut residual: Vec<f64> =
        scene.changes.iter().zip(prediction).map(|(change, predicted)| change - predicted).collect();
    explanation.suspects.iter().for_each(|one| residual[one.bus.index()] -= one.jump);
    residual
}

/// What one node makes of an explanation.
#[derive(Clone)]
struct Outcome {
    node: Node,
    scale: f64,
    log_weight: f64,
    misfit: f64,
    /// δ.
    shifts: Few,
}

/// The pickup's variance whatever happened: the noise of all buses adds up, and the losses change.
pub fn pickup_variance(scene: &Scene, levels: Levels, size: f64) -> f64 {
    scene.changes.len() as f64 * (levels.injection * scene.model.mean_injection).powi(2) + (LOSSES * size).powi(2)
}

struct Weighing<'a> {
    scene: &'a Scene,
    priors: &'a Priors<'a>,
    explanation: &'a Explanation,
    rows: Vec<EndRows>,
    /// The cause's, and then the suspects' jumps.
    sources: Sources,
    /// The prior of δ.
    parts: Vec<Amounts>,
    state: Vec<f64>,
    residual: Vec<f64>,
    errors: Errors,
    visited: Vec<Outcome>,
}

impl<'a> Weighing<'a> {
    fn new(scene: &'a Scene, priors: &'a Priors<'a>, explanation: &'a Explanation) -> Self {
        let (model, Explanation { cause, suspects, amounts, .. }) = (&scene.model, explanation);
        let rows = model.end_rows(cause.lines().get(1..).unwrap_or_default());
        let state = predict(scene, priors, explanation, &rows);
        let residual = residual(scene, explanation, &state);
        let own = amounts.len();
        let centred = |Amounts { log_weight, gaussian }| {
            let mean = gaussian
                .mean
                .iter()
                .zip(amounts)
                .map(|(mean, amount)| mean - amount)
                .chain(suspects.iter().map(|one| -one.jump));
            let covariance = Small::from_fn(own + suspects.len(), |i, j| match i.max(j) < own {
                true => gaussian.covariance[(i, j)],
                false if i == j => of_jump(&suspects[i - own]).variance,
                false => 0.0,
            });
            let log_weight = log_weight + suspects.iter().map(|one| of_jump(one).log_weight).sum::<f64>();
            Amounts { log_weight, gaussian: Gaussian { mean: mean.collect(), covariance } }
        };
        Self {
            sources: model.sources(cause).into_iter().chain(suspects.iter().map(|one| Source::Jump(one.bus))).collect(),
            parts: priors.amounts(cause, explanation.step(), &rows).into_iter().map(centred).collect(),
            errors: Errors::new(scene, explanation, &state),
            visited: Vec::new(),
            scene,
            priors,
            explanation,
            rows,
            state,
            residual,
        }
    }

    /// `ln p = −½ (ln det C + d ln s² + rᵀC⁻¹r / s²)`, plus what δ gains, at the best scale s of the node's ray.
    fn evaluate(&self, node: Node) -> Option<Outcome> {
        let (scene, count, amounts) = (self.scene, self.sources.len(), &self.explanation.amounts);
        let estimate = self.errors.factor(scene, scene.levels.at(node, 1.0), &[])?;
        let sides = self.sources.iter().map(|&source| scene.model.side(&estimate.weights, [(source, 1.0)]));
        let products =
            scene.model.estimator.gram(&estimate, sides.chain([estimate.readings(|bus| self.residual[bus])]).collect());
        let energy = products[(count, count)].max(0.0);
        let at = |scale: f64| {
            let gram = Small::from_fn(count, |i, j| products[(i, j)] / (scale * scale));
            let correlations: Few = (0..count).map(|i| products[(i, count)] / (scale * scale)).collect();
            let pickup = pickup_variance(scene, scene.levels.at(node, scale), amounts[0]);
            let (mut total, mut best) = (f64::NEG_INFINITY, None::<(f64, f64, Few)>);
            for part in &self.parts {
                let mut prior = part.gaussian.clone();
                prior.covariance[(amounts.len() - 1, amounts.len() - 1)] += pickup;
                let fit = fit(&prior, &correlations, &gram)?;
                let log_weight = part.log_weight + fit.log_likelihood + self.large_changes(&prior, &gram, &fit.gains);
                total = log_sum(total, log_weight);
                if best.as_ref().is_none_or(|best| log_weight > best.0) {
                    best = Some((log_weight, fit.explained, fit.gains));
                }
            }
            let (_, explained, shifts) = best?;
            let log_weight =
                total - 0.5 * (estimate.log_determinant + energy / (scale * scale)) - scene.degrees * scale.ln();
            Some(Outcome { node, scale, log_weight, misfit: energy / (scale * scale) - explained, shifts })
        };
        // The best δ and the best scale depend on each other, but little.
        let rescaled = |outcome: &Outcome| {
            let shifts = &outcome.shifts;
            let moved = |i: usize| {
                shifts[i] * (2.0 * products[(i, count)] - (0..count).map(|j| products[(i, j)] * shifts[j]).sum::<f64>())
            };
            scene.levels.scale(node, (energy - (0..count).map(moved).sum::<f64>()).max(0.0), scene.degrees)
        };
        let mut outcome = at(scene.levels.scale(node, energy, scene.degrees).factor)?;
        let mut scale = rescaled(&outcome);
        if (scale.factor / outcome.scale).ln().abs() > 0.3 {
            scale = rescaled(&at(scale.factor)?);
        }
        outcome = at(scale.factor)?;
        Some(Outcome { log_weight: outcome.log_weight + scale.log_weight, ..outcome })
    }

    /// Several reactance changes must each be large.
    fn large_changes(&self, prior: &Gaussian, gram: &Small, shifts: &[f64]) -> f64 {
        let Cause::Reactance(lines) = &self.explanation.cause else { return 0.0 };
        let transfers: Few = self
            .explanation
            .amounts
            .iter()
            .zip(shifts)
            .take(lines.len())
            .map(|(amount, shift)| amount + shift)
            .collect();
        if lines.len() == 1 {
            0.0
        } else {
            large_changes_only(&self.priors.coupling(lines, &self.rows), prior, gram, &transfers)
        }
    }

    fn visit(&mut self, node: Node) {
        if self.visited.iter().all(|outcome| outcome.node != node) {
            self.visited.extend(self.evaluate(node).filter(|outcome| !outcome.log_weight.is_nan()));
        }
    }

    fn best(&self) -> Option<&Outcome> {
        self.visited.iter().max_by(|a, b| a.log_weight.total_cmp(&b.log_weight))
    }

    /// Moves to the first better neighbour, until there is none.
    fn climb(&mut self, stride: i8, rival: f64) -> Option<Outcome> {
        loop {
            let (here, scene) = (self.best()?.clone(), self.scene);
            for next in scene.levels.neighbours(here.node, stride, here.log_weight > rival - HOPELESS) {
                self.visit(next);
                if self.best()?.node != here.node {
                    break;
                }
            }
            if self.best()?.node == here.node {
                return Some(here);
            }
        }
    }
}

/// Weighs an explanation from the node `start` on, beside a `rival` of this weight. With `fine`, it first looks for
/// the best node in short steps.
pub fn weigh(
    scene: &Scene,
    priors: &Priors<'_>,
    mut explanation: Explanation,
    mut start: Node,
    rival: f64,
    fine: bool,
) -> Option<Weighed> {
    let shifted = |explanation: &Explanation, shifts: &[f64]| {
        let mut moved = explanation.clone();
        let all = moved.amounts.iter_mut().chain(moved.suspects.iter_mut().map(|one| &mut one.jump));
        all.zip(shifts).for_each(|(amount, shift)| *amount += shift);
        moved
    };
    // The prediction and its errors are made anew while the amounts move much.
    let mut rounds = match explanation.cause {
        Cause::Reactance(_) => 6,
        Cause::Step(_) | Cause::Radial(_) | Cause::OutageAndStep(..) => 2,
        _ => 1,
    };
    loop {
        let mut weighing = Weighing::new(scene, priors, &explanation);
        weighing.visit(start);
        let mut best = weighing.climb(2, rival)?;
        let own = explanation.amounts.len() - 1;
        let tolerance = match explanation.cause {
            Cause::Reactance(_) => 0.02,
            // The better the case, the more exactly a step must be solved.
            Cause::Step(_) | Cause::Radial(_) | Cause::OutageAndStep(..) => {
                scene.levels.at(best.node, best.scale).case_error.clamp(0.01, 0.2)
            }
            _ => 0.2,
        };
        let moves = (0..own).any(|i| best.shifts[i].abs() > tolerance * explanation.amounts[i].abs());
        if rounds > 0 && moves && (best.log_weight > rival - HOPELESS || rounds > 2) {
            (explanation, start, rounds) = (shifted(&explanation, &best.shifts), best.node, rounds - 1);
            continue;
        }
        if fine {
            let finest = weighing.climb(1, rival)?;
            weighing
                .visited
                .retain(|outcome| (0..4).all(|i| (outcome.node[i] - finest.node[i]) % if i == 3 { 4 } else { 2 } == 0));
            best = weighing.climb(2, rival)?;
        }
        let log_weight =
            weighing.visited.iter().fold(f64::NEG_INFINITY, |sum, outcome| log_sum(sum, outcome.log_weight));
        let terms = weighing.sources.iter().copied().zip(best.shifts.iter().copied()).take(own + 1);
        let mut prediction = scene.model.estimator.response(&scene.model.side(&[], terms));
        prediction.truncate(scene.changes.len());
        crate::vector::add_scaled(&mut prediction, [(1.0, &weighing.state[..])]);
        return Some(Weighed {
            explanation: Explanation { log_weight, ..shifted(&explanation, &best.shifts) },
            errors: weighing.errors,
            levels: scene.levels.at(best.node, best.scale),
            node: best.node,
            misfit: best.misfit,
            prediction,
        });
    }
}
