//! The DC power flow, before and after events.
//!
//! An event acts like transfers `s` across its lines in the intact grid: `Δθ = B M s + B n`.
//! Line j loses the share `α_j = 1 − 1/factor` of its susceptance, so
//! `s_j = α_j (flow_j + b_j m_jᵀ Δθ)`, a linear system with one row per line.

use std::sync::{Arc, LazyLock};

use smallvec::SmallVec;

use super::factors::{Entries, Factors, LANES};
use super::laplacian::Laplacian;
use super::small::Small;
use super::topology::{LazyTopology, Link, Topology};
use crate::error::{Error, Result};
use crate::grid::{Branch, Event, Grid, Line};
use crate::sparse::{Ldl, Symmetric};

/// Below this determinant the low-rank system is singular: negative reactances cancel the rest.
const SINGULAR: f64 = 1e-13;

/// An event, and the change in each bus's injection that comes with it (empty for none).
#[derive(Clone, Debug)]
pub struct Disturbance<'a> {
    /// What happens.
    pub event: &'a Event,
    /// Per unit.
    pub injection: Vec<f64>,
}

/// The solved base case, with the factors of its Laplacian.
#[derive(Debug)]
pub struct Dc {
    /// Before any event.
    pub grid: Arc<Grid>,
    pub(super) laplacian: Laplacian,
    pub(super) factors: Arc<Factors>,
    /// In radians, by bus.
    pub angles: Vec<f64>,
    /// Per branch, from its first bus to its second.
    pub flows: Vec<f64>,
    pub(super) topology: LazyTopology,
}

impl Dc {
    /// Fails if the Laplacian is singular.
    pub fn new(grid: Arc<Grid>) -> Result<Self> {
        let laplacian = Laplacian::analyse(&grid)?;
        let intact = Event::default();
        let factors = Arc::new(laplacian.factor(&grid, &intact)?);
        let angles = solve_angles(&grid, &factors, &intact, grid.injections());
        if !angles.iter().all(|angle| angle.is_finite()) {
            return Err(Error::Numerical(format!("{}: the injections are too large to compute with", grid.source())));
        }
        let flow = |b: &Branch| b.susceptance() * (angles[b.from] - angles[b.to] - b.shift);
        let flows = grid.branches.iter().map(flow).collect();
        let (shared, order) = (Arc::clone(&grid), laplacian.order.clone());
        let topology: LazyTopology = Arc::new(LazyLock::new(Box::new(move || Topology::new(&shared, order))));
        Ok(Self { grid, laplacian, factors, angles, flows, topology })
    }

    /// The pattern that the AC power flows and the estimator share.
    pub(crate) fn topology(&self) -> &Topology {
        &self.topology
    }

    /// `B m_j` for each line: the angles that a unit transfer across it causes.
    pub fn transfers(&self, lines: impl IntoIterator<Item = Line>) -> Vec<Vec<f64>> {
        let columns: Vec<_> = lines.into_iter().map(|line| incidence(&self.grid, line)).collect();
        self.factors.solve_sparse(&columns, self.grid.bus_count(), false)
    }

    /// `m_jᵀ B m_j` for each line, and then each open one: the reactance of the grid as seen across it.
    ///
    /// Every line is on the pattern, so unless `H` needs pivoting its selected inverse gives them all.
    pub fn driving_reactances(&self) -> Vec<f64> {
        let Topology { pattern, links, references, .. } = self.topology();
        if !self.factors.is_symmetric() {
            let lines = Vec::from_iter((0..links.len()).map(Line::new));
            let solved = lines.chunks(LANES).flat_map(|block| block.iter().zip(self.transfers(block.iter().copied())));
            return solved.map(|(&line, column)| self.across(line, &column)).collect();
        }
        let mut laplacian = Symmetric::<f64, 1>::filled(pattern, 0.0);
        for (branch, link) in self.grid.branches.iter().zip(links) {
            laplacian.diagonal[link.from][0][0] += branch.susceptance();
            laplacian.diagonal[link.to][0][0] += branch.susceptance();
            *laplacian.element(link.entry, 0, 0) -= branch.susceptance();
        }
        // An infinite susceptance to the ground holds a reference still.
        references.iter().for_each(|&reference| laplacian.diagonal[reference] = [[f64::INFINITY]]);
        let Symmetric { diagonal, lower } = Ldl::of(pattern, laplacian).0.inverse(pattern);
        let across =
            |&Link { from, to, entry }| diagonal[from][0][0] + diagonal[to][0][0] - 2.0 * lower[entry.index][0][0];
        links.iter().map(across).collect()
    }

