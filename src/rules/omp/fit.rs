//! Least squares on the atoms taken, by Gram–Schmidt.

use smallvec::SmallVec;

use super::whitening::Near;
use crate::compute::BLIND;
use crate::vector::dot;

/// An atom with less than this share of its `‖a‖²` outside the span of the earlier ones adds nothing to it.
pub const DEPENDENT: f64 = 1e-18;

/// A whitened vector with few interior entries.
#[derive(Default)]
pub struct Whitened {
    pub interior: SmallVec<[Entry; 6]>,
    pub boundary: Vec<f64>,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub place: usize,
    pub value: f64,
}

impl Whitened {
    fn dot(&self, other: &Self) -> f64 {
        let same = |a: &Entry| other.interior.iter().find(|b| b.place == a.place).map(|b| a.value * b.value);
        self.interior.iter().filter_map(same).sum::<f64>() + dot(&self.boundary, &other.boundary)
    }

    /// Its product with a near atom, if neither has boundary entries.
    pub fn dot_interior(&self, near: &Near, scales: &[f64]) -> f64 {
        let sign =
            |place: usize| f64::from(place == near.slots[0] as usize) - f64::from(place == near.slots[1] as usize);
        self.interior.iter().map(|entry| sign(entry.place) * entry.value * scales[entry.place]).sum()
    }

    fn add(&mut self, weight: f64, other: &Self) {
        for &Entry { place, value } in &other.interior {
            match self.interior.iter_mut().find(|entry| entry.place == place) {
                Some(entry) => entry.value += weight * value,
                None => self.interior.push(Entry { place, value: weight * value }),
            }
        }
        self.boundary.iter_mut().zip(&other.boundary).for_each(|(value, other)| *value += weight * other);
    }
}

/// An atom less its part in the span of the earlier ones: `q = a − Σ overlaps_i q_i`.
pub struct Direction {
    pub vector: Whitened,
    /// `‖q‖²`.
    pub norm: f64,
    overlaps: SmallVec<[f64; 2]>,
    /// `qᵀr / ‖q‖²`.
    weight: f64,
}

impl Direction {
    /// `None` if the atom adds nothing to the `basis`.
    pub fn new(mut vector: Whitened, basis: &[Self], residual: &[f64]) -> Option<Self> {
        let (whole, mut overlaps) = (vector.dot(&vector), SmallVec::new());
        for earlier in basis {
            let overlap = vector.dot(&earlier.vector) / earlier.norm;
            if overlap != 0.0 {
                vector.add(-overlap, &earlier.vector);
            }
            overlaps.push(overlap);
        }
        let (norm, boundary) = (vector.dot(&vector), &residual[residual.len() - vector.boundary.len()..]);
        let along: f64 = vector.interior.iter().map(|entry| entry.value * residual[entry.place]).sum();
        let weight = (along + dot(&vector.boundary, boundary)) / norm;
        (whole >= BLIND && norm > DEPENDENT * whole).then_some(Self { vector, norm, overlaps, weight })
    }

    /// `r −= q (qᵀr) / ‖q‖²`.
    pub fn take_off(&self, residual: &mut [f64]) {
        let (interior, boundary) = residual.split_at_mut(residual.len() - self.vector.boundary.len());
        self.vector.interior.iter().for_each(|entry| interior[entry.place] -= self.weight * entry.value);
        boundary.iter_mut().zip(&self.vector.boundary).for_each(|(r, value)| *r -= self.weight * value);
    }

    /// `Σ |s_j|` over the transfers that fit best once this joins the `basis`, by back substitution.
    pub fn total_transfer(&self, basis: &[Self]) -> f64 {
        let mut transfers: SmallVec<[f64; 4]> = basis.iter().chain([self]).map(|one| one.weight).collect();
        for j in (1..transfers.len()).rev() {
            let own = transfers[j];
            transfers
                .iter_mut()
                .zip(&basis.get(j).unwrap_or(self).overlaps)
                .for_each(|(earlier, overlap)| *earlier -= overlap * own);
        }
        transfers.iter().map(|transfer| transfer.abs()).sum()
    }
}
