//! Weighing readings one at a time: each adds an entry to every whitened signature.

use super::chain::Chain;
use super::model::Model;
use crate::flow::Row;
use crate::simd::vectorized;
use crate::vector::{add_scaled, dot};

/// Up to this many readings, adding up their rows of `T` is faster than a sparse solve.
const FEW_READINGS: usize = 40;

/// A vector `r` over the measured buses, under the noise covariance `C`.
pub struct Weighed {
    /// `rᵀ C⁻¹ r`.
    pub energy: f64,
    /// `C⁻¹ r`.
    pub dual: Vec<f64>,
}

#[derive(Default)]
pub struct Sequential {
    pub count: usize,
    pub correlations: Vec<f64>,
    pub norms: Vec<f64>,
    pub energy: f64,
    /// For each reading, that entry of every whitened signature. Only sets of lines need more than the last.
    signatures: Vec<Vec<f64>>,
    /// The first readings' rows of `T`.
    rows: Vec<Row>,
    /// `Tᵀ w`, for the last row `w` of `W`.
    adjoint: Vec<f64>,
}

impl Sequential {
    /// Takes in the readings that are new, which are those of the first buses of `chain`.
    pub fn absorb(&mut self, model: &Model, chain: &Chain, readings: &[f64]) {
        self.correlations.resize(model.signature_count(), 0.0);
        self.norms.resize(model.signature_count(), 0.0);
        for place in self.count..readings.len() {
            let spare = if model.priors.has_sets() { None } else { self.signatures.pop() };
            let mut entries = spare.unwrap_or_else(|| vec![0.0; model.signature_count()]);
            let (weights, buses) = (chain.row(place), &chain.buses[..=place]);
            let (transfers, tabulated) = entries.split_at_mut(model.transfers);
            if !transfers.is_empty() {
                self.find_adjoint(model, buses, weights);
                let across = |&[from, to]: &[u32; 2]| self.adjoint[from as usize] - self.adjoint[to as usize];
                transfers.iter_mut().zip(&model.ends).for_each(|(entry, ends)| *entry = across(ends));
            }
            if !tabulated.is_empty() {
                tabulated.fill(0.0);
                add_scaled(tabulated, weights.iter().zip(buses).map(|(&weight, &bus)| (weight, model.table_row(bus))));
            }
            let y = dot(weights, &readings[..=place]);
            vectorized!(|| {
                for ((c, n), a) in self.correlations.iter_mut().zip(&mut self.norms).zip(&entries) {
                    (*c, *n) = (*c + a * y, *n + a * a);
                }
            });
            self.energy += y * y;
            self.signatures.push(entries);
        }
        self.count = readings.len();
    }

    fn find_adjoint(&mut self, model: &Model, buses: &[usize], weights: &[f64]) {
        let sensitivity = &model.sensitivity;
        self.adjoint.resize(model.grid().bus_count(), 0.0);
        if sensitivity.is_small() && buses.len() <= FEW_READINGS {
            self.rows.push(sensitivity.row(buses[self.rows.len()]));
            self.adjoint.fill(0.0);
            add_scaled(&mut self.adjoint, weights.iter().copied().zip(self.rows.iter().map(|row| &row[..])));
        } else {
            self.adjoint = sensitivity.adjoint(buses, weights);
        }
    }

    pub fn product(&self, first: usize, second: usize) -> f64 {
        self.signatures.iter().map(|entries| entries[first] * entries[second]).sum()
    }
}
