//! The power flows of a grid that differs from its case file, before and after an event of any kind.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::FieldErrors;
use crate::error::{Error, Result};
use crate::flow::{Controls, Dc, Disturbance, Network, PowerFlow, TwoPort, stored_state};
use crate::grid::{Event, Grid, LineChange, Radials};

/// The true angles of one trial. Those of a bus that lost its supply are NaN after the event.
pub struct Flows {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
}

/// The grid with its impedances, loads and generation drawn. Generation is then scaled to follow the total load.
pub fn drawn(case: &Grid, errors: &FieldErrors, rng: &mut impl Rng) -> Grid {
    let mut factor = |deviation: f64| 1.0 + deviation * rng.sample::<f64, _>(StandardNormal).clamp(-3.0, 3.0);
    let mut grid = case.clone();
    for branch in grid.branches.iter_mut().chain(&mut grid.open_branches) {
        let factor = factor(errors.case_error);
        (branch.resistance, branch.reactance) = (factor * branch.resistance, factor * branch.reactance);
    }
    let mut generation = Vec::with_capacity(grid.bus_count());
    let (mut wanted, mut scheduled) = (vec![0.0; grid.references.len()], vec![0.0; grid.references.len()]);
    for node in &mut grid.nodes {
        let (extra, output) = (factor(errors.load_error) - 1.0, factor(errors.load_error) * node.generation());
        wanted[node.island] += node.generation() + extra * node.load;
        scheduled[node.island] += output;
        node.reactive -= extra * node.reactive_load;
        (node.load, node.reactive_load) = ((1.0 + extra) * node.load, (1.0 + extra) * node.reactive_load);
        generation.push(output);
    }
    for (node, output) in grid.nodes.iter_mut().zip(generation) {
        let follow = if scheduled[node.island] > 0.0 { wanted[node.island] / scheduled[node.island] } else { 1.0 };
        node.active = follow * output - node.load;
    }
    grid
}

/// One event on one drawn grid.
pub struct DrawnTrial<'a> {
    grid: Grid,
    event: &'a Event,
    /// What the event and the noise add to the active and then the reactive injections.
    injection: Vec<f64>,
    /// Whether each bus keeps its supply.
    connected: Vec<bool>,
}

impl<'a> DrawnTrial<'a> {
    pub fn new(grid: Grid, event: &'a Event, mut injection: Vec<f64>, radials: &Radials) -> Self {
        injection.resize(2 * grid.bus_count(), 0.0);
        add_steps(&grid, event, &mut injection);
        let mut connected = vec![true; grid.bus_count()];
        let lost = event.line_changes().filter(|&(_, change)| change == LineChange::RadialOutage);
        lost.flat_map(|(line, _)| radials.beyond(line)).for_each(|bus| connected[bus.index()] = false);
        Self { grid, event, injection, connected }
    }
}

/// Adds an event's steps at buses to the active and then the reactive injections.
pub fn add_steps(grid: &Grid, event: &Event, injection: &mut Vec<f64>) {
    for (bus, change) in event.bus_changes() {
        injection.resize(2 * grid.bus_count(), 0.0);
        let [active, reactive] = change.step(grid, bus);
        injection[bus.index()] += active;
        injection[grid.bus_count() + bus.index()] += reactive;
    }
}

impl Flows {
    fn new(before: &[f64], after: &[f64], connected: &[bool]) -> Self {
        let supplied = |(&angle, &connected): (&f64, &bool)| if connected { angle } else { f64::NAN };
        Self { before: before[..connected.len()].to_vec(), after: after.iter().zip(connected).map(supplied).collect() }
    }
}

/// A case, and how its drawn grids are operated.
pub struct Imperfect<'a> {
    pub case: &'a Dc,
    pub errors: &'a FieldErrors,
}

