//! The AC power flow, before and after events.
//!
//! The base case is solved by Newton's method with pivoted factors. Events start from its solution, in lanes.

use std::sync::Arc;

use super::dc::{Dc, Disturbance};
use super::factors::Factors;
use super::laplacian;
use super::lu::System;
use super::network::{Controls, Network, PowerFlow, TwoPort, stored_state, voltages};
use super::newton::{ANY_SOLUTION, TOLERANCE};
use super::topology::LazyTopology;
use crate::error::{Error, Result};
use crate::grid::{Event, Grid};

/// The solved base case, with the factors of its Jacobian.
#[derive(Debug)]
pub struct Ac {
    grid: Arc<Grid>,
    topology: LazyTopology,
    pub(super) ports: Vec<TwoPort>,
    /// The unknowns in fill-reducing order.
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
        let ports = TwoPort::of(&grid);
        let network = Network::intact(&grid, &ports);
        let free = || grid.buses().filter(|&bus| !grid.is_reference(bus)).map(|bus| bus.index());
        let unknowns = free().chain(free().filter(|&bus| !grid.nodes[bus].regulated).map(|bus| n + bus));
        let unknowns: Vec<u32> = unknowns.map(|unknown| unknown as u32).collect();

        let stored = stored_state(&grid);
        let flat = grid.nodes.iter().map(|node| if node.regulated { node.voltage } else { 1.0 });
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
        Ok(Self { grid, topology: Arc::clone(&dc.topology), ports, order, state, jacobian, factors })
    }

    /// In radians, by bus.
    pub fn angles(&self) -> &[f64] {
        &self.state[..self.grid.bus_count()]
    }

    /// The active power through each branch: the mean of what enters and what leaves.
    pub fn flows(&self) -> Vec<f64> {
        let voltages = voltages(&self.state);
        self.ports.iter().map(|port| port.powers(&voltages)).map(|[from, to]| (from.re - to.re) / 2.0).collect()
    }

    /// The angle changes of each disturbance.
    pub fn changes(&self, disturbances: &[Disturbance<'_>]) -> Vec<Result<Vec<f64>>> {
        let flows: Vec<PowerFlow<'_>> = disturbances.iter().map(|one| self.after(one, None)).collect();
        let states = self.topology.solve(&flows);
        states.into_iter().zip(disturbances).map(|(state, one)| self.moved(state, one.event)).collect()
    }

    /// The changes of the angles and then of the magnitudes, if there is a solution.
    pub(crate) fn state_changes(&self, disturbance: &Disturbance<'_>, controls: Option<Controls>) -> Option<Vec<f64>> {
        let state = self.topology.solve(&[self.after(disturbance, controls)]).pop()??;
        Some(state.iter().zip(&self.state).map(|(post, pre)| post - pre).collect())
    }

    /// The plain twin of [`changes`](Self::changes), which assembles, analyses and pivots anew at every step.
    pub fn plain_changes(&self, disturbance: &Disturbance<'_>) -> Result<Vec<f64>> {
        let state = newton(&self.after(disturbance, None).network, &self.order, self.state.clone());
        self.moved(state, disturbance.event)
    }

    fn after<'a>(&'a self, disturbance: &'a Disturbance<'_>, controls: Option<Controls>) -> PowerFlow<'a> {
        let (event, extra) = (disturbance.event, &disturbance.injection);
        PowerFlow {
            network: Network { grid: &self.grid, intact: &self.ports, event, extra },
            controls,
            start: &self.state,
        }
    }

    fn moved(&self, state: Option<Vec<f64>>, event: &Event) -> Result<Vec<f64>> {
        let state = state.ok_or_else(|| {
            let lines = event.describe(&self.grid);
            Error::Numerical(format!("the AC power flow does not converge after the change of {lines}"))
        })?;
        Ok(state.iter().zip(self.angles()).map(|(post, pre)| post - pre).collect())
    }
}

/// The Jacobian of the base case over all buses, as `(equation, unknown, derivative)`. Without `ac` it is the Laplacian.
pub(super) fn derivatives(grid: &Grid, ac: Option<&Ac>) -> Vec<(usize, usize, f64)> {
    match ac {
        Some(ac) => Network::intact(grid, &ac.ports).jacobian(&voltages(&ac.state)).collect(),
        None => laplacian::entries(grid, &Event::default()).collect(),
    }
}

/// The case with every generator that reaches a reactive limit held at it, if any does and there is a solution.
pub fn at_reactive_limits(case: &Dc) -> Option<Grid> {
    let (ports, n) = (TwoPort::of(&case.grid), case.grid.bus_count());
    let network = Network::intact(&case.grid, &ports);
    let controls =
        Controls { shares: case.grid.slack_shares(|_| false), reactive_limits: true, connected: vec![true; n] };
    let flow = PowerFlow { network, controls: Some(controls), start: &stored_state(&case.grid) };
    let state = case.topology().solve(&[flow]).pop()??;
    let (beyond_schedule, mut grid, mut any) = (network.mismatch(&voltages(&state)), (*case.grid).clone(), false);
    for (bus, node) in grid.nodes.iter_mut().enumerate() {
        if node.regulated && node.voltage != state[n + bus] {
            (node.regulated, node.reactive, any) = (false, node.reactive + beyond_schedule[n + bus], true);
        }
        (node.angle, node.voltage) = (state[bus], state[n + bus]);
    }
    any.then_some(grid)
}

fn converged(mismatch: &[f64], equations: &[u32], state: &[f64]) -> bool {
    equations.iter().all(|&equation| mismatch[equation as usize].abs() < TOLERANCE)
        && equations.iter().all(|&unknown| (unknown as usize) < state.len() / 2 || state[unknown as usize] > 0.0)
}

fn newton(network: &Network<'_>, order: &[u32], mut state: Vec<f64>) -> Option<Vec<f64>> {
    for _ in 0..ANY_SOLUTION.most_steps {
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
