//! The AC equations in lanes.
//!
//! The power that leaves bus i is `S_i = |V_i|² Y_ii* + Σ_j c_ij`, where `c_ij = V_i (Y_ij V_j)*` crosses to bus j. So
//! `∂S_i/∂θ_j = −i c_ij` and `∂S_i/∂ln V_j = c_ij`; `∂S_i/∂θ_i = i Σ_j c_ij` and `∂S_i/∂ln V_i = S_i + |V_i|² Y_ii*`.

use std::f64::consts::TAU;

use num_complex::Complex64;

use super::network::PowerFlow;
use super::topology::Topology;
use crate::grid::Bus;
use crate::simd::vectorized;
use crate::sparse::{Block, Real, Unsymmetric};
use crate::vector::ROUNDER;

/// The real and the imaginary part.
type Complex<V> = [V; 2];

#[derive(Clone, Copy)]
pub struct BusState<V> {
    angle: V,
    magnitude: V,
    voltage: Complex<V>,
    /// `Y_ii`.
    admittance: Complex<V>,
    /// `S_i`.
    pub power: Complex<V>,
    /// With the bus's part of the slack.
    pub injection: Complex<V>,
    share: V,
    /// 1 if the equation of P or Q holds, and 0 if the angle or the magnitude stays instead.
    pub holds: [V; 2],
}

/// Each pair is seen from the line's first bus and then from its second.
#[derive(Clone, Copy)]
struct LineState<V> {
    /// `Y_ij`.
    admittances: [Complex<V>; 2],
    /// `c_ij`.
    crossing: [Complex<V>; 2],
}

pub struct Phasors<V> {
    pub buses: Vec<BusState<V>>,
    lines: Vec<LineState<V>>,
    zero: V,
}

impl<V: Real> Phasors<V> {
    pub fn new(topology: &Topology, zero: V) -> Self {
        let pair = [zero; 2];
        let bus = BusState {
            angle: zero,
            magnitude: zero,
            voltage: pair,
            admittance: pair,
            power: pair,
            injection: pair,
            share: zero,
            holds: pair,
        };
        let line = LineState { admittances: [pair; 2], crossing: [pair; 2] };
        Self { buses: vec![bus; topology.islands.len()], lines: vec![line; topology.links.len()], zero }
    }

    /// Puts a power flow in one lane.
    pub fn load(&mut self, lane: usize, PowerFlow { network, controls, start }: &PowerFlow<'_>) {
        let set = |pair: &mut [V; 2], values: [f64; 2]| [pair[0].lanes_mut()[lane], pair[1].lanes_mut()[lane]] = values;
        let (grid, parts) = (network.grid, |number: Complex64| [number.re, number.im]);
        let mut own =
            Vec::from_iter(grid.nodes.iter().map(|n| Complex64::new(n.shunt_conductance, n.shunt_susceptance)));
        for open in &mut self.lines[network.intact.len()..] {
            open.admittances.iter_mut().for_each(|admittance| set(admittance, [0.0; 2]));
        }
        for (line, port) in network.ports() {
            set(&mut self.lines[line].admittances[0], parts(port.ft));
            set(&mut self.lines[line].admittances[1], parts(port.tf));
            own[port.from] += port.ff;
            own[port.to] += port.tt;
        }
        for (bus, (state, node)) in self.buses.iter_mut().zip(&grid.nodes).enumerate() {
            let is_reference = grid.is_reference(Bus::new(bus));
            let holds_voltage = node.regulated || is_reference;
            let (share, connected) = controls.as_ref().map_or((0.0, true), |all| (all.shares[bus], all.connected[bus]));
            let takes_all_slack = is_reference && controls.is_none();
            state.angle.lanes_mut()[lane] = start[bus];
            state.magnitude.lanes_mut()[lane] = if holds_voltage { node.voltage } else { start[own.len() + bus] };
            state.share.lanes_mut()[lane] = share;
            set(&mut state.admittance, parts(own[bus]));
            set(&mut state.injection, network.injection(bus));
            set(&mut state.holds, [connected && !takes_all_slack, connected && !holds_voltage].map(f64::from));
        }
    }

    /// The angles and then the magnitudes of one lane.
    pub fn state(&self, lane: usize) -> Vec<f64> {
        let angles = self.buses.iter().map(|bus| bus.angle.lanes()[lane]);
        angles.chain(self.buses.iter().map(|bus| bus.magnitude.lanes()[lane])).collect()
    }

    /// Works out the powers, and returns the worst mismatch.
    pub fn balance(&mut self, topology: &Topology) -> V {
        vectorized!(self.zero, || {
            for bus in &mut self.buses {
                let [cosine, sine] = cosine_and_sine(bus.angle);
                bus.voltage = [bus.magnitude * cosine, bus.magnitude * sine];
                bus.power = bus.own_power();
            }
            for (line, link) in self.lines.iter_mut().zip(&topology.links) {
                let [re, im] = times_conjugate(self.buses[link.from].voltage, self.buses[link.to].voltage);
                line.crossing[0] = times_conjugate([re, im], line.admittances[0]);
                line.crossing[1] = times_conjugate([re, -im], line.admittances[1]);
                for (bus, [active, reactive]) in [(link.from, line.crossing[0]), (link.to, line.crossing[1])] {
                    let power = &mut self.buses[bus].power;
                    *power = [power[0] + active, power[1] + reactive];
                }
            }
            let mut worst = self.zero;
            for bus in &self.buses {
                worst = largest(worst, bus.mismatch());
            }
            worst
        })
    }

