//! Weighted least squares for the change of state, in Hachtel's augmented form.
//!
//! The change of state `x` obeys `J x = u`, where the stray injections `u` have the covariance `Σ`, and PMUs read its
//! angles with weights `W`: one over their variance, and zero where there is none. The readings have the dense
//! covariance `C = T Σ Tᵀ + W⁻¹`, with `T` their rows of `J⁻¹`. But all products with `C⁻¹`, and its determinant,
//! come from the sparse matrix
//!
//! ```text
//! K = | Σ    J |
//!     | Jᵀ  −W |
//! ```
//!
//! A bus has the unknowns `[μ_P, μ_Q, θ, V]`. A right-hand side holds injections `u` in the first two places and
//! weighted readings `W r` in the third, and stands for the readings `T u + r`. Two of them have the product
//! `aᵀ K⁻¹ b + r_aᵀ W r_b` under `C⁻¹`.
//!
//! At a reference the equation of active power gives way to `θ = offset`, of a very large variance. At a bus that
//! holds its voltage, that of reactive power gives way to `(∂Q/∂V) V = u_Q`.

use std::sync::Arc;

use super::ac::derivatives;
use super::few_buses::{FewBuses, Quad};
use super::network::{TwoPort, voltages};
use super::topology::Link;
use super::{Ac, Dc, Small};
use crate::error::{Error, Result};
use crate::grid::{Bus, Grid, Line};
use crate::sparse::{Ldl, Pattern, Symmetric};
use crate::vector::dot;

/// The variance of the offset that the readings of an island share, in radians squared.
const OFFSET_VARIANCE: f64 = 100.0;
const ANGLE: usize = 2;

/// The active and the reactive power that enter a branch at each of its ends.
pub type EndPowers = [[f64; 2]; 2];

pub struct Estimator {
    pub dc: Arc<Dc>,
    /// Present under the AC model.
    pub ac: Option<Arc<Ac>>,
    /// For each line, open ones too. An open one has what it would carry at the present voltages.
    pub powers: Vec<EndPowers>,
    /// `∂Q/∂V` of each bus, and at least 1.
    pub stiffness: Vec<f64>,
    /// For each bus, 1 if an active or reactive injection there moves the grid, and 0 if it is absorbed.
    felt: Vec<[f64; 2]>,
    ports: Vec<TwoPort>,
    /// `K` without `Σ` and `W`.
    jacobian: Symmetric<f64, 4>,
    /// `ln det J²`, by which `ln |det K|` exceeds `ln det (W C)`.
    log_jacobian: f64,
}

/// `K`, factored.
pub struct Estimate {
    factors: Ldl<f64, 4>,
    pub weights: Vec<f64>,
    /// `ln det C`.
    pub log_determinant: f64,
}

/// The diagonal of `C⁻¹` in several bases, and the variances that the readings leave.
pub struct Variances {
    /// `tᵀ C⁻¹ t` for a unit injection at each bus, and for a unit transfer across each line.
    pub injection_norms: Vec<f64>,
    pub transfer_norms: Vec<f64>,
    /// The same for a unit of reactive power.
    pub reactive_norms: Vec<f64>,
    /// Of each bus's angle, and of the angle across each line.
    pub angles: Vec<f64>,
    pub across: Vec<f64>,
}

impl Estimator {
    pub fn new(dc: &Arc<Dc>, ac: Option<&Arc<Ac>>) -> Result<Self> {
        let (grid, n) = (&*dc.grid, dc.grid.bus_count());
        let lines = || grid.lines().chain(grid.open_lines());
        let felt = |bus: Bus| match grid.is_reference(bus) {
            true => [0.0; 2],
            false => [1.0, f64::from(ac.is_some() && !grid.nodes[bus.index()].regulated)],
        };
        let mut estimator = Self {
            dc: Arc::clone(dc),
            ac: ac.cloned(),
            powers: Vec::new(),
            stiffness: vec![0.0; n],
            felt: grid.buses().map(felt).collect(),
            ports: lines().map(|line| TwoPort::new(grid.branch(line), None)).collect(),
            jacobian: Symmetric::filled(&dc.topology().pattern, 0.0),
            log_jacobian: 0.0,
        };
        estimator.powers = estimator.powers_after(&vec![0.0; 2 * n]);
        estimator.fill_jacobian();
        let unread = estimator.factor(|_| [1.0; 2], 0.0, &[], vec![0.0; n]);
        let singular = || Error::Numerical(format!("{}: the Jacobian of the base case is singular", grid.source()));
        estimator.log_jacobian = unread.ok_or_else(singular)?.log_determinant;
        Ok(estimator)
    }

