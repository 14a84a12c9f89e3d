//! The AC equations: MATPOWER's branch model, the power mismatch and its Jacobian.
//!
//! A state holds the `n` angles and then the `n` magnitudes; a mismatch holds the `n` active
//! and then the `n` reactive powers.

use num_complex::Complex64;

use crate::grid::{Branch, Event, Grid, LineChange};

/// A branch as a two-port: `I_f = ff V_f + ft V_t` and `I_t = tf V_f + tt V_t`.
#[derive(Clone, Copy, Debug)]
pub struct TwoPort {
    from: usize,
    to: usize,
    ff: Complex64,
    ft: Complex64,
    tf: Complex64,
    tt: Complex64,
}

impl TwoPort {
    /// The branch as it is after `change`.
    pub fn new(branch: &Branch, change: Option<LineChange>) -> Self {
        let admittances = |reactance| {
            (Complex64::new(branch.resistance, reactance).inv(), Complex64::new(0.0, branch.charging / 2.0))
        };
        let (series, shunt) = match change {
            None | Some(LineChange::Closing) => admittances(branch.reactance),
            Some(LineChange::Reactance(factor)) => admittances(branch.reactance * factor),
            Some(LineChange::Outage | LineChange::RadialOutage) => (Complex64::ZERO, Complex64::ZERO),
        };
        let ratio = Complex64::from_polar(branch.tap, branch.shift);
        Self {
            from: branch.from,
            to: branch.to,
            ff: (series + shunt) / ratio.norm_sqr(),
            ft: -series / ratio.conj(),
            tf: -series / ratio,
            tt: series + shunt,
        }
    }

    /// The complex power that enters at each end.
    pub fn powers(&self, voltages: &[Complex64]) -> [Complex64; 2] {
        let (f, t) = (voltages[self.from], voltages[self.to]);
        [f * (self.ff * f + self.ft * t).conj(), t * (self.tf * f + self.tt * t).conj()]
    }

    /// Its part of the Jacobian, as `(equation, unknown, derivative)`.
    pub fn derivatives(&self, voltages: &[Complex64]) -> impl Iterator<Item = (usize, usize, f64)> + use<> {
        let n = voltages.len();
        let end = |near: usize, far: usize, own: Complex64, mutual: Complex64| {
            let (v_near, v_far) = (voltages[near].norm(), voltages[far].norm());
            let crossing = voltages[near] * (mutual * voltages[far]).conj();
            [
                (near, near, Complex64::I * crossing),
                (near, far, -Complex64::I * crossing),
                (near, n + near, 2.0 * v_near * own.conj() + crossing / v_near),
                (near, n + far, crossing / v_far),
            ]
        };
        let ends = [end(self.from, self.to, self.ff, self.ft), end(self.to, self.from, self.tt, self.tf)];
        ends.into_iter().flatten().flat_map(move |(bus, unknown, s)| [(bus, unknown, s.re), (n + bus, unknown, s.im)])
    }
}

/// A grid after some event, with the injections that it must meet.
pub struct Network<'a> {
    grid: &'a Grid,
    ports: Vec<TwoPort>,
    extra: &'a [f64],
}

impl<'a> Network<'a> {
    /// `extra` is added to the active and then the reactive injections, as far as it goes.
    pub fn new(grid: &'a Grid, intact: &[TwoPort], event: &Event, extra: &'a [f64]) -> Self {
        let mut ports = intact.to_vec();
        for (line, change) in event.line_changes() {
            let port = TwoPort::new(grid.branch(line), Some(change));
            if grid.is_open(line) { ports.push(port) } else { ports[line.index()] = port }
        }
        Self { grid, ports, extra }
    }

    /// The power that leaves each bus, less what is injected there.
    pub fn mismatch(&self, voltages: &[Complex64]) -> Vec<f64> {
        let mut mismatch = vec![0.0; 2 * voltages.len()];
        let (active, reactive) = mismatch.split_at_mut(voltages.len());
        for (bus, node) in self.grid.nodes.iter().enumerate() {
            let square = voltages[bus].norm_sqr();
            active[bus] = square * node.shunt_conductance - node.active - self.extra.get(bus).unwrap_or(&0.0);
            reactive[bus] =
                -square * node.shunt_susceptance - node.reactive - self.extra.get(voltages.len() + bus).unwrap_or(&0.0);
        }
        for port in &self.ports {
            for (bus, power) in [port.from, port.to].into_iter().zip(port.powers(voltages)) {
                active[bus] += power.re;
                reactive[bus] += power.im;
            }
        }
        mismatch
    }

    pub fn jacobian(&self, voltages: &'a [Complex64]) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let n = voltages.len();
        let shunts = self.grid.nodes.iter().enumerate().flat_map(move |(bus, node)| {
            let twice = 2.0 * voltages[bus].norm();
            [(bus, n + bus, twice * node.shunt_conductance), (n + bus, n + bus, -twice * node.shunt_susceptance)]
        });
        self.ports.iter().flat_map(|port| port.derivatives(voltages)).chain(shunts)
    }
}

pub fn voltages(state: &[f64]) -> Vec<Complex64> {
    let (angles, magnitudes) = state.split_at(state.len() / 2);
    magnitudes.iter().zip(angles).map(|(&magnitude, &angle)| Complex64::from_polar(magnitude, angle)).collect()
}
