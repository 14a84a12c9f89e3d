//! The AC power flow, before and after events.
//!
//! The base case is solved by Newton's method. An event changes at most four rows and columns
//! of the Jacobian per line, so its iterations reuse the base factors through the Woodbury
//! identity, and Broyden updates learn the rest. Where that stalls, full Newton takes over.

use std::sync::Arc;

use super::dc::{Dc, Disturbance};
use super::factors::Factors;
use super::lu::System;
use super::network::{Network, TwoPort, voltages};
use super::small::Small;
use crate::error::{Error, Result};
use crate::grid::{Event, Grid};
use crate::vector::dot_in_order as dot;

/// The largest power mismatch of a solution, per unit: MATPOWER's default.
pub(super) const TOLERANCE: f64 = 1e-8;
const NEWTON_STEPS: usize = 20;
const REUSING_STEPS: usize = 25;

/// The solved base case, with the factors of its Jacobian.
#[derive(Debug)]
pub struct Ac {
    grid: Arc<Grid>,
    pub(super) ports: Vec<TwoPort>,
    /// The unknowns in fill-reducing order, which all events share.
    order: Vec<u32>,
    /// The angles and then the magnitudes.
    pub(super) state: Vec<f64>,
    pub(super) jacobian: System,
    pub(super) factors: Arc<Factors>,
}

impl Ac {
    /// Solves the base case from the file's voltages, or failing that from the DC angles.
    pub fn new(dc: &Dc) -> Result<Self> {
        let grid = Arc::clone(&dc.grid);
        let n = grid.bus_count();
        let ports: Vec<TwoPort> = grid.branches.iter().map(|branch| TwoPort::new(branch, None)).collect();
        let network = Network::new(&grid, &ports, &Event::default(), &[]);
        let free = || grid.buses().filter(|&bus| !grid.is_reference(bus)).map(|bus| bus.index());
        let unknowns = free().chain(free().filter(|&bus| !grid.nodes[bus].regulated).map(|bus| n + bus));
        let unknowns: Vec<u32> = unknowns.map(|unknown| unknown as u32).collect();

        let nodes = || grid.nodes.iter();
        let stored: Vec<f64> = nodes().map(|node| node.angle).chain(nodes().map(|node| node.voltage)).collect();
        let flat = nodes().map(|node| if node.regulated { node.voltage } else { 1.0 });
        let from_dc: Vec<f64> = dc.angles.iter().copied().chain(flat).collect();
        let solved = || {
            let order = System::assemble(unknowns, network.jacobian(&voltages(&from_dc))).symmetric_order()?;
            let state = newton(&network, &order, stored).or_else(|| newton(&network, &order, from_dc))?;
            let jacobian = System::assemble(order.clone(), network.jacobian(&voltages(&state)));
            Some((Arc::new(jacobian.lu()?), jacobian, order, state))
        };
        let (factors, jacobian, order, state) = solved().ok_or_else(|| {
            Error::Numerical(format!("{}: the AC power flow of the base case does not converge", grid.source()))
        })?;
        Ok(Self { grid, ports, order, state, jacobian, factors })
    }

    /// In radians, by bus.
    pub fn angles(&self) -> &[f64] {
        &self.state[..self.grid.bus_count()]
    }

    /// The angles and then the magnitudes.
    pub(crate) fn state(&self) -> &[f64] {
        &self.state
    }

    /// The active power through each branch: the mean of what enters and what leaves.
    pub fn flows(&self) -> Vec<f64> {
        let voltages = voltages(&self.state);
        self.ports.iter().map(|port| port.powers(&voltages)).map(|[from, to]| (from.re - to.re) / 2.0).collect()
    }

    /// The angle changes of a disturbance.
    pub fn changes(&self, disturbance: &Disturbance<'_>) -> Result<Vec<f64>> {
        let network = Network::new(&self.grid, &self.ports, disturbance.event, &disturbance.injection);
        match self.reusing_factors(&network, disturbance.event) {
            Some(state) => Ok(self.moved(&state)),
            None => self.newton_changes(disturbance),
        }
    }

    /// The changes of the angles and then of the magnitudes, if there is a solution.
    pub(crate) fn state_changes(&self, disturbance: &Disturbance<'_>) -> Option<Vec<f64>> {
        let network = Network::new(&self.grid, &self.ports, disturbance.event, &disturbance.injection);
        let state = self
            .reusing_factors(&network, disturbance.event)
            .or_else(|| newton(&network, &self.order, self.state.clone()))?;
        Some(state.iter().zip(&self.state).map(|(post, pre)| post - pre).collect())
    }

    /// [`changes`](Self::changes) by full Newton alone.
    pub fn newton_changes(&self, disturbance: &Disturbance<'_>) -> Result<Vec<f64>> {
        let network = Network::new(&self.grid, &self.ports, disturbance.event, &disturbance.injection);
        newton(&network, &self.order, self.state.clone()).map(|state| self.moved(&state)).ok_or_else(|| {
            let lines = disturbance.event.describe(&self.grid);
            Error::Numerical(format!("the AC power flow does not converge after the change of {lines}"))
        })
    }

