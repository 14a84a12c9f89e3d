//! The lines that OMP may name under one noise covariance.

use std::sync::Arc;

use crate::flow::{Ac, Augmented, Sensitivity, Spread};
use crate::grid::Line;
use crate::sparse::Spares;
use crate::tables::Tables;

/// With more rounding, which takes a reactance of about 1e-7, refinement would not win the digits back.
const LARGEST_ROUNDING: f64 = 2e-2;

#[derive(Debug)]
pub struct Dictionary {
    pub sensitivity: Arc<Sensitivity>,
    /// The line of each atom, by rising branch row.
    pub lines: Vec<Line>,
    /// There is none if the covariance is not diagonal, or if the grid is too stiff.
    pub system: Option<Augmented>,
    /// Where each line is in that system.
    pub atoms: Vec<Atom>,
    /// The bytes that the dense path may take.
    pub memory: usize,
    /// Each thread's memory. The dictionaries of one grid have the same pattern, and take turns with it.
    pub spares: Arc<Spares>,
    /// What the backends keep for all threads.
    pub shared: Tables,
}

#[derive(Clone, Copy, Debug)]
pub struct Atom {
    pub from: u32,
    pub to: u32,
    /// The entry between those nodes; past the last one for a line to a reference.
    pub entry: u32,
}

impl Dictionary {
    pub fn new(
        sensitivity: Arc<Sensitivity>,
        ac: Option<&Ac>,
        lines: Vec<Line>,
        memory: usize,
        spares: Arc<Spares>,
    ) -> Self {
        let system = match &sensitivity.spread {
            Spread::Independent(deviations) => Some(Augmented::new(&sensitivity, ac, deviations)),
            Spread::Correlated(_) => None,
        };
        let system = system.filter(|system| system.rounding < LARGEST_ROUNDING);
        let atom = |Augmented { pattern, equations, .. }: &Augmented, line: Line| {
            let [from, to] = sensitivity.grid.ends(line).map(|bus| equations[bus.index()]);
            let entry = pattern.entry(from as usize, to as usize).map_or(pattern.rows.len(), |entry| entry.index);
            Atom { from, to, entry: entry as u32 }
        };
        let atoms = system.iter().flat_map(|system| lines.iter().map(|&line| atom(system, line))).collect();
        Self { sensitivity, lines, atoms, system, memory, spares, shared: Tables::default() }
    }
}
