//! The field model's selector: the panel of the ideal one, with forecasts under the last screening's covariance.

use super::super::nearby::Nearby;
use super::super::panel::{BUSES, LAST_RIVAL, MEMBERS, Panel, Seat};
use super::super::sample::Sampler;
use super::belief::Belief;
use super::cause::{Answer, Cause, Explanation, Source};
use super::errors::Errors;
use super::model::Model;
use super::scene::singular;

use crate::error::Result;
use crate::flow::FewBuses;
use crate::grid::Bus;
use crate::random::uniform;
use crate::rules::{Problem, Readings};

/// The least relative uncertainty of a forecast, for what the case gets wrong near the event.
const FORECAST_ERROR: f64 = 0.1;
/// A dark PMU is told from any reading, as a reading of this many radians would be.
const DARK: f32 = 1.0;

/// Forecasts at a few buses, past what the readings so far show.
struct Forecaster<'a> {
    model: &'a Model,
    weights: &'a [f64],
    buses: &'a [Bus],
    solver: FewBuses<'a>,
}

impl Forecaster<'_> {
    /// What these amounts of sources cause.
    fn response(&mut self, terms: impl Iterator<Item = (Source, f64)> + Clone) -> [f32; BUSES] {
        let (Self { model, weights, buses, solver }, mut shape) = (self, [0.0; BUSES]);
        let generators = terms.clone().filter(|term| term.0 == Source::Pickup).flat_map(|_| &model.pickup);
        let sources =
            terms.clone().flat_map(|(source, _)| places(model, source)).chain(generators.map(|&(bus, _)| bus));
        solver.solve(
            sources.map(Bus::index),
            |side| model.add_to_side(side, weights, terms),
            |solution| shape.iter_mut().zip(*buses).for_each(|(value, bus)| *value = solution[bus.index()][2] as f32),
        );
        shape
    }

    /// What the explanation expects, given the response to a unit `pickup`, which reaches far and so is solved once.
    fn shape(&mut self, explanation: &Explanation, pickup: &[f32; BUSES]) -> [f32; BUSES] {
        let (model, buses, amounts) = (self.model, self.buses, &explanation.amounts);
        let (sources, picked_up) = (model.sources(&explanation.cause), explanation.pickup() as f32);
        let own = sources.iter().copied().zip(amounts.iter().copied()).filter(|term| term.0 != Source::Pickup);
        let mut shape =
            self.response(own.chain(explanation.suspects.iter().map(|one| (Source::Jump(one.bus), one.jump))));
        shape.iter_mut().zip(pickup).for_each(|(value, unit)| *value += picked_up * unit);
        if let Cause::Radial(line) = explanation.cause {
            let dark = model.radials.beyond(line).iter().filter_map(|bus| buses.iter().position(|other| other == bus));
            dark.for_each(|place| shape[place] = DARK);
        }
        shape
    }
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
    let (probabilities, lots): (Vec<f64>, Vec<f32>) =
        belief.posterior().take_while(|&(_, p)| p > 0.0).map(|(one, p)| (p, lot(belief, one).recip() as f32)).unzip();
    let mut sampler = Sampler::default();
    sampler.hypotheses(&probabilities, probabilities.first().copied().unwrap_or(1.0), &lots, MEMBERS - 1);
    let (mut members, mut weights): (Vec<&Explanation>, Vec<f32>) =
        sampler.drawn.iter().map(|drawn| (&belief.explanations[drawn.place], drawn.weight)).unzip();
    let mut answers: Vec<Answer> = members.iter().map(|one| one.cause.answer(scene.grid())).collect();
    // A lone answer still needs a rival: the heaviest other one.
    if answers.iter().all(|answer| *answer == answers[0])
        && let Some(rival) = belief.explanations.iter().find(|one| one.cause.answer(scene.grid()) != answers[0])
    {
        answers.push(rival.cause.answer(scene.grid()));
        members.push(rival);
        weights.push(LAST_RIVAL);
    }
    let (mut panel, mut nearby, mut picks, mut later) = (Box::<Panel>::default(), Nearby::default(), Vec::new(), None);
    panel.seat((0..members.len()).map(|place| Seat {
        weight: weights[place],
        answer: answers.iter().position(|other| *other == answers[place]).unwrap_or(place) as u32,
        gain_variance: (members[place].amount_variance + FORECAST_ERROR.powi(2)).min(1e6) as f32,
    }));
    while picks.len() < count {
        if !picks.is_empty() {
            let errors = belief.weighed.first().map(|leader| &leader.errors);
            let estimate =
                errors.unwrap_or(&Errors::default()).factor(scene, covariance.levels, &picks).ok_or_else(singular)?;
            later = Some((scene.model.estimator.variances(&estimate), estimate));
        }
        let (variances, estimate) =
            later.as_ref().map_or((&covariance.variances, &covariance.estimate), |later| (&later.0, &later.1));
        let is_open = |bus: Bus| readings.is_open(bus) && !picks.contains(&bus);
        nearby.find(
            problem,
            is_open,
            members
                .iter()
                .flat_map(|one| scene.model.sources(&one.cause))
                .flat_map(|source| places(&scene.model, source)),
        );
        let mut scales = [0.0; BUSES];
        for (scale, bus) in scales.iter_mut().zip(&nearby.buses) {
            let pmu = covariance.levels.pmu.powi(2) / scene.pmu_weights[bus.index()];
            *scale = (variances.angles[bus.index()].max(0.0) + pmu).sqrt().recip().clamp(1e-15, 1e15) as f32;
        }
        let solver = scene.model.estimator.few_buses(estimate, nearby.buses.iter().map(|bus| bus.index()));
        let mut forecaster =
            Forecaster { model: &scene.model, weights: &estimate.weights, buses: &nearby.buses, solver };
        let pickup = forecaster.response([(Source::Pickup, 1.0)].into_iter());
        for (member, one) in members.iter().enumerate() {
            panel.forecast(member, 1.0, &forecaster.shape(one, &pickup), &scales);
        }
        let Some(place) = panel.choose(&scales) else { break };
        panel.pick(place);
        picks.push(nearby.buses[place]);
    }
    Ok(picks)
}

/// The one or two buses at which a source acts; none for the pickup.
fn places(model: &Model, source: Source) -> impl Iterator<Item = Bus> + use<> {
    let buses = match source {
        Source::Transfer(line) => model.grid().ends(line).map(Some),
        Source::Injection(bus) | Source::Jump(bus) => [Some(bus), None],
        Source::Pickup => [None; 2],
    };
    buses.into_iter().flatten()
}