    fn fill_jacobian(&mut self) {
        let Self { dc, ac, felt, jacobian, stiffness, .. } = self;
        let (grid, n) = (&*dc.grid, dc.grid.bus_count());
        let mut add = |equation: usize, unknown: usize, value: f64| {
            let (buses, within) = ([equation % n, unknown % n], [equation / n, ANGLE + unknown / n]);
            jacobian.add(&dc.topology().pattern, buses, within, value);
        };
        for (equation, unknown, value) in derivatives(grid, ac.as_deref()) {
            add(equation, unknown, value * felt[equation % n][equation / n]);
            if equation >= n && equation == unknown {
                stiffness[equation - n] += value;
            }
        }
        stiffness.iter_mut().for_each(|stiffness| *stiffness = stiffness.abs().max(1.0));
        (0..n).filter(|&bus| felt[bus][1] == 0.0).for_each(|bus| add(n + bus, n + bus, stiffness[bus]));
        grid.references.iter().for_each(|&reference| add(reference, reference, 1.0));
    }

    pub fn grid(&self) -> &Grid {
        &self.dc.grid
    }

    fn pattern(&self) -> &Pattern {
        &self.dc.topology().pattern
    }

    /// The angles before any event.
    pub fn angles(&self) -> &[f64] {
        self.ac.as_ref().map_or(&self.dc.angles, |ac| ac.angles())
    }

    pub fn holds_voltage(&self, bus: usize) -> bool {
        self.felt[bus][1] == 0.0
    }

    /// [`Self::powers`] after a change of the angles and then the magnitudes, with the branches as they were.
    pub fn powers_after(&self, change: &[f64]) -> Vec<EndPowers> {
        let Some(ac) = &self.ac else {
            let flow =
                |line: Line| self.dc.flow(line) + self.grid().branch(line).susceptance() * self.dc.across(line, change);
            return (0..self.ports.len())
                .map(|line| flow(Line::new(line)))
                .map(|flow| [[flow, 0.0], [-flow, 0.0]])
                .collect();
        };
        let phasors =
            voltages(&ac.state.iter().zip(change).map(|(value, change)| value + change).collect::<Vec<f64>>());
        self.ports.iter().map(|port| port.powers(&phasors).map(|power| [power.re, power.im])).collect()
    }

    /// `J⁻¹ u`: the change of the angles and then the magnitudes, for the active injections of a right-hand side.
    pub fn response(&self, side: &[Quad]) -> Vec<f64> {
        let mut state: Vec<f64> = side.iter().map(|quad| quad[0]).collect();
        state.resize(2 * side.len(), 0.0);
        self.ac.as_ref().map_or(&self.dc.factors, |ac| &ac.factors).solve(&mut [&mut state], false);
        state
    }

    /// Adds an active injection to a right-hand side.
    #[inline]
    pub fn inject(&self, side: &mut [Quad], bus: usize, power: f64) {
        side[bus][0] += power * self.felt[bus][0];
    }

    /// The product with a unit injection at `bus`, read off a solution.
    #[inline]
    pub fn injection_product(&self, solution: &[Quad], bus: usize) -> f64 {
        solution[bus][0] * self.felt[bus][0]
    }

