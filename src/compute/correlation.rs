//! The OMP kernel: the atom that best explains a whitened residual.
//!
//! The atom of line j is `a_j = W d_j`, where `d_j` holds `T_s m_j` for each boundary bus s.
//! Its score against the residual `r` is `(a_jᵀ r)² / ‖a_j‖²`. Lines that touch the interior
//! are *near*: their atoms are nearly sparse and the caller scores them. The rest are *far*.
//!
//! `W` is lower triangular, so the first k entries of an atom are its atom under the first k buses. Where the buses
//! stand in the order of reading, one product therefore serves all budgets.

use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::{TableId, Triangle};
use crate::flow::{Allowance, Row, RowCache, Sensitivity};
use crate::grid::{Line, Lists};
use crate::vector::dot;

/// With unit noise, the measured buses cannot see a line whose `‖a‖²` is below this.
pub const BLIND: f64 = 1e-14;
/// Scores this close, relatively, are equal.
pub const TIE: f64 = 1e-9;

/// The lines that OMP may name.
#[derive(Debug)]
pub struct Dictionary {
    pub id: TableId,
    pub sensitivity: Arc<Sensitivity>,
    /// The line of each atom, by rising branch row.
    pub lines: Vec<Line>,
    pub ends: Vec<[u32; 2]>,
    /// The atoms at each bus.
    pub incident: Lists<u32>,
    /// For each bus, its entries of all `d_j` in f32, which the CPU backend screens with.
    pub signatures: RowCache<f32>,
}

impl Dictionary {
    pub fn new(sensitivity: Arc<Sensitivity>, lines: Vec<Line>) -> Self {
        let grid = &sensitivity.grid;
        let ends: Vec<[u32; 2]> = lines.iter().map(|&line| grid.ends(line).map(|bus| bus.index() as u32)).collect();
        let at_buses = ends.iter().zip(0..).flat_map(|(ends, atom)| ends.map(|bus| (bus as usize, atom)));
        let incident = Lists::grouped(grid.bus_count(), at_buses);
        // On a large grid the memory is better spent on rows that cost a solve.
        let allowance = if sensitivity.is_small() { Arc::clone(&sensitivity.allowance) } else { Allowance::new(0) };
        let signatures = RowCache::new(grid.bus_count(), allowance);
        Self { id: TableId::fresh(), sensitivity, lines, ends, incident, signatures }
    }
}

/// The dense part of the whitening of one set of measured buses.
#[derive(Debug)]
pub struct Projection {
    /// Set when many trials use this very projection, so that work on it is worth keeping.
    pub shared: Option<TableId>,
    pub boundary: Vec<usize>,
    /// `T_s` for each boundary bus.
    pub rows: Vec<Row>,
    /// `W`.
    pub whitener: Triangle,
    /// For each boundary bus, the earlier one whose reading is most like its own, if that is nearer than zero.
    pub parents: Vec<Option<u32>>,
    /// For each atom, whether it is near; empty if none is.
    pub near: Vec<bool>,
    /// `‖a_j‖²` of the far atoms of a shared projection, and zero for the near ones. The CPU backend keeps them.
    pub norms: OnceLock<Vec<f64>>,
}

impl Projection {
    pub fn is_near(&self, atom: usize) -> bool {
        self.near.get(atom) == Some(&true)
    }

    /// The first `size` entries of the atom of a far line with these ends.
    pub fn atom(&self, [from, to]: [u32; 2], size: usize) -> Vec<f64> {
        let raw: Vec<f64> = self.rows[..size].iter().map(|row| row[from as usize] - row[to as usize]).collect();
        self.whitener.times(&raw)
    }
}

/// What one trial has learnt about each atom. Both numbers only grow as buses are added, so
/// old values stay valid lower bounds. A backend is free to ignore them.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// At most `‖a_j‖²`.
    pub norms: Vec<f64>,
    /// At most the misfit `‖y‖² − score_j` of the atom alone.
    pub misfits: Vec<f64>,
    /// At most `‖a_j‖²` under so many buses, by rising number.
    pub norms_by_size: Vec<(usize, Vec<f32>)>,
}

impl Bounds {
    /// Brings them up to `size` boundary buses, for `atoms` atoms.
    pub fn reach(&mut self, size: usize, atoms: usize) {
        self.norms.resize(atoms, 0.0);
        self.misfits.resize(atoms, 0.0);
        let reached = self.norms_by_size.partition_point(|(buses, _)| *buses <= size);
        if let Some((_, norms)) = self.norms_by_size.drain(..reached).next_back() {
            self.norms.iter_mut().zip(norms).for_each(|(bound, norm)| *bound = bound.max(norm.into()));
        }
    }
}

/// Numbers of buses, rising.
pub type Sizes = SmallVec<[usize; 8]>;

#[derive(Debug)]
pub struct CorrelationJob<'a> {
    pub projection: &'a Projection,
    /// The boundary part of the residual.
    pub residual: &'a [f64],
    /// A search is wanted for each of these prefixes of it, of which the last is the whole. There are several
    /// only if no atom is near, and the residual is still all of `y`.
    pub sizes: Sizes,
    /// The best score among the near atoms.
    pub floor: f64,
    /// `‖y‖²`, while the residual is still all of `y`.
    pub energy: Option<f64>,
    pub bounds: &'a mut Bounds,
}

impl CorrelationJob<'_> {
    /// The score of a far atom under the first `size` buses.
    pub fn exact(&self, dictionary: &Dictionary, atom: usize, size: usize) -> f64 {
        let atom = self.projection.atom(dictionary.ends[atom], size);
        let norm = dot(&atom, &atom);
        if norm < BLIND { 0.0 } else { dot(&atom, &self.residual[..size]).powi(2) / norm }
    }
}
