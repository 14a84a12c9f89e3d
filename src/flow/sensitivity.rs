//! How measured angles respond to injections: `T = ∂θ/∂P`, and the noise covariance `C = T Σ Tᵀ`.
//!
//! `T` is `B` under the DC model, and a block of the inverse base Jacobian under the AC model.
//! Neither is ever formed whole: rows come from sparse solves, through a bounded cache.
//! Variances are in units of σ², the variance of an average bus's injection.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;

use super::dc::incidence;
use super::factors::{Entries, Factors, LANES};
use super::lu::System;
use super::noise::Spread;
use super::rows::{Allowance, Row, RowCache};
use super::{Ac, Dc, Physics};
use crate::grid::{Event, Grid, Line};
use crate::vector::dot;

/// Up to this many buses, work of the order of buses² is cheap enough to do once.
const SMALL_GRID: usize = 4000;

/// What measured angles are relative to.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// The bus of each island whose angle change counts as zero.
    pub anchors: Vec<usize>,
    /// Whether the anchors are PMUs like any other, whose error all readings then share.
    pub measured: bool,
}

impl Frame {
    /// The reference buses, known exactly.
    pub fn of_references(grid: &Grid) -> Self {
        Self { anchors: grid.references.clone(), measured: false }
    }
}

#[derive(Debug)]
pub struct Sensitivity {
    pub grid: Arc<Grid>,
    pub physics: Physics,
    pub frame: Frame,
    pub spread: Spread,
    /// The variance of each PMU's error.
    pub pmu_variance: f64,
    pub allowance: Arc<Allowance>,
    pub(super) system: Arc<System>,
    factors: Arc<Factors>,
    rows: RowCache,
    covariances: RowCache,
    variances: Vec<OnceLock<f64>>,
}

impl Sensitivity {
    /// Under the AC model if `ac` is given.
    pub fn new(
        dc: &Dc,
        ac: Option<&Ac>,
        frame: Frame,
        spread: Spread,
        pmu_variance: f64,
        allowance: Arc<Allowance>,
    ) -> Self {
        let (grid, buses) = (Arc::clone(&dc.grid), dc.grid.bus_count());
        let (physics, system, factors) = match ac {
            Some(ac) => (Physics::Ac, ac.jacobian.clone(), &ac.factors),
            None => (Physics::Dc, dc.laplacian.system(&grid, &Event::default()), &dc.factors),
        };
        Self {
            system: Arc::new(system),
            factors: Arc::clone(factors),
            rows: RowCache::new(buses, Arc::clone(&allowance)),
            covariances: RowCache::new(buses, Arc::clone(&allowance)),
            variances: vec![OnceLock::new(); buses],
            grid,
            physics,
            frame,
            spread,
            pmu_variance,
            allowance,
        }
    }

    pub fn is_small(&self) -> bool {
        self.grid.bus_count() <= SMALL_GRID
    }

    pub fn anchor(&self, bus: usize) -> usize {
        self.frame.anchors[self.grid.nodes[bus].island]
    }

    /// The part of the PMU errors' covariance that two buses share through their anchor, per unit of variance.
    #[inline]
    pub fn shared_error(&self, a: usize, b: usize) -> f64 {
        if self.frame.measured && self.anchor(a) == self.anchor(b) { 1.0 } else { 0.0 }
    }

    /// Turns angles relative to the references into angles relative to the anchors.
    pub fn rebase(&self, angles: &mut [f64]) {
        if self.frame.measured {
            let offsets: Vec<f64> = self.frame.anchors.iter().map(|&anchor| angles[anchor]).collect();
            angles.iter_mut().zip(&self.grid.nodes).for_each(|(angle, node)| *angle -= offsets[node.island]);
        }
    }

    /// Overwrites each vector of injections `p` with the angles `T p`.
    pub fn apply(&self, vectors: &mut [Vec<f64>]) {
        self.factors.solve(vectors, false);
        vectors.iter_mut().for_each(|angles| self.rebase(angles));
    }

    /// `T m_j` for each line: the angles that a unit transfer across it causes.
    pub fn transfers(&self, lines: impl Iterator<Item = Line>) -> Vec<Vec<f64>> {
        let columns: Vec<_> = lines.map(|line| incidence(&self.grid, line)).collect();
        let mut solved = self.factors.solve_sparse(&columns, self.grid.bus_count(), false);
        solved.iter_mut().for_each(|angles| self.rebase(angles));
        solved
    }

    /// `Tᵀ w`, where `w` has these weights at these buses: its product with a unit injection at each bus.
    pub fn adjoint(&self, buses: &[usize], weights: &[f64]) -> Vec<f64> {
        self.factors.solve_sparse(&[self.weighted(buses, weights)], self.grid.bus_count(), true).remove(0)
    }

    /// A weighted sum of readings, as weights on the angles.
    fn weighted(&self, buses: &[usize], weights: &[f64]) -> Entries {
        let read = || buses.iter().copied().zip(weights.iter().copied());
        let at_anchors = read().filter(|_| self.frame.measured).map(|(bus, weight)| (self.anchor(bus), -weight));
        read().chain(at_anchors).collect()
    }

    /// One row of `T`.
    pub fn row(&self, bus: usize) -> Row {
        self.rows.kept(bus).unwrap_or_else(|| self.rows(&[bus]).remove(0))
    }

    /// One row of `C`, without the PMUs' errors.
    pub fn covariance_row(&self, bus: usize) -> Row {
        self.covariances.kept(bus).unwrap_or_else(|| self.covariance_rows(&[bus]).remove(0))
    }

    /// Rows of `T`.
    pub fn rows(&self, buses: &[usize]) -> Vec<Row> {
        self.rows.get(buses, |block| {
            let sides = Vec::from_iter(block.iter().map(|&bus| self.weighted(&[bus], &[1.0])));
            self.factors.solve_sparse(&sides, self.grid.bus_count(), true)
        })
    }

    /// Rows of `C`, without the PMUs' errors.
    pub fn covariance_rows(&self, buses: &[usize]) -> Vec<Row> {
        self.covariances.get(buses, |block| {
            let mut rows: Vec<Vec<f64>> = self.rows(block).iter().map(|row| row.to_vec()).collect();
            rows.iter_mut().for_each(|row| self.spread.apply(row));
            self.apply(&mut rows);
            rows
        })
    }

    /// Diagonal entries of `C`.
    pub fn variances(&self, buses: &[usize]) -> Vec<f64> {
        let missing: Vec<usize> = buses.iter().copied().filter(|&bus| self.variances[bus].get().is_none()).collect();
        for block in missing.chunks(LANES) {
            for (&bus, row) in block.iter().zip(self.rows(block)) {
                let mut weighted = row.to_vec();
                self.spread.apply(&mut weighted);
                self.variances[bus].get_or_init(|| dot(&row, &weighted));
            }
        }
        buses.iter().filter_map(|&bus| self.variances[bus].get().copied()).collect()
    }

    /// Solves for all rows ahead of a study, if the grid is small and they fit.
    pub fn prefill(&self) {
        let buses: Vec<usize> = (0..self.grid.bus_count()).collect();
        let table_bytes = buses.len() * buses.len() * size_of::<f64>();
        if self.is_small() && 2 * table_bytes <= self.allowance.left() {
            buses.par_chunks(LANES).for_each(|block| drop(self.covariance_rows(block)));
        }
    }
}