    /// What `line` carries; or if it is open, what it would carry at the present angles.
    pub(crate) fn flow(&self, line: Line) -> f64 {
        let branch = self.grid.branch(line);
        branch.susceptance() * (self.across(line, &self.angles) - branch.shift)
    }

    /// `B u`: the angles that injections move, with the references taking them back.
    pub fn response(&self, mut injections: Vec<f64>) -> Vec<f64> {
        self.factors.solve(&mut [&mut injections], false);
        injections
    }

    /// `m_jᵀ angles`.
    pub fn across(&self, line: Line, angles: &[f64]) -> f64 {
        let branch = self.grid.branch(line);
        angles[branch.from] - angles[branch.to]
    }

    /// The angle changes of each disturbance, by low-rank updates of the pre-event factor.
    pub fn changes(&self, mut disturbances: Vec<Disturbance<'_>>) -> Vec<Result<Vec<f64>>> {
        let mut noisy: Vec<&mut Vec<f64>> = disturbances.iter_mut().map(|d| &mut d.injection).collect();
        noisy.retain(|injection| !injection.is_empty());
        self.factors.solve(&mut noisy, false);
        let mut transfers = self.transfers(disturbances.iter().flat_map(|d| d.event.lines())).into_iter();
        let update = |disturbance: Disturbance<'_>| {
            let changes: SmallVec<[_; 4]> = disturbance.event.line_changes().collect();
            let columns: Vec<Vec<f64>> = transfers.by_ref().take(changes.len()).collect();
            let mut angles = disturbance.injection;
            angles.resize(self.grid.bus_count(), 0.0);
            let share = |j: usize| changes[j].1.lost_share();
            let lost = |j: usize| share(j) * self.grid.branch(changes[j].0).susceptance();
            let coupling =
                Small::identity_plus(changes.len(), |i, j| -lost(i) * self.across(changes[i].0, &columns[j]));
            let carried = |j: usize| share(j) * self.flow(changes[j].0) + lost(j) * self.across(changes[j].0, &angles);
            let carried: Vec<f64> = (0..changes.len()).map(carried).collect();
            match coupling.solve(&carried) {
                Some((amounts, determinant)) if determinant > SINGULAR.powi(changes.len().max(1) as i32) => {
                    for (amount, column) in amounts.iter().zip(&columns) {
                        angles.iter_mut().zip(column).for_each(|(angle, unit)| *angle += amount * unit);
                    }
                    Ok(angles)
                }
                _ => Err(Error::Numerical(format!(
                    "the susceptance matrix is singular after the change of {}",
                    disturbance.event.describe(&self.grid)
                ))),
            }
        };
        disturbances.into_iter().map(update).collect()
    }

    /// The angle changes of one disturbance, by factoring the post-event Laplacian.
    pub fn refactored_changes(&self, disturbance: &Disturbance<'_>) -> Result<Vec<f64>> {
        let factors = self.laplacian.factor(&self.grid, disturbance.event)?;
        let mut injections = self.grid.injections();
        injections.iter_mut().zip(&disturbance.injection).for_each(|(p, step)| *p += step);
        let after = solve_angles(&self.grid, &factors, disturbance.event, injections);
        Ok(after.iter().zip(&self.angles).map(|(post, pre)| post - pre).collect())
    }
}

/// `m_j`, the line's column of the incidence matrix.
pub fn incidence(grid: &Grid, line: Line) -> Entries {
    [(grid.branch(line).from, 1.0), (grid.branch(line).to, -1.0)].into()
}

/// Solves `H θ = p + M (b ∘ shift)`, with each reference at the file's angle.
fn solve_angles(grid: &Grid, factors: &Factors, event: &Event, mut injections: Vec<f64>) -> Vec<f64> {
    for (line, branch) in grid.lines().zip(&grid.branches).filter(|(_, branch)| branch.shift != 0.0) {
        let changes = event.line_changes().filter(|&(changed, _)| changed == line);
        let pushed = changes.fold(branch.susceptance(), |b, (_, change)| change.remaining(b)) * branch.shift;
        injections[branch.from] += pushed;
        injections[branch.to] -= pushed;
    }
    factors.solve(&mut [&mut injections], false);
    for (angle, node) in injections.iter_mut().zip(&grid.nodes) {
        *angle += grid.nodes[grid.references[node.island]].angle;
    }
    injections
}