    /// Factors `K` for `Σ = diag(buses) + ε² Σ_l u_l u_lᵀ`, where `u_l` are the `branches` and ε is `branch_error`.
    pub fn factor(
        &self,
        buses: impl Fn(usize) -> [f64; 2],
        branch_error: f64,
        branches: &[EndPowers],
        weights: Vec<f64>,
    ) -> Option<Estimate> {
        let mut matrix = self.jacobian.clone();
        for (bus, block) in matrix.diagonal.iter_mut().enumerate() {
            let [active, reactive] = buses(bus);
            block[0][0] = if self.felt[bus][0] == 0.0 { OFFSET_VARIANCE } else { active };
            (block[1][1], block[ANGLE][ANGLE]) = (reactive, -weights[bus]);
        }
        for (powers, link) in branches.iter().zip(&self.dc.topology().links[..self.grid().branches.len()]) {
            let stray = |bus: usize, end: usize| [0, 1].map(|i| branch_error * powers[end][i] * self.felt[bus][i]);
            let (from, to) = (stray(link.from, 0), stray(link.to, 1));
            for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                matrix.diagonal[link.from][i][j] += from[i] * from[j];
                matrix.diagonal[link.to][i][j] += to[i] * to[j];
                *matrix.element(link.entry, i, j) += from[i] * to[j];
            }
        }
        let (factors, log_matrix) = Ldl::of(self.pattern(), matrix);
        let products = weights.chunks(8).map(|some| some.iter().filter(|&&weight| weight > 0.0).product::<f64>());
        let log_determinant = log_matrix - self.log_jacobian - products.map(f64::ln).sum::<f64>();
        log_determinant.is_finite().then_some(Estimate { factors, weights, log_determinant })
    }

    /// `K⁻¹ side`. Its angles are what the side's readings at all buses would be, less what the PMUs explain as noise.
    pub fn solve(&self, estimate: &Estimate, side: Vec<Quad>) -> Vec<Quad> {
        estimate.factors.solve(self.pattern(), side)
    }

    /// For solving at these buses alone.
    pub fn few_buses<'a>(&'a self, estimate: &'a Estimate, buses: impl Iterator<Item = usize>) -> FewBuses<'a> {
        FewBuses::new(self.pattern(), &estimate.factors, buses)
    }

    /// The products of right-hand sides with each other under `C⁻¹`.
    pub fn gram(&self, estimate: &Estimate, sides: Vec<Vec<Quad>>) -> Small {
        struct Reduced {
            weighted: Vec<f64>,
            readings: Vec<f64>,
            forward: Vec<Quad>,
            scaled: Vec<Quad>,
        }
        let reduce = |mut forward: Vec<Quad>| {
            let weighted: Vec<f64> = forward.iter().map(|quad| quad[ANGLE]).collect();
            let readings = weighted
                .iter()
                .zip(&estimate.weights)
                .map(|(value, weight)| value / weight.max(f64::MIN_POSITIVE))
                .collect();
            let mut scaled = vec![[0.0; 4]; forward.len()];
            estimate.factors.forward(self.pattern(), self.pattern().order(), &mut forward, &mut scaled);
            Reduced { weighted, readings, forward, scaled }
        };
        let sides: Vec<Reduced> = sides.into_iter().map(reduce).collect();
        let product = |a: &Reduced, b: &Reduced| {
            dot(a.forward.as_flattened(), b.scaled.as_flattened()) + dot(&a.readings, &b.weighted)
        };
        Small::symmetric(sides.len(), |i, j| product(&sides[i], &sides[j]))
    }

    pub fn variances(&self, estimate: &Estimate) -> Variances {
        let (inverse, links) = (estimate.factors.inverse(self.pattern()), &self.dc.topology().links);
        let difference = |line: usize, i: usize, weight: &dyn Fn(usize) -> f64| {
            let Link { from, to, entry } = links[line];
            let own = |bus: usize| weight(bus) * inverse.diagonal[bus][i][i];
            own(from) + own(to) - 2.0 * weight(from) * weight(to) * inverse.lower[entry.index][i][i]
        };
        let lines = || 0..links.len();
        Variances {
            reactive_norms: inverse.diagonal.iter().map(|block| block[1][1].max(0.0)).collect(),
            injection_norms: inverse
                .diagonal
                .iter()
                .zip(&self.felt)
                .map(|(block, felt)| (felt[0] * block[0][0]).max(0.0))
                .collect(),
            transfer_norms: lines().map(|line| difference(line, 0, &|bus| self.felt[bus][0]).max(0.0)).collect(),
            angles: inverse.diagonal.iter().map(|block| (-block[ANGLE][ANGLE]).max(0.0)).collect(),
            across: lines().map(|line| (-difference(line, ANGLE, &|_| 1.0)).max(0.0)).collect(),
        }
    }
}

impl Estimate {
    /// The right-hand side of a reading at each bus that has a weight.
    pub fn readings(&self, reading: impl Fn(usize) -> f64) -> Vec<Quad> {
        let quad =
            |(bus, &weight): (usize, &f64)| [0.0, 0.0, if weight > 0.0 { weight * reading(bus) } else { 0.0 }, 0.0];
        self.weights.iter().enumerate().map(quad).collect()
    }

    /// `C⁻¹ y` at `bus`, from the right-hand side of `y` and its solution.
    #[inline]
    pub fn reading_product(&self, side: &[Quad], solution: &[Quad], bus: usize) -> f64 {
        side[bus][ANGLE] + self.weights[bus] * solution[bus][ANGLE]
    }

    /// `(C⁻¹)_ii` at `bus`.
    pub fn reading_norm(&self, variances: &Variances, bus: usize) -> f64 {
        (self.weights[bus] * (1.0 - self.weights[bus] * variances.angles[bus])).max(0.0)
    }
}
