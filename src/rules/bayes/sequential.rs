//! Whitening one reading at a time: each bus adds a row to the Cholesky factor of the noise
//! covariance, and an entry to every whitened signature.

use super::model::Model;
use crate::vector::{add_scaled, dot};

/// A vector `r` over the measured buses, under the noise covariance `C`.
pub struct Weighed {
    /// `rᵀ C⁻¹ r`.
    pub energy: f64,
    /// `C⁻¹ r`.
    pub dual: Vec<f64>,
}

/// A Cholesky factor `L` that grows by rows.
#[derive(Default)]
pub struct Cholesky {
    /// Each row ends with its diagonal.
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// `L⁻¹ raw`.
    pub fn whiten(&self, raw: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut white: Vec<f64> = Vec::with_capacity(self.rows.len() + 1);
        for (i, (row, value)) in self.rows.iter().zip(raw).enumerate() {
            white.push((value - dot(&row[..i], &white)) / row[i]);
        }
        white
    }

    /// `L⁻ᵀ white`.
    fn unwind(&self, mut white: Vec<f64>) -> Vec<f64> {
        for (i, row) in self.rows.iter().enumerate().rev() {
            white[i] /= row[i];
            let weight = -white[i];
            add_scaled(&mut white[..i], [(weight, &row[..i])]);
        }
        white
    }

    /// Adds a reading with these covariances with the earlier ones. Returns its standard deviation
    /// given them, whose square is at least `floor`.
    pub fn push(&mut self, covariances: impl IntoIterator<Item = f64>, variance: f64, floor: f64) -> f64 {
        let mut row = self.whiten(covariances);
        let deviation = (variance - dot(&row, &row)).max(floor).max(1e-14 * variance).sqrt();
        row.push(deviation);
        self.rows.push(row);
        deviation
    }

    /// Whitens many vectors' entries for the last reading, given their `earlier` whitened entries.
    pub fn whiten_last(&self, mut raw: Vec<f64>, earlier: &[Vec<f64>]) -> Vec<f64> {
        let row = &self.rows[earlier.len()];
        add_scaled(&mut raw, row.iter().zip(earlier).map(|(weight, white)| (-weight, &white[..])));
        let scale = 1.0 / row[earlier.len()];
        raw.iter_mut().for_each(|value| *value *= scale);
        raw
    }
}

/// The covariance of the reading at `bus` with every other, and its own variance.
pub fn covariances(model: &Model, bus: usize) -> (Vec<f64>, f64) {
    let sensitivity = &model.sensitivity;
    let mut row = sensitivity.covariance_rows(&[bus])[0].to_vec();
    if sensitivity.frame.measured {
        (0..)
            .zip(&mut row)
            .for_each(|(other, value)| *value += model.pmu_variance * sensitivity.shared_error(bus, other));
    }
    let variance = row[bus] + model.pmu_variance;
    (row, variance)
}

#[derive(Default)]
pub struct Sequential {
    factor: Cholesky,
    /// For each reading, that entry of every whitened signature.
    signatures: Vec<Vec<f64>>,
    pub correlations: Vec<f64>,
    pub norms: Vec<f64>,
    pub energy: f64,
}

impl Sequential {
    pub fn count(&self) -> usize {
        self.signatures.len()
    }

    /// Takes in the readings that are new.
    pub fn absorb(&mut self, model: &Model, buses: &[usize], readings: &[f64]) {
        self.correlations.resize(model.signature_count(), 0.0);
        self.norms.resize(model.signature_count(), 0.0);
        let first = self.count();
        for (place, &bus) in buses.iter().enumerate().skip(first) {
            let (row, variance) = covariances(model, bus);
            self.factor.push(buses[..place].iter().map(|&other| row[other]), variance, model.pmu_variance);
            let entries = self.factor.whiten_last(model.signatures_at(bus), &self.signatures);
            self.signatures.push(entries);
        }
        let white = self.factor.whiten(readings.iter().copied());
        for (entries, y) in self.signatures.iter().zip(white).skip(first) {
            self.energy += y * y;
            for ((c, n), a) in self.correlations.iter_mut().zip(&mut self.norms).zip(entries) {
                (*c, *n) = (*c + a * y, *n + a * a);
            }
        }
    }

    pub fn product(&self, first: usize, second: usize) -> f64 {
        self.signatures.iter().map(|entries| entries[first] * entries[second]).sum()
    }

    pub fn weigh(&self, raw: &[f64]) -> Weighed {
        let white = self.factor.whiten(raw.iter().copied());
        Weighed { energy: dot(&white, &white), dual: self.factor.unwind(white) }
    }
}
