//! Plain, dense whitening: for a dictionary with no sparse system, and for a trial with a bad pivot.
//!
//! The rows of `T` come from the pivoted factors of the power flow. With `[T Σ^½, W^-½]ᵀ = Q R`, the matrix `R⁻ᵀ`
//! whitens the readings, and their covariance is never formed.

use nalgebra::{DMatrix, DVector};

use super::contenders::{Bracket, Picks};
use super::pursuit::Whitened;
use crate::compute::Dictionary;
use crate::compute::pursuit::LEAST_BAND;
use crate::error::{Error, Result};
use crate::flow::Spread;
use crate::grid::Bus;

/// Dense work up to this many bytes is never refused, however small `--memory` is.
const ALWAYS_ALLOWED: usize = 1 << 30;

/// The whitened atoms of one set of buses.
pub struct DenseAtoms {
    /// `Rᵀ`.
    root: DMatrix<f64>,
    /// A column for each.
    atoms: DMatrix<f64>,
    norms: Vec<Bracket<f64>>,
}

impl DenseAtoms {
    pub fn bytes(dictionary: &Dictionary, buses: usize) -> usize {
        size_of::<f64>() * buses * (2 * buses + 2 * dictionary.sensitivity.grid.bus_count() + dictionary.lines.len())
    }

    pub fn new(dictionary: &Dictionary, buses: &[Bus]) -> Result<Self> {
        let (sensitivity, size, needed) = (&dictionary.sensitivity, buses.len(), Self::bytes(dictionary, buses.len()));
        if needed > dictionary.memory.max(ALWAYS_ALLOWED) {
            return Err(Error::Invalid(format!(
                "OMP on these {size} buses needs {} MiB of dense work; raise --memory, lower the budget, or use --decide bayes",
                needed >> 20
            )));
        }
        let (buses, count) = (Vec::from_iter(buses.iter().map(|bus| bus.index())), sensitivity.grid.bus_count());
        let rows = sensitivity.rows(&buses);
        let responses = DMatrix::from_fn(count, size, |bus, reading| rows[reading][bus]);
        let injected = match &sensitivity.spread {
            Spread::Independent(deviations) => responses.map_with_location(|bus, _, entry| entry * deviations[bus]),
            Spread::Correlated(root) => root * responses,
        };
        // Each reading has its own error, and that of its anchor if that is a PMU.
        let (anchors, error) = (&sensitivity.frame.anchors, sensitivity.pmu_variance.sqrt());
        let mut noise = injected.insert_rows(count, size + anchors.len(), 0.0);
        for (reading, &bus) in buses.iter().enumerate() {
            noise[(count + reading, reading)] = error;
            noise[(count + size + sensitivity.grid.nodes[bus].island, reading)] =
                error * sensitivity.shared_error(bus, bus);
        }
        let root = noise.qr().r().transpose();
        let mut atoms = DMatrix::from_fn(size, dictionary.lines.len(), |reading, atom| {
            let branch = sensitivity.grid.branch(dictionary.lines[atom]);
            rows[reading][branch.from] - rows[reading][branch.to]
        });
        if !(root.solve_lower_triangular_mut(&mut atoms) && atoms.iter().all(|entry| entry.is_finite())) {
            return Err(Error::Numerical(
                "the noise covariance of the measured buses is singular to working precision".into(),
            ));
        }
        let bracket = |norm: f64| Bracket { low: norm * (1.0 - LEAST_BAND), high: norm * (1.0 + LEAST_BAND) };
        let norms = atoms.column_iter().map(|atom| bracket(atom.norm_squared())).collect();
        Ok(Self { root, atoms, norms })
    }

    pub fn with(&self, changes: &[f64]) -> Dense<'_> {
        Dense {
            shared: self,
            readings: self.root.solve_lower_triangular_unchecked(&DVector::from_column_slice(changes)),
        }
    }
}

pub struct Dense<'a> {
    shared: &'a DenseAtoms,
    readings: DVector<f64>,
}

impl Whitened<f64> for Dense<'_> {
    fn norms(&self) -> &[Bracket<f64>] {
        &self.shared.norms
    }

    fn readings(&mut self, _refined: bool) -> Vec<f64> {
        self.readings.as_slice().to_vec()
    }

    fn atom(&mut self, picks: &Picks, _refined: bool) -> Vec<f64> {
        let column = |atom: u32| self.shared.atoms.column(atom as usize).iter().copied().collect();
        picks[0].map_or_else(|| vec![0.0; self.readings.len()], column)
    }

    fn settle(&mut self, picks: &Picks) -> [f64; 2] {
        let atom = DVector::from_vec(self.atom(picks, false));
        [atom.dot(&self.readings), atom.norm_squared()]
    }

    fn correlations(&self, vector: &[f64]) -> Vec<f64> {
        self.shared.atoms.tr_mul(&DVector::from_column_slice(vector)).data.into()
    }
}
