//! The errors that grow with an event.
//!
//! An impedance that is off by the share ε acts like stray injections at its ends, of ε times the change that the
//! event makes in the powers there. Generators at their limits do not supply the reactive power that the case has
//! them supply. And for seconds after an event, generators hold neither power nor voltage, and loads follow theirs.

use super::cause::{Cause, Explanation};
use super::k;
use super::levels::Levels;
use super::scene::Scene;
use crate::flow::{EndPowers, Estimate};
use crate::grid::Bus;

/// The change of a loose generator's voltage, per unit, over the level of the injections' noise.
const LOOSE: f64 = 3.0;

/// The shapes of one explanation's errors, at levels of 1.
#[derive(Default)]
pub struct Errors {
    /// For each line in service, the change of the powers at its ends.
    branches: Vec<EndPowers>,
    /// The variances of each bus's active and reactive injection that go with the case's error, and with the swing.
    by_case: Vec<[f64; 2]>,
    by_swing: Vec<[f64; 2]>,
}

impl Errors {
    /// `state` is the change of angles and magnitudes that the explanation predicts.
    pub fn new(scene: &Scene, explanation: &Explanation, state: &[f64]) -> Self {
        let (model, grid, n) = (&*scene.model, scene.grid(), scene.changes.len());
        let (estimator, amounts) = (&model.estimator, &explanation.amounts);
        let mut branches = estimator.powers_after(state);
        let (mut by_case, mut by_swing, mut reactive) = (vec![[0.0; 2]; n], vec![[0.0; 2]; n], vec![0.0; n]);
        let own = match &explanation.cause {
            Cause::Closing(line) => std::slice::from_ref(line),
            cause => cause.lines(),
        };
        let mut size = 0.0f64;
        for (line, (after, before)) in branches.iter_mut().zip(&estimator.powers).enumerate().take(grid.branches.len())
        {
            *after = [0, 1].map(|end| [0, 1].map(|part| after[end][part] - before[end][part]));
            if own.iter().any(|own| own.index() == line) {
                *after = [[0.0; 2]; 2];
            }
            let ends = model.branches[line].ends;
            (0..2).for_each(|end| reactive[ends[end]] += after[end][1]);
        }
        // The losses and the reactive power of the event's own lines are known less well than their flows.
        for &line in own {
            let branch = &scene.branches[line.index()];
            let detour = 1.0 + if grid.is_open(line) { 1.0 } else { -1.0 } * branch.susceptance * branch.driving;
            let place = own.iter().position(|&other| other == line).unwrap_or(0);
            let flow = if matches!(explanation.cause, Cause::Radial(_)) { amounts[0] } else { amounts[place] * detour };
            size = size.max(flow.abs());
            for (bus, powers) in branch.ends.into_iter().zip(estimator.powers[line.index()]) {
                let vars = if grid.is_open(line) { powers[1] / detour } else { powers[1] };
                by_case[bus][0] += (k("OWNP", 0.3) * flow).powi(2);
                by_case[bus][1] += (k("OWNQ", 2.0) * flow).powi(2) + (k("OWNQQ", 8.0) * vars).powi(2);
            }
        }
        if let Cause::Step(bus) = explanation.cause {
            size = amounts[0].abs();
            by_case[bus.index()][1] += (k("STEPQ", 6.0) * size).powi(2);
        }
        let pickup = amounts[amounts.len() - 1];
        let turn: f64 = model.pickup.iter().map(|&(bus, share)| share * state[bus.index()]).sum();
        for &(bus, share) in &model.pickup {
            let bus = bus.index();
            by_case[bus][0] += (k("SHARE", 3.0) * share * pickup).powi(2);
            // A machine is a voltage behind a reactance of about a third, per unit of its size.
            let synchronising =
                k("SYNC", 3.0) * grid.nodes[bus].generation().max(0.3 * grid.nodes[bus].capacity) * (state[bus] - turn);
            by_swing[bus][0] += synchronising.powi(2) + k("SWP", 1.0) * share * size * size;
        }
        for (bus, node) in grid.nodes.iter().enumerate() {
            if estimator.holds_voltage(bus) && !grid.generators.get(bus).is_empty() {
                by_case[bus][1] += (k("HOLD", 10.0) * reactive[bus]).powi(2);
                by_swing[bus][1] += (k("SWQ", 10.0) * reactive[bus]).powi(2) + (k("SWV", 0.3) * size).powi(2) + (k("IDLE", 1.0) * model.mean_injection).powi(2);
            }
            let sag = k("SWL", 10.0) * state[n + bus];
            by_swing[bus] =
                [by_swing[bus][0] + (node.load * sag).powi(2), by_swing[bus][1] + (node.reactive_load * sag).powi(2)];
        }
        Self { branches, by_case, by_swing }
    }

    /// The covariance of the readings at these levels, and with a reading at each of `further` too.
    pub fn factor(&self, scene: &Scene, levels: Levels, further: &[Bus]) -> Option<Estimate> {
        let model = &scene.model;
        let buses = |bus: usize| {
            let noise = (levels.injection * model.spread[bus]).powi(2);
            let grown = |variances: &[[f64; 2]], level: f64, part: usize| {
                variances.get(bus).map_or(0.0, |one| level * level * one[part])
            };
            let both =
                |part: usize| grown(&self.by_case, levels.case_error, part) + grown(&self.by_swing, levels.swing, part);
            // A load's reactive power varies by about a third as much as its active power.
            let reactive = match model.estimator.holds_voltage(bus) {
 _ if scene.loose.contains(&Bus::new(bus)) => (k("LOOSE", LOOSE) * levels.injection * model.estimator.stiffness[bus]).powi(2),
 true => (k("HELD", 3.0) * levels.injection * model.mean_injection).powi(2),
 false => 0.0,
 };
 [noise + both(0), 0.1 * noise + reactive + both(1)]
        };
        let mut weights = scene.weights(levels.pmu);
        further.iter().for_each(|bus| weights[bus.index()] = scene.pmu_weights[bus.index()] / levels.pmu.powi(2));
        model.estimator.factor(buses, levels.case_error, &self.branches, weights)
    }
}
