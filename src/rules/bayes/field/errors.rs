//! The errors that grow with an event.
//!
//! An impedance that is off by the share ε acts like stray injections at its ends, of ε times the change that the
//! event makes in the powers there. Generators at their limits do not supply the reactive power that the case has
//! them supply. And for seconds after an event, generators hold neither power nor voltage, and loads follow theirs.

use super::cause::{Cause, Explanation};
use super::levels::Levels;
use super::scene::Scene;
use crate::flow::{EndPowers, Estimate};
use crate::grid::Bus;

// Deviations at a level of 1, each as a multiple of what it goes with.
/// At the ends of the event's own line: of active and of reactive power by its flow, and of reactive power by its own.
const OWN_LOSSES: f64 = 0.3;
const OWN_VARS_BY_FLOW: f64 = 2.0;
const OWN_VARS: f64 = 8.0;
/// Of the reactive power that steps with an injection.
const STEP_VARS: f64 = 6.0;
/// Of a generator's share in the pickup.
const PICKUP_SHARE: f64 = 3.0;
/// Of a generator's reactive power: by what the event asks of it, by the size of the event, and by a bus's noise.
const WITHHELD_VARS: f64 = 10.0;
const SWING_VARS: f64 = 0.3;
const IDLE_VARS: f64 = 3.0;
/// Of a generator's active power, by its size and the turn of its bus; and of a load, by its size and its voltage.
const SYNCHRONISING: f64 = 10.0;
const LOAD_BY_VOLTAGE: f64 = 3.0;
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
        let own = explanation.cause.switched();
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
                by_case[bus][0] += (OWN_LOSSES * flow).powi(2);
                by_case[bus][1] += (OWN_VARS_BY_FLOW * flow).powi(2) + (OWN_VARS * vars).powi(2);
            }
        }
        if let Some(bus) = explanation.cause.stepping() {
            size = size.max(explanation.step().abs());
            by_case[bus.index()][1] += (STEP_VARS * explanation.step()).powi(2);
        }
        let pickup = explanation.pickup();
        let turn: f64 = model.pickup.iter().map(|&(bus, share)| share * state[bus.index()]).sum();
        let seen_turn: f64 = model.pickup.iter().map(|&(bus, share)| share * scene.turns[bus.index()]).sum();
        for &(bus, share) in &model.pickup {
            let bus = bus.index();
            by_case[bus][0] += (PICKUP_SHARE * share * pickup).powi(2);
            // A machine is a voltage behind a reactance, and resists a turn of its bus against the others.
            // While the rotors swing, the turn that was seen says more about that than the one that is predicted.
            let (predicted, seen) = (state[bus] - turn, scene.turns[bus] - seen_turn);
            let turned = if scene.swing.is_some() { (0.6 * predicted).hypot(3.0 * seen) } else { predicted };
            let synchronising =
                SYNCHRONISING * grid.nodes[bus].generation().max(0.3 * grid.nodes[bus].capacity) * turned;
            by_swing[bus][0] += synchronising.powi(2) + share * size * size;
        }
        // Two snapshots may be minutes apart, and set points move in that time.
        let between_snapshots = if scene.swing.is_some() { 0.0 } else { model.mean_injection };
        for (bus, node) in grid.nodes.iter().enumerate() {
            if estimator.holds_voltage(bus) && !grid.generators.get(bus).is_empty() {
                by_case[bus][1] += (WITHHELD_VARS * reactive[bus]).powi(2);
                by_swing[bus][1] +=
                    (WITHHELD_VARS * reactive[bus]).powi(2) + (SWING_VARS * size).powi(2) + between_snapshots.powi(2);
            }
            let sag = LOAD_BY_VOLTAGE * state[n + bus];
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
                _ if scene.loose.contains(&Bus::new(bus)) => {
                    (LOOSE * levels.injection * model.estimator.stiffness[bus]).powi(2)
                }
                true => (IDLE_VARS * levels.injection * model.mean_injection).powi(2),
                false => 0.0,
            };
            [noise + both(0), 0.1 * noise + reactive + both(1)]
        };
        let mut weights = scene.weights(levels.pmu);
        further.iter().for_each(|bus| weights[bus.index()] = scene.pmu_weights[bus.index()] / levels.pmu.powi(2));
        model.estimator.factor(buses, levels.case_error, &self.branches, weights)
    }
}
