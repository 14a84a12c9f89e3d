//! The AC power flow with generators that share the slack and keep to their reactive limits.
//!
//! The slack `k` of each island takes the place of its reference's angle among the unknowns, and bus i
//! injects `share_i · k`. Once Newton's method has converged, every generator past a limit is held at it and
//! gives up its voltage, and the method goes on. None takes its voltage back, and references have no limits.

use super::ac::TOLERANCE;
use super::dc::{Dc, Disturbance};
use super::lu::System;
use super::network::{Network, TwoPort, voltages};
use crate::grid::{Bus, Event, Grid};

const MOST_STEPS: usize = 100;
/// A limit may be passed by this much, per unit.
const LIMIT_TOLERANCE: f64 = 1e-6;
/// The Jacobian is factored again unless a step shrinks the mismatch by this factor.
const REUSE: f64 = 0.1;
/// A step this large, or a voltage this low, is on the way to collapse.
const LARGEST_STEP: f64 = 3.0;
const LOWEST_VOLTAGE: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub struct Controls<'a> {
    /// Each bus's share in the slack of its island.
    pub shares: &'a [f64],
    pub reactive_limits: bool,
    /// Whether each bus is connected. The state of the others is left as it was.
    pub connected: &'a [bool],
}

/// The angles and then the magnitudes of `grid` after `disturbance`, from `start` or from the file's voltages.
/// `base` is any grid of the same topology, whose ordering is used.
pub fn controlled_flow(
    base: &Dc,
    grid: &Grid,
    disturbance: &Disturbance<'_>,
    controls: Controls<'_>,
    start: Option<&[f64]>,
) -> Option<Vec<f64>> {
    let (n, nodes) = (grid.bus_count(), &grid.nodes);
    let ports: Vec<TwoPort> = grid.branches.iter().map(|branch| TwoPort::new(branch, None)).collect();
    let network = Network::new(grid, &ports, disturbance.event, &disturbance.injection);
    let is_reference = |bus: usize| bus < n && grid.is_reference(Bus::new(bus));
    let mut held: Vec<bool> = (0..n).map(|bus| nodes[bus].regulated || is_reference(bus)).collect();
    let stored = || nodes.iter().map(|node| node.angle).chain(nodes.iter().map(|node| node.voltage)).collect();
    let mut state: Vec<f64> = start.map_or_else(stored, <[f64]>::to_vec);
    (0..n).filter(|&bus| held[bus]).for_each(|bus| state[n + bus] = nodes[bus].voltage);

    // What generators at a limit give beyond their scheduled reactive power.
    let (mut limited, mut slacks) = (vec![0.0; n], vec![0.0; grid.references.len()]);
    let (mut factors, mut previous) = (None, f64::INFINITY);
    for _ in 0..MOST_STEPS {
        let buses = base.laplacian.order.iter().map(|&bus| bus as usize).chain(grid.references.iter().copied());
        let live = buses.filter(|&bus| controls.connected[bus]);
        let unknowns = live.clone().flat_map(|bus| [Some(bus), (!held[bus]).then_some(n + bus)]).flatten();
        let unknowns: Vec<u32> = unknowns.map(|unknown| unknown as u32).collect();
        let phasors = voltages(&state);
        let mut step = network.mismatch(&phasors);
        for bus in 0..n {
            step[bus] -= controls.shares[bus] * slacks[nodes[bus].island];
            step[n + bus] -= limited[bus];
        }
        let worst = unknowns.iter().map(|&equation| step[equation as usize].abs()).max_by(f64::total_cmp)?;
        if worst < TOLERANCE / 10.0 || (worst < TOLERANCE && worst > REUSE * previous) {
            let mut all_within = true;
            for bus in live.clone().filter(|&bus| controls.reactive_limits && !is_reference(bus)) {
                let (scheduled, [least, most]) =
                    (nodes[bus].reactive + nodes[bus].reactive_load, nodes[bus].reactive_range);
                let output = scheduled + step[n + bus];
                if held[bus] && !(least - LIMIT_TOLERANCE..=most + LIMIT_TOLERANCE).contains(&output) {
                    (held[bus], limited[bus], all_within) = (false, output.max(least).min(most) - scheduled, false);
                }
            }
            if all_within {
                return live.clone().all(|bus| state[n + bus] > LOWEST_VOLTAGE).then_some(state);
            }
            (factors, previous) = (None, f64::INFINITY);
            continue;
        }
        if factors.is_none() || worst > REUSE * previous {
            let slack = (0..n).map(|bus| (bus, grid.references[nodes[bus].island], -controls.shares[bus]));
            let entries = network.jacobian(&phasors).filter(|&(_, unknown, _)| !is_reference(unknown));
            factors = System::assemble(unknowns, entries.chain(slack.filter(|&(.., share)| share != 0.0))).lu();
        }
        factors.as_ref()?.solve(&mut [&mut step], false);
        for (slack, &reference) in slacks.iter_mut().zip(&grid.references) {
            *slack -= std::mem::take(&mut step[reference]);
        }
        if !step.iter().all(|step| step.abs() < LARGEST_STEP) {
            return None;
        }
        state.iter_mut().zip(&step).for_each(|(value, step)| *value -= step);
        previous = worst;
    }
    None
}

/// The case with every generator that reaches a reactive limit held at it, if any does and there is a solution.
pub fn at_reactive_limits(case: &Dc) -> Option<Grid> {
    let (mut grid, intact, n) = ((*case.grid).clone(), Event::default(), case.grid.bus_count());
    let controls = Controls { shares: &grid.slack_shares(|_| false), reactive_limits: true, connected: &vec![true; n] };
    let state = controlled_flow(case, &grid, &Disturbance { event: &intact, injection: Vec::new() }, controls, None)?;
    let ports: Vec<TwoPort> = grid.branches.iter().map(|branch| TwoPort::new(branch, None)).collect();
    let (beyond_schedule, mut any) = (Network::new(&grid, &ports, &intact, &[]).mismatch(&voltages(&state)), false);
    for (bus, node) in grid.nodes.iter_mut().enumerate() {
        if node.regulated && node.voltage != state[n + bus] {
            (node.regulated, node.reactive, any) = (false, node.reactive + beyond_schedule[n + bus], true);
        }
        (node.angle, node.voltage) = (state[bus], state[n + bus]);
    }
    any.then_some(grid)
}
