//! Newton's method for many AC power flows of one topology, each in a lane, with its own impedances and injections.
//!
//! A bus has the equations `[P, Q]` and the unknowns `[θ, ln V]`. An equation that does not hold gives way to "this
//! unknown stays", so reaching a limit or losing supply changes values and never the pattern. A lane takes the next
//! power flow as soon as its own is done.
//!
//! With a shared slack, bus i injects `share_i · k`, and `k` takes the place of the reference's angle. A step solves
//! `J [a, b] = [mismatch, shares]`, where `J` has 1 added at the reference's angle, and moves by the `a + Δk b` that
//! leaves that angle alone.
//!
//! Once it is certain which generators the solution takes past a reactive limit, they are held at it and give up
//! their voltages, and the method goes on. None takes its voltage back, and references have no limits.

use super::lu::System;
use super::network::PowerFlow;
use super::phasors::{BusState, Phasors};
use super::topology::Topology;
use crate::grid::Bus;
use crate::sparse::{Block, InLanes, Real, Unsymmetric, in_lanes};

/// The largest power mismatch of a solution, per unit: MATPOWER's default.
pub(super) const TOLERANCE: f64 = 1e-8;
/// A limit may be passed by this much, per unit.
const LIMIT_TOLERANCE: f64 = 1e-6;
/// A generator's output is taken to be within this many times the worst mismatch of its final value. So limits can
/// be judged a step before convergence, which saves a third of the steps.
const OUTPUT_ERROR: f64 = 100.0;
/// With more doubt than this, per unit, some generator is nearly always too close to call.
const LARGEST_DOUBT: f64 = 1e-2;
/// A step that leaves more than this share of a small mismatch has met rounding.
const STALLED: f64 = 0.1;
/// Multipliers past 1e6 leave a step too few digits. This bounds the sum of their squares.
const LARGEST_GROWTH: f64 = 1e12;

/// When to take a state for a solution, and when to give up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Acceptance {
    /// The mismatch to aim for. [`TOLERANCE`] will do where rounding allows no less.
    aim: f64,
    pub most_steps: usize,
    /// In radians or per unit.
    largest_step: f64,
    lowest_voltage: f64,
}

/// As MATPOWER: any solution with positive voltages.
pub(super) const ANY_SOLUTION: Acceptance =
    Acceptance { aim: TOLERANCE, most_steps: 20, largest_step: 1e8, lowest_voltage: 0.0 };
/// With controls. Limits are judged at a tighter solution, and each round of them takes a few steps.
/// A step this large, or a voltage this low, is on the way to collapse.
const OPERABLE: Acceptance =
    Acceptance { aim: TOLERANCE / 10.0, most_steps: 100, largest_step: 3.0, lowest_voltage: 0.6 };

impl Topology {
    /// The angles and then the magnitudes of each power flow that has a solution.
    pub fn solve(&self, flows: &[PowerFlow<'_>]) -> Vec<Option<Vec<f64>>> {
        if flows.is_empty() { Vec::new() } else { in_lanes(Batch { topology: self, flows }) }
    }
}

struct Batch<'a> {
    topology: &'a Topology,
    flows: &'a [PowerFlow<'a>],
}

struct Workspace<V> {
    phasors: Phasors<V>,
    jacobian: Unsymmetric<V>,
    /// For each bus, its mismatch beside its share of the slack; and then their solutions.
    sides: Vec<Block<V, 2>>,
}

/// A power flow under way.
struct Running<'a> {
    /// Its place in the batch.
    place: usize,
    lane: usize,
    flow: &'a PowerFlow<'a>,
    steps: usize,
    /// The worst mismatch before the last step.
    previous: f64,
}

enum Progress {
    Unsolved,
    Solved,
    Failed,
}

impl InLanes for Batch<'_> {
    type Output = Vec<Option<Vec<f64>>>;

    fn run<V: Real>(self, zero: V) -> Self::Output {
        let Topology { pattern, spares, .. } = self.topology;
        let fresh = || Workspace {
            phasors: Phasors::new(self.topology, zero),
            jacobian: Unsymmetric::new(pattern, zero),
            sides: vec![[[zero; 2]; 2]; pattern.nodes()],
        };
        spares.lend(fresh, |workspace| self.solve(workspace))
    }
}