    fn moved(&self, state: &[f64]) -> Vec<f64> {
        state.iter().zip(self.angles()).map(|(post, pre)| post - pre).collect()
    }

    fn reusing_factors(&self, network: &Network<'_>, event: &Event) -> Option<Vec<f64>> {
        let update = Woodbury::new(self, event);
        let mut state = self.state.clone();
        let mut steps: Vec<(Vec<f64>, f64)> = Vec::new();
        while steps.len() < REUSING_STEPS {
            let mut step = network.mismatch(&voltages(&state));
            if converged(&step, &self.order, &state) {
                return Some(state);
            }
            self.factors.solve(&mut [&mut step], false);
            update.correct(&mut step)?;
            // Broyden's inverse update, written over the earlier steps so that no matrix is kept.
            for pair in steps.windows(2) {
                let weight = dot(&pair[0].0, &step) / pair[0].1;
                step.iter_mut().zip(&pair[1].0).for_each(|(value, later)| *value += weight * later);
            }
            if let Some((last, size)) = steps.last() {
                let scale = 1.0 / (1.0 - dot(last, &step) / size);
                step.iter_mut().for_each(|value| *value *= scale);
            }
            let size = dot(&step, &step);
            // Steps that grow may be heading for the low-voltage solution.
            if !size.is_finite() || steps.first().is_some_and(|first| size > first.1) {
                return None;
            }
            state.iter_mut().zip(&step).for_each(|(value, step)| *value -= step);
            steps.push((step, size));
        }
        None
    }
}

/// `(J + E Δ Eᵀ)⁻¹ b = x − Z (I + Δ EᵀZ)⁻¹ Δ Eᵀx`, with `x = J⁻¹ b` and `Z = J⁻¹ E`.
struct Woodbury {
    touched: Vec<usize>,
    change: Small,
    columns: Vec<Vec<f64>>,
    capacitance: Small,
}

impl Woodbury {
    fn new(ac: &Ac, event: &Event) -> Self {
        let (n, base) = (ac.grid.bus_count(), voltages(&ac.state));
        let ends = event.lines().flat_map(|line| ac.grid.ends(line));
        let mut touched: Vec<usize> = ends.flat_map(|bus| [bus.index(), n + bus.index()]).collect();
        touched.sort_unstable();
        touched.dedup();
        let place = |index: usize| touched.partition_point(|&other| other < index);
        let mut change = Small::from_fn(touched.len(), |_, _| 0.0);
        for (line, after) in event.line_changes() {
            let before = ac.ports.get(line.index()).map(|&port| (port, -1.0));
            for (port, sign) in [(TwoPort::new(ac.grid.branch(line), Some(after)), 1.0)].into_iter().chain(before) {
                port.derivatives(&base)
                    .for_each(|(row, column, value)| change[(place(row), place(column))] += sign * value);
            }
        }
        let mut columns = vec![vec![0.0; 2 * n]; touched.len()];
        columns.iter_mut().zip(&touched).for_each(|(column, &index)| column[index] = 1.0);
        ac.factors.solve(&mut columns, false);
        let size = touched.len();
        let capacitance =
            Small::identity_plus(size, |i, j| (0..size).map(|k| change[(i, k)] * columns[j][touched[k]]).sum());
        Self { touched, change, columns, capacitance }
    }

    fn correct(&self, solution: &mut [f64]) -> Option<()> {
        let local: Vec<f64> = self.touched.iter().map(|&index| solution[index]).collect();
        let (weights, _) = self.capacitance.clone().solve(&self.change.times(&local))?;
        for (weight, column) in weights.iter().zip(&self.columns) {
            solution.iter_mut().zip(column).for_each(|(value, unit)| *value -= weight * unit);
        }
        Some(())
    }
}

fn converged(mismatch: &[f64], equations: &[u32], state: &[f64]) -> bool {
    equations.iter().all(|&equation| mismatch[equation as usize].abs() < TOLERANCE)
        && equations.iter().all(|&unknown| (unknown as usize) < state.len() / 2 || state[unknown as usize] > 0.0)
}

fn newton(network: &Network<'_>, order: &[u32], mut state: Vec<f64>) -> Option<Vec<f64>> {
    for _ in 0..NEWTON_STEPS {
        let voltages = voltages(&state);
        let mut step = network.mismatch(&voltages);
        if converged(&step, order, &state) {
            return Some(state);
        }
        // A state this far gone never returns, and its factors fill in badly.
        if !step.iter().all(|mismatch| mismatch.abs() < 1e8) {
            return None;
        }
        System::assemble(order.to_vec(), network.jacobian(&voltages)).lu()?.solve(&mut [&mut step], false);
        state.iter_mut().zip(&step).for_each(|(value, step)| *value -= step);
    }
    None
}
