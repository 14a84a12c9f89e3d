//! Whitening one reading at a time: each bus adds a row to `W`, the inverse of the Cholesky factor of the
//! noise covariance. That needs no reading, so the selector extends the chain by the buses that it is about to read.

use super::model::Model;
use crate::flow::Row;
use crate::simd::{prefetch, vectorized};
use crate::vector::{add_scaled, dot, dot_inline};

/// The vectors that [`Chain::whiten_lanes`] takes at once.
pub const LANES: usize = 16;

#[derive(Default)]
pub struct Chain {
    pub buses: Vec<usize>,
    /// For each of them, its row of `C`.
    covariances: Vec<Row>,
    /// The factor with the reciprocals of its diagonal, and `W`: lower triangles, row after row.
    factor: Vec<f64>,
    whitener: Vec<f64>,
}

impl Chain {
    /// Row `i` of `W`, up to the diagonal.
    #[inline(always)]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.whitener[i * (i + 1) / 2..][..=i]
    }

    /// The covariance of the `place`th reading with one at each other bus.
    #[inline(always)]
    pub fn covariance<'a>(&'a self, model: &'a Model, place: usize) -> impl Fn(usize) -> f64 + 'a {
        let (row, own) = (&self.covariances[place][..], self.buses[place]);
        move |bus| row[bus] + model.pmu_variance * model.sensitivity.shared_error(own, bus)
    }

    /// Asks for the covariances of the `place`th reading with these buses to be brought near.
    #[inline(always)]
    pub fn fetch(&self, place: usize, buses: &[usize]) {
        buses.iter().for_each(|&bus| prefetch(&self.covariances[place], bus));
    }

    /// Makes the chain start with `buses`.
    pub fn follow(&mut self, model: &Model, buses: &[usize]) {
        let kept = self.buses.iter().zip(buses).take_while(|(own, bus)| own == bus).count();
        if kept < buses.len() {
            self.truncate(kept);
            buses[kept..].iter().for_each(|&bus| self.push(model, bus));
        }
    }

    pub fn truncate(&mut self, count: usize) {
        self.buses.truncate(count);
        self.covariances.truncate(count);
        self.factor.truncate(count * (count + 1) / 2);
        self.whitener.truncate(count * (count + 1) / 2);
    }

    /// With `l = L⁻¹ C_S,bus` and the variance `d² = C_bus,bus − ‖l‖²` that is left, the new row is `(−Wᵀl, 1) / d`.
    /// `l` comes by substitution: a product with `W` would lose as many digits again.
    pub fn push(&mut self, model: &Model, bus: usize) {
        let count = self.buses.len();
        self.buses.push(bus);
        self.covariances.push(model.sensitivity.covariance_row(bus));
        let (start, mut factor) = (self.factor.len(), std::mem::take(&mut self.factor));
        factor.resize(start + count + 1, 0.0);
        let ((earlier_factor, l), covariance) = (factor.split_at_mut(start), self.covariance(model, count));
        l.iter_mut().zip(&self.buses).for_each(|(entry, &other)| *entry = covariance(other));
        drop(covariance);
        let variance = l[count] + model.pmu_variance;
        self.whitener.resize(start + count + 1, 0.0);
        let (earlier, new) = self.whitener.split_at_mut(start);
        vectorized!(|| {
            for i in 0..count {
                let (row, first) = (&earlier_factor[i * (i + 1) / 2..][..=i], i * (i + 1) / 2);
                let entry = (l[i] - dot_inline(&row[..i], &l[..i])) * row[i];
                new.iter_mut().zip(&earlier[first..][..=i]).for_each(|(sum, weight)| *sum -= entry * weight);
                l[i] = entry;
            }
        });
        let left = (variance - dot(&l[..count], &l[..count])).max(model.pmu_variance).max(1e-14 * variance);
        (l[count], new[count]) = (left.sqrt().recip(), 1.0);
        new.iter_mut().for_each(|entry| *entry *= l[count]);
        self.factor = factor;
    }

    /// `W raw`.
    pub fn whiten(&self, raw: &[f64]) -> Vec<f64> {
        (0..raw.len()).map(|i| dot(self.row(i), &raw[..=i])).collect()
    }

    /// `Wᵀ white`.
    pub fn unwind(&self, white: &[f64]) -> Vec<f64> {
        let mut dual = vec![0.0; white.len()];
        (0..).zip(white).for_each(|(i, &weight)| add_scaled(&mut dual[..=i], [(weight, self.row(i))]));
        dual
    }

    /// Overwrites [`LANES`] vectors, given entry by entry, with their products with `W`.
    #[inline(always)]
    pub fn whiten_lanes(&self, vectors: &mut [[f64; LANES]]) {
        // From the last row up, since a row reads only the entries above it; and two rows for each entry read.
        let mut end = vectors.len();
        while end >= 2 {
            let (upper, lower) = (self.row(end - 2), self.row(end - 1));
            let (mut first, mut second) = ([0.0; LANES], vectors[end - 1].map(|entry| lower[end - 1] * entry));
            for ((above, below), entries) in upper.iter().zip(lower).zip(&*vectors) {
                for lane in 0..LANES {
                    first[lane] += above * entries[lane];
                    second[lane] += below * entries[lane];
                }
            }
            (vectors[end - 2], vectors[end - 1]) = (first, second);
            end -= 2;
        }
        if end == 1 {
            vectors[0] = vectors[0].map(|entry| self.whitener[0] * entry);
        }
    }
}
