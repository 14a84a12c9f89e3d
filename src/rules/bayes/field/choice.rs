//! The field model's selector: the panel of the ideal one, with forecasts under the last screening's covariance.

use super::super::panel::{FINALISTS, LAST_RIVAL, Panel};
use super::belief::Belief;
use super::cause::{Answer, Cause, Explanation, Source};
use super::errors::Errors;
use super::scene::singular;
use crate::compute::{Forecast, SeparationJob};
use crate::error::Result;
use crate::flow::Estimate;
use crate::grid::Bus;
use crate::random::uniform;
use crate::rules::{Problem, Readings};

/// The least relative uncertainty of a forecast, for what the case gets wrong near the event.
const FORECAST_ERROR: f64 = 0.1;
/// A dark PMU is told from any reading, as a reading of this many radians would be.
const DARK: f64 = 1.0;

/// What the explanation expects at every bus, past what the readings so far show.
fn shape(belief: &Belief, estimate: &Estimate, explanation: &Explanation) -> Vec<f64> {
    let model = &belief.scene.model;
    let own = model.sources(&explanation.cause).into_iter().zip(explanation.amounts.iter().copied());
    let jumps = explanation.suspects.iter().map(|one| (Source::Jump(one.bus), one.jump));
    let solution = model.estimator.solve(estimate, model.side(&estimate.weights, own.chain(jumps)));
    let mut shape: Vec<f64> = solution.iter().map(|quad| quad[2]).collect();
    if let Cause::Radial(line) = explanation.cause {
        model
            .radials
            .get(line)
            .into_iter()
            .flat_map(|radial| model.radials.cut_off(radial))
            .for_each(|bus| shape[bus.index()] = DARK);
    }
    shape
}

/// A number of the explanation's own, the same from step to step.
fn lot(belief: &Belief, explanation: &Explanation) -> f64 {
    let key = |source: Source| match source {
        Source::Transfer(line) => 2 * line.index() as u32 + 1,
        Source::Injection(bus) | Source::Jump(bus) => 2 * bus.index() as u32 + 2,
        Source::Pickup => u32::from(matches!(explanation.cause, Cause::Closing(_))),
    };
    uniform(belief.scene.model.sources(&explanation.cause).into_iter().map(key))
}

pub fn select(problem: &Problem, readings: &Readings, belief: &Belief, count: usize) -> Result<Vec<Bus>> {
    let (scene, covariance) = (&belief.scene, &belief.covariance);
    let sample = Panel::sample(belief.posterior().take_while(|&(_, p)| p > 0.0).map(|(one, p)| (p, lot(belief, one))));
    let (mut members, mut weights): (Vec<&Explanation>, Vec<f64>) =
        sample.map(|(place, weight)| (&belief.explanations[place], weight)).unzip();
    let mut answers: Vec<Answer> = members.iter().map(|one| one.cause.answer(scene.grid())).collect();
    // A lone answer still needs a rival: the heaviest other one.
    if answers.iter().all(|answer| *answer == answers[0])
        && let Some(rival) = belief.explanations.iter().find(|one| one.cause.answer(scene.grid()) != answers[0])
    {
        answers.push(rival.cause.answer(scene.grid()));
        members.push(rival);
        weights.push(LAST_RIVAL);
    }
    let (mut panel, mut picks, mut later) = (Panel::new(weights, &answers), Vec::new(), None);
    while picks.len() < count {
        if !picks.is_empty() {
            let errors = belief.weighed.first().map(|leader| &leader.errors);
            let estimate =
                errors.unwrap_or(&Errors::default()).factor(scene, covariance.levels, &picks).ok_or_else(singular)?;
            later = Some((scene.model.estimator.variances(&estimate), estimate));
        }
        let (variances, estimate) =
            later.as_ref().map_or((&covariance.variances, &covariance.estimate), |later| (&later.0, &later.1));
        let noise = |bus: Bus| match readings.is_open(bus) && !picks.contains(&bus) {
            true => variances.angles[bus.index()] + covariance.levels.pmu.powi(2) / scene.pmu_weights[bus.index()],
            false => 0.0,
        };
        let noise: Vec<f64> = scene.grid().buses().map(noise).collect();
        let shapes: Vec<Vec<f64>> = members.iter().map(|one| shape(belief, estimate, one)).collect();
        let forecast = |place: usize| Forecast {
            shape: &shapes[place],
            gain: 1.0,
            gain_variance: members[place].amount_variance + FORECAST_ERROR.powi(2),
        };
        let job = SeparationJob {
            noise: &noise,
            forecasts: (0..members.len()).map(forecast).collect(),
            pairs: panel.pairs(),
            keep: FINALISTS,
        };
        let shortlist = problem.kernels().separations(std::slice::from_ref(&job))?.remove(0);
        let Some(pick) = panel.best_of(&job, shortlist) else { break };
        panel.overlaps = pick.overlaps;
        picks.push(Bus::new(pick.bus));
    }
    Ok(picks)
}