    /// Fills the Jacobian at the last [`balance`](Self::balance), and each bus's mismatch beside its share.
    pub fn linearize(&self, topology: &Topology, jacobian: &mut Unsymmetric<V>, sides: &mut [Block<V, 2>]) {
        let (zero, one) = (self.zero, self.zero.splat(1.0));
        vectorized!(zero, || {
            for ((bus, block), side) in self.buses.iter().zip(&mut jacobian.diagonal).zip(sides) {
                let ([p, q], [own_p, own_q], [holds_p, holds_q]) = (bus.power, bus.own_power(), bus.holds);
                block[0] = [(one - holds_p).plus_product(holds_p, own_q - q), holds_p * (p + own_p)];
                block[1] = [holds_q * (p - own_p), (one - holds_q).plus_product(holds_q, q + own_q)];
                let [active, reactive] = bus.mismatch();
                *side = [[active, bus.share], [reactive, zero]];
            }
            for &reference in &topology.references {
                jacobian.diagonal[reference][0][0] = jacobian.diagonal[reference][0][0] + one;
            }
            jacobian.clear(zero);
            for (line, link) in self.lines.iter().zip(&topology.links) {
                let [from, to] = jacobian.blocks(link.entry);
                add_crossing(from, line.crossing[0], self.buses[link.from].holds);
                add_crossing(to, line.crossing[1], self.buses[link.to].holds);
            }
        });
    }

    /// Moves against the solved `sides`, with each island's step of the slack. Returns the largest move.
    pub fn advance(&mut self, topology: &Topology, sides: &mut [Block<V, 2>], slack_steps: &[V]) -> V {
        let mut longest = self.zero;
        // Its angle would move by rounding alone.
        topology.references.iter().for_each(|&reference| sides[reference][0] = [self.zero; 2]);
        vectorized!(self.zero, || {
            for ((bus, [angle, magnitude]), &island) in self.buses.iter_mut().zip(&*sides).zip(&topology.islands) {
                let slack_step = slack_steps[island];
                let turn = angle[0].plus_product(slack_step, angle[1]);
                let fall = bus.magnitude * magnitude[0].plus_product(slack_step, magnitude[1]);
                bus.angle = bus.angle - turn;
                bus.magnitude = bus.magnitude - fall;
                bus.injection[0] = bus.injection[0].less_product(bus.share, slack_step);
                longest = largest(longest, [turn, fall]);
            }
            longest
        })
    }
}

impl<V: Real> BusState<V> {
    /// `|V_i|² Y_ii*`.
    #[inline(always)]
    fn own_power(&self) -> Complex<V> {
        let square = self.magnitude * self.magnitude;
        [square * self.admittance[0], -square * self.admittance[1]]
    }

    /// In the equations that hold.
    #[inline(always)]
    fn mismatch(&self) -> [V; 2] {
        [self.holds[0] * (self.power[0] - self.injection[0]), self.holds[1] * (self.power[1] - self.injection[1])]
    }
}

/// The largest of `so_far`, `|a|` and `|b|`; and NaN from the first number on that is not finite.
#[inline(always)]
fn largest<V: Real>(so_far: V, [a, b]: [V; 2]) -> V {
    so_far.larger(a.size().larger(b.size())).plus_product(a + b, a.splat(0.0))
}

/// Adds the derivatives of `c_ij` by the angle and the magnitude at j.
#[inline(always)]
fn add_crossing<V: Real>(block: &mut Block<V, 2>, [re, im]: Complex<V>, [holds_p, holds_q]: [V; 2]) {
    block[0] = [block[0][0].plus_product(holds_p, im), block[0][1].plus_product(holds_p, re)];
    block[1] = [block[1][0].less_product(holds_q, re), block[1][1].plus_product(holds_q, im)];
}

/// `a b*`.
#[inline(always)]
fn times_conjugate<V: Real>(a: Complex<V>, b: Complex<V>) -> Complex<V> {
    [(a[0] * b[0]).plus_product(a[1], b[1]), (a[1] * b[0]).less_product(a[0], b[1])]
}

/// To within 2e-15, from the series of half the angle. Unlike `f64::sin_cos`, it works in lanes.
#[inline(always)]
pub(super) fn cosine_and_sine<V: Real>(angle: V) -> Complex<V> {
    /// The first term left out is below 1e-17 at a quarter turn.
    const TERMS: u32 = 10;
    let (one, rounder) = (angle.splat(1.0), angle.splat(ROUNDER));
    let turns = rounder.plus_product(angle, angle.splat(1.0 / TAU)) - rounder;
    let half = angle.less_product(turns, angle.splat(TAU)) * angle.splat(0.5);
    let (square, mut cosine, mut sine) = (half * half, one, one);
    for term in 0..TERMS {
        let power = f64::from(2 * (TERMS - term));
        cosine = one.less_product(square * angle.splat(1.0 / (power * (power - 1.0))), cosine);
        sine = one.less_product(square * angle.splat(1.0 / (power * (power + 1.0))), sine);
    }
    let (sine, twice) = (sine * half, (sine + sine) * half);
    [one.less_product(twice, sine), twice * cosine]
}
