//! The AC equations: MATPOWER's branch model, the power mismatch and its Jacobian.
//!
//! A state holds the `n` angles and then the `n` magnitudes; a mismatch holds the `n` active
//! and then the `n` reactive powers.

use std::sync::LazyLock;

use num_complex::Complex64;

use crate::grid::{Branch, Event, Grid, Line, LineChange};

/// A branch as a two-port: `I_f = ff V_f + ft V_t` and `I_t = tf V_f + tt V_t`.
#[derive(Clone, Copy, Debug)]
pub struct TwoPort {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) ff: Complex64,
    pub(super) ft: Complex64,
    pub(super) tf: Complex64,
    pub(super) tt: Complex64,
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

    /// Those of the branches in service.
    pub fn of(grid: &Grid) -> Vec<Self> {
        grid.branches.iter().map(|branch| Self::new(branch, None)).collect()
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
#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub grid: &'a Grid,
    /// The branches in service before the event.
    pub intact: &'a [TwoPort],
    pub event: &'a Event,
    /// Added to the active and then the reactive injections, as far as it goes.
    pub extra: &'a [f64],
}

#[derive(Clone, Debug)]
pub struct Controls {
    /// Each bus's share in the slack of its island.
    pub shares: Vec<f64>,
    pub reactive_limits: bool,
    /// Whether each bus is connected. The state of the others is left as it was.
    pub connected: Vec<bool>,
}

/// One power flow to solve.
pub struct PowerFlow<'a> {
    pub network: Network<'a>,
    /// Without any, the references take the slack and generators have no limits.
    pub controls: Option<Controls>,
    /// The angles and then the magnitudes to start from.
    pub start: &'a [f64],
}

impl<'a> Network<'a> {
    /// Before any event.
    pub fn intact(grid: &'a Grid, intact: &'a [TwoPort]) -> Self {
        static NOTHING: LazyLock<Event> = LazyLock::new(Event::default);
        Self { grid, intact, event: &NOTHING, extra: &[] }
    }

    /// Each branch in service, with its place among the grid's lines and then its open ones.
    pub fn ports(&self) -> impl Iterator<Item = (usize, TwoPort)> + use<'a> {
        let (grid, event) = (self.grid, self.event);
        let kept = self.intact.iter().copied().enumerate();
        let changed = |(line, change): (Line, _)| (line.index(), TwoPort::new(grid.branch(line), Some(change)));
        let changed: Vec<(usize, TwoPort)> = event.line_changes().map(changed).collect();
        let lines: Vec<usize> = changed.iter().map(|&(line, _)| line).collect();
        kept.filter(move |(line, _)| !lines.contains(line)).chain(changed)
    }

    /// The active and the reactive power that are injected at `bus`.
    pub fn injection(&self, bus: usize) -> [f64; 2] {
        let (node, extra) = (&self.grid.nodes[bus], |place: usize| self.extra.get(place).unwrap_or(&0.0));
        [node.active + extra(bus), node.reactive + extra(self.grid.bus_count() + bus)]
    }

    /// The power that leaves each bus, less what is injected there.
    pub fn mismatch(&self, voltages: &[Complex64]) -> Vec<f64> {
        let mut mismatch = vec![0.0; 2 * voltages.len()];
        let (active, reactive) = mismatch.split_at_mut(voltages.len());
        for (bus, node) in self.grid.nodes.iter().enumerate() {
            let (square, injection) = (voltages[bus].norm_sqr(), self.injection(bus));
            active[bus] = square * node.shunt_conductance - injection[0];
            reactive[bus] = -square * node.shunt_susceptance - injection[1];
        }
        for (_, port) in self.ports() {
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
        self.ports().flat_map(|(_, port)| port.derivatives(voltages)).chain(shunts)
    }
}

pub fn voltages(state: &[f64]) -> Vec<Complex64> {
    let (angles, magnitudes) = state.split_at(state.len() / 2);
    magnitudes.iter().zip(angles).map(|(&magnitude, &angle)| Complex64::from_polar(magnitude, angle)).collect()
}

/// The state that the case file gives.
pub fn stored_state(grid: &Grid) -> Vec<f64> {
    grid.nodes.iter().map(|node| node.angle).chain(grid.nodes.iter().map(|node| node.voltage)).collect()
}
