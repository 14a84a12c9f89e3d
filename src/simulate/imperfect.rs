//! The power flows of a grid that differs from its case file, before and after an event of any kind.

use std::sync::Arc;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::FieldErrors;
use crate::error::{Error, Result};
use crate::flow::{Controls, Dc, Disturbance, Physics, controlled_flow};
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
pub struct Scene<'a> {
    pub case: &'a Dc,
    pub radials: &'a Radials,
    pub errors: &'a FieldErrors,
    pub grid: Grid,
    pub event: &'a Event,
    /// The noise on each bus's active injection; empty for none.
    pub noise: Vec<f64>,
}

impl Scene<'_> {
    pub fn solve(mut self, physics: Physics) -> Result<Flows> {
        let (n, event) = (self.grid.bus_count(), self.event);
        let mut injection = std::mem::take(&mut self.noise);
        injection.resize(2 * n, 0.0);
        for (bus, change) in event.bus_changes() {
            let [active, reactive] = change.step(&self.grid, bus);
            injection[bus.index()] += active;
            injection[n + bus.index()] += reactive;
        }
        let mut connected = vec![true; n];
        let lost = event.line_changes().filter(|&(_, change)| change == LineChange::RadialOutage);
        let cut_off =
            lost.filter_map(|(line, _)| self.radials.get(line)).flat_map(|radial| self.radials.cut_off(radial));
        cut_off.for_each(|bus| connected[bus.index()] = false);
        let mut flows = match physics {
            Physics::Ac => self.ac(injection, &connected)?,
            Physics::Dc => self.dc(injection, &connected)?,
        };
        flows
            .after
            .iter_mut()
            .zip(connected)
            .filter(|(_, connected)| !connected)
            .for_each(|(angle, _)| *angle = f64::NAN);
        Ok(flows)
    }

    fn shares(&self, connected: &[bool]) -> Vec<f64> {
        self.case.grid.slack_shares(|bus| self.errors.shared_slack && connected[bus])
    }

    fn ac(&self, injection: Vec<f64>, connected: &[bool]) -> Result<Flows> {
        let solve = |disturbance: &Disturbance<'_>, connected: &[bool], start: Option<&[f64]>| {
            let controls =
                Controls { shares: &self.shares(connected), reactive_limits: self.errors.reactive_limits, connected };
            controlled_flow(self.case, &self.grid, disturbance, controls, start)
        };
        let (n, nothing) = (connected.len(), Disturbance { event: &Event::default(), injection: Vec::new() });
        let from_dc: Vec<f64> = self.case.angles.iter().copied().chain(std::iter::repeat_n(1.0, n)).collect();
        let failed = |when: String| Error::Numerical(format!("the AC power flow does not converge {when}"));
        let mut before = (solve(&nothing, &vec![true; n], None)
            .or_else(|| solve(&nothing, &vec![true; n], Some(&from_dc))))
        .ok_or_else(|| failed("before the event, with these errors and limits".into()))?;
        let mut after = solve(&Disturbance { event: self.event, injection }, connected, Some(&before))
            .ok_or_else(|| failed(format!("after the change of {}", self.event.describe(&self.grid))))?;
        before.truncate(n);
        after.truncate(n);
        Ok(Flows { before, after })
    }

    /// To the buses that stay connected, a radial outage is the loss of every injection beyond it.
    fn dc(mut self, mut injection: Vec<f64>, connected: &[bool]) -> Result<Flows> {
        let n = connected.len();
        let balance = |shares: Vec<f64>, grid: &Grid, injection: &mut [f64]| {
            let mut surplus = vec![0.0; grid.references.len()];
            grid.nodes.iter().zip(&*injection).for_each(|(node, power)| surplus[node.island] += power);
            (0..n).for_each(|bus| injection[bus] -= shares[bus] * surplus[grid.nodes[bus].island]);
        };
        let mut net: Vec<f64> = self.grid.nodes.iter().map(|node| node.active - node.shunt_conductance).collect();
        balance(self.shares(&vec![true; n]), &self.grid, &mut net);
        self.grid.nodes.iter_mut().zip(&net).for_each(|(node, net)| node.active = net + node.shunt_conductance);
        injection.truncate(n);
        (0..n).filter(|&bus| !connected[bus]).for_each(|bus| injection[bus] = -net[bus]);
        balance(self.shares(connected), &self.grid, &mut injection);

        let event = if connected.contains(&false) { &Event::default() } else { self.event };
        let dc = Dc::new(Arc::new(self.grid))?;
        let changes = dc.changes(vec![Disturbance { event, injection }]).remove(0)?;
        Ok(Flows {
            after: dc.angles.iter().zip(changes).map(|(angle, change)| angle + change).collect(),
            before: dc.angles,
        })
    }
}