impl Batch<'_> {
    fn solve<V: Real>(&self, workspace: &mut Workspace<V>) -> Vec<Option<Vec<f64>>> {
        let mut states = vec![None; self.flows.len()];
        let (mut waiting, mut running) = (self.flows.iter().enumerate(), Vec::<Running<'_>>::new());
        loop {
            let idle: Vec<usize> = (0..V::LANES).filter(|&lane| running.iter().all(|one| one.lane != lane)).collect();
            for (lane, (place, flow)) in idle.into_iter().zip(&mut waiting) {
                workspace.phasors.load(lane, flow);
                running.push(Running { place, lane, flow, steps: 0, previous: f64::INFINITY });
            }
            let worst = workspace.phasors.balance(self.topology);
            running.retain_mut(|one| match one.judge(&mut workspace.phasors.buses, worst.lanes()[one.lane]) {
                Progress::Unsolved => true,
                Progress::Failed => false,
                Progress::Solved => {
                    let state = workspace.phasors.state(one.lane);
                    states[one.place] = one.is_upper_solution(&state).then_some(state);
                    false
                }
            });
            if !running.is_empty() {
                let largest = self.step(workspace, &running);
                running.retain(|one| largest.lanes()[one.lane] < one.acceptance().largest_step);
            }
            if running.is_empty() && waiting.len() == 0 {
                return states;
            }
        }
    }

    /// Takes a step in every lane, and returns its largest part.
    fn step<V: Real>(&self, Workspace { phasors, jacobian, sides }: &mut Workspace<V>, running: &[Running<'_>]) -> V {
        let (pattern, references) = (&self.topology.pattern, &self.topology.references);
        phasors.linearize(self.topology, jacobian, sides);
        let growth = jacobian.solve(pattern, sides);
        let mut slack_steps = vec![growth.splat(0.0); references.len()];
        for &Running { lane, flow, .. } in running {
            let has_good_pivots = growth.lanes()[lane] < LARGEST_GROWTH;
            if !has_good_pivots {
                let mut given = sides.clone();
                phasors.linearize(self.topology, jacobian, &mut given);
                solve_pivoted(jacobian.elements(pattern, lane), pattern.order(), &given, sides, lane);
            }
            for (step, &reference) in slack_steps.iter_mut().zip(references).filter(|_| flow.controls.is_some()) {
                let [by_mismatch, by_shares] = sides[reference][0];
                step.lanes_mut()[lane] = -by_mismatch.lanes()[lane] / by_shares.lanes()[lane];
            }
        }
        phasors.advance(self.topology, sides, &slack_steps)
    }
}

/// Solves one lane by LU with row pivoting. If its matrix is singular, the solutions are NaN.
fn solve_pivoted<V: Real>(
    elements: Vec<(usize, usize, f64)>,
    order: &[u32],
    sides: &[Block<V, 2>],
    solutions: &mut [Block<V, 2>],
    lane: usize,
) {
    let factors = System::assemble(order.iter().flat_map(|&bus| [2 * bus, 2 * bus + 1]).collect(), elements).lu();
    for column in 0..2 {
        let mut side: Vec<f64> = sides.as_flattened().iter().map(|row| row[column].lanes()[lane]).collect();
        match &factors {
            Some(factors) => factors.solve(&mut [&mut side], false),
            None => side.fill(f64::NAN),
        }
        for (row, value) in solutions.as_flattened_mut().iter_mut().zip(side) {
            row[column].lanes_mut()[lane] = value;
        }
    }
}

impl Running<'_> {
    fn acceptance(&self) -> Acceptance {
        if self.flow.controls.is_some() { OPERABLE } else { ANY_SOLUTION }
    }

    fn judge<V: Real>(&mut self, buses: &mut [BusState<V>], worst: f64) -> Progress {
        let has_converged = worst < self.acceptance().aim || (worst < TOLERANCE && worst > STALLED * self.previous);
        let doubt = if has_converged { 0.0 } else { OUTPUT_ERROR * worst };
        let excesses = if doubt < LARGEST_DOUBT { self.limits_passed(buses, doubt) } else { Vec::new() };
        if has_converged && excesses.is_empty() {
            return Progress::Solved;
        }
        for &(bus, beyond_schedule) in &excesses {
            buses[bus].holds[1].lanes_mut()[self.lane] = 1.0;
            buses[bus].injection[1].lanes_mut()[self.lane] += beyond_schedule;
        }
        self.previous = if excesses.is_empty() { worst } else { f64::INFINITY };
        self.steps += 1;
        if self.steps < self.acceptance().most_steps { Progress::Unsolved } else { Progress::Failed }
    }

    /// Each generator that is past a reactive limit, with that limit less its schedule. It is empty if an error
    /// of `doubt` in some generator's output would change the list.
    fn limits_passed<V: Real>(&self, buses: &[BusState<V>], doubt: f64) -> Vec<(usize, f64)> {
        let (grid, lane, mut passed) = (self.flow.network.grid, self.lane, Vec::new());
        let Some(controls) = self.flow.controls.as_ref().filter(|controls| controls.reactive_limits) else {
            return passed;
        };
        for (bus, node) in grid.nodes.iter().enumerate().filter(|(_, node)| node.regulated) {
            let state = &buses[bus];
            if state.holds[1].lanes()[lane] != 0.0 || !controls.connected[bus] || grid.is_reference(Bus::new(bus)) {
                continue;
            }
            let ([least, most], scheduled) = (node.reactive_range, node.reactive + node.reactive_load);
            let output = scheduled + state.power[1].lanes()[lane] - state.injection[1].lanes()[lane];
            let excess = (least - output).max(output - most) - LIMIT_TOLERANCE;
            if excess.abs() < doubt {
                return Vec::new();
            }
            if excess > 0.0 {
                passed.push((bus, output.max(least).min(most) - scheduled));
            }
        }
        passed
    }

    fn is_upper_solution(&self, state: &[f64]) -> bool {
        let is_cut_off = |bus: usize| self.flow.controls.as_ref().is_some_and(|controls| !controls.connected[bus]);
        let mut magnitudes = state[state.len() / 2..].iter().enumerate();
        magnitudes.all(|(bus, &magnitude)| magnitude > self.acceptance().lowest_voltage || is_cut_off(bus))
    }
}
