//! The OMP kernel: the atom that best explains a whitened residual.
//!
//! The atom of line j is `a_j = W d_j`, where `d_j` holds `T_s m_j` for each boundary bus s.
//! Its score against the residual `r` is `(a_jᵀ r)² / ‖a_j‖²`. Lines that touch the interior
//! are *near*: their atoms are nearly sparse and the caller scores them. The rest are *far*.

use std::sync::{Arc, OnceLock};

use super::TableId;
use crate::flow::{Row, Sensitivity};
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
}

impl Dictionary {
    pub fn new(sensitivity: Arc<Sensitivity>, lines: Vec<Line>) -> Self {
        let grid = &sensitivity.grid;
        let ends: Vec<[u32; 2]> = lines.iter().map(|&line| grid.ends(line).map(|bus| bus.index() as u32)).collect();
        let at_buses = ends.iter().zip(0..).flat_map(|(ends, atom)| ends.map(|bus| (bus as usize, atom)));
        let incident = Lists::grouped(grid.bus_count(), at_buses);
        Self { id: TableId::fresh(), sensitivity, lines, ends, incident }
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
    /// The lower triangle of `W`, row after row.
    pub whitener: Vec<f64>,
    /// For each atom, whether it is near.
    pub near: Vec<bool>,
    /// `‖a_j‖²` of the far atoms of a shared projection, kept by the CPU backend.
    pub norms: OnceLock<Vec<f64>>,
}

impl Projection {
    /// Row `i` of `W`, up to the diagonal.
    #[inline(always)]
    pub fn whitener_row(&self, i: usize) -> &[f64] {
        &self.whitener[i * (i + 1) / 2..][..=i]
    }

    /// `W raw`.
    pub fn whiten(&self, raw: &[f64]) -> Vec<f64> {
        (0..raw.len()).map(|i| dot(self.whitener_row(i), &raw[..=i])).collect()
    }

    /// The atom of a far line with these ends.
    pub fn atom(&self, [from, to]: [u32; 2]) -> Vec<f64> {
        let raw: Vec<f64> = self.rows.iter().map(|row| row[from as usize] - row[to as usize]).collect();
        self.whiten(&raw)
    }
}

/// For each bus, the earlier one that is electrically nearest, unless the reference is nearer.
///
/// The rows of `T` at close buses nearly agree. Subtracting that row first takes a condition
/// number of 1e10 down to about 1e5, which f32 needs and f64 gains from.
pub fn nearest_earlier(buses: &[usize], rows: &[Row]) -> Vec<Option<usize>> {
    let own: Vec<f64> = buses.iter().zip(rows).map(|(&bus, row)| row[bus]).collect();
    let nearest = |a: usize| {
        let distance = |b: usize| (own[a] + own[b] - rows[a][buses[b]] - rows[b][buses[a]]).abs();
        let closest = (0..a).map(|b| (b, distance(b))).min_by(|x, y| x.1.total_cmp(&y.1));
        closest.filter(|closest| closest.1 < own[a].abs()).map(|closest| closest.0)
    };
    (0..buses.len()).map(nearest).collect()
}

/// What one trial has learnt about each atom. Both numbers only grow as buses are added, so
/// old values stay valid lower bounds. A backend is free to ignore them.
#[derive(Clone, Debug, Default)]
pub struct Bounds {
    /// At most `‖a_j‖²`.
    pub norms: Vec<f64>,
    /// At most the misfit `‖y‖² − score_j` of the atom alone.
    pub misfits: Vec<f64>,
}

#[derive(Debug)]
pub struct CorrelationJob<'a> {
    pub projection: &'a Projection,
    /// The boundary part of the residual.
    pub residual: &'a [f64],
    /// The best score among the near atoms.
    pub floor: f64,
    /// `‖y‖²`, while the residual is still all of `y`.
    pub energy: Option<f64>,
    pub bounds: &'a mut Bounds,
}

impl CorrelationJob<'_> {
    /// The score of a far atom.
    pub fn exact(&self, dictionary: &Dictionary, atom: usize) -> f64 {
        let atom = self.projection.atom(dictionary.ends[atom]);
        let norm = dot(&atom, &atom);
        if norm < BLIND { 0.0 } else { dot(&atom, self.residual).powi(2) / norm }
    }
}