impl Imperfect<'_> {
    fn shares(&self, connected: &[bool]) -> Vec<f64> {
        self.case.grid.slack_shares(|bus| self.errors.shared_slack && connected[bus])
    }

    fn controls(&self, connected: Vec<bool>) -> Option<Controls> {
        Some(Controls { shares: self.shares(&connected), reactive_limits: self.errors.reactive_limits, connected })
    }

    pub fn ac(&self, trials: &[DrawnTrial<'_>]) -> Vec<Result<Flows>> {
        let ports: Vec<Vec<TwoPort>> = trials.iter().map(|trial| TwoPort::of(&trial.grid)).collect();
        let intact =
            Vec::from_iter(trials.iter().zip(&ports).map(|(trial, ports)| Network::intact(&trial.grid, ports)));
        let before = self.before_events(&intact);
        let after = |place: usize| {
            let DrawnTrial { event, injection, connected, .. } = &trials[place];
            let network = Network { event, extra: injection, ..intact[place] };
            Some(PowerFlow { network, controls: self.controls(connected.clone()), start: before[place].as_ref()? })
        };
        let flows: Vec<PowerFlow<'_>> = (0..trials.len()).filter_map(after).collect();
        let mut after = self.case.topology().solve(&flows).into_iter();
        let failed = |when: String| Error::Numerical(format!("the AC power flow does not converge {when}"));
        let both = |(trial, before): (&DrawnTrial<'_>, &Option<Vec<f64>>)| {
            let before =
                before.as_ref().ok_or_else(|| failed("before the event, with these errors and limits".into()))?;
            let after = (after.next().flatten())
                .ok_or_else(|| failed(format!("after the change of {}", trial.event.describe(&trial.grid))))?;
            Ok(Flows::new(before, &after, &trial.connected))
        };
        trials.iter().zip(&before).map(both).collect()
    }

    /// Solves from the file's voltages, or failing that from the DC angles.
    fn before_events(&self, networks: &[Network<'_>]) -> Vec<Option<Vec<f64>>> {
        let n = self.case.grid.bus_count();
        let from_dc: Vec<f64> = self.case.angles.iter().copied().chain(std::iter::repeat_n(1.0, n)).collect();
        let mut states = vec![None; networks.len()];
        for start in [&stored_state(&self.case.grid), &from_dc] {
            let unsolved: Vec<usize> = (0..networks.len()).filter(|&place| states[place].is_none()).collect();
            let flow =
                |&place: &usize| PowerFlow { network: networks[place], controls: self.controls(vec![true; n]), start };
            let solved = self.case.topology().solve(&Vec::from_iter(unsolved.iter().map(flow)));
            unsolved.iter().zip(solved).for_each(|(&place, state)| states[place] = state);
        }
        states
    }

    /// To the buses that stay connected, a radial outage is the loss of every injection beyond it.
    pub fn dc(&self, DrawnTrial { mut grid, event, mut injection, connected }: DrawnTrial<'_>) -> Result<Flows> {
        let n = connected.len();
        let balance = |shares: Vec<f64>, grid: &Grid, injection: &mut [f64]| {
            let mut surplus = vec![0.0; grid.references.len()];
            grid.nodes.iter().zip(&*injection).for_each(|(node, power)| surplus[node.island] += power);
            (0..n).for_each(|bus| injection[bus] -= shares[bus] * surplus[grid.nodes[bus].island]);
        };
        let mut net: Vec<f64> = grid.nodes.iter().map(|node| node.active - node.shunt_conductance).collect();
        balance(self.shares(&vec![true; n]), &grid, &mut net);
        grid.nodes.iter_mut().zip(&net).for_each(|(node, net)| node.active = net + node.shunt_conductance);
        injection.truncate(n);
        (0..n).filter(|&bus| !connected[bus]).for_each(|bus| injection[bus] = -net[bus]);
        balance(self.shares(&connected), &grid, &mut injection);

        let event = if connected.contains(&false) { &Event::default() } else { event };
        let dc = Dc::new(Arc::new(grid))?;
        let changes = dc.changes(vec![Disturbance { event, injection }]).remove(0)?;
        let after: Vec<f64> = dc.angles.iter().zip(changes).map(|(angle, change)| angle + change).collect();
        Ok(Flows::new(&dc.angles, &after, &connected))
    }
}
