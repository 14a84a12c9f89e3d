//! Triangular factors `P A Q = L D U`, and solves with one or many right-hand sides.
//!
//! Cholesky, LDLᵀ and LU factors are all brought to this one form. A solve multiplies and
//! subtracts in a fixed order and never fuses the two, so a result has the same bits whether
//! it was solved alone or in a block, and on any processor.

use std::sync::Arc;

use pulp::Arch;

use crate::grid::Lists;

/// Right-hand sides per block: one cache line per unknown.
pub const LANES: usize = 8;

/// Columns of a unit lower triangle, without the diagonal, as `(row, value)`.
pub type Triangle = Lists<(u32, f64)>;

#[derive(Debug)]
pub struct Factors {
    /// The equation behind each pivot.
    pub(super) equations: Vec<u32>,
    /// The unknown behind each pivot.
    pub(super) unknowns: Vec<u32>,
    pub(super) lower: Arc<Triangle>,
    /// `Uᵀ`: the same triangle as `lower` when the factors are symmetric.
    pub(super) upper: Arc<Triangle>,
    pub(super) inverse_pivots: Vec<f64>,
}

impl Factors {
    pub fn is_symmetric(&self) -> bool {
        Arc::ptr_eq(&self.lower, &self.upper)
    }

    /// Overwrites each vector `b` with `A⁻¹ b`, or with `A⁻ᵀ b` if `transposed`.
    ///
    /// Equations past a vector's end count as zero and unknowns past it are dropped. Entries
    /// that are no unknown, such as reference buses, come back as zero.
    pub fn solve(&self, vectors: &mut [impl AsMut<[f64]>], transposed: bool) {
        for block in vectors.chunks_mut(LANES) {
            match block.len() {
                1 => self.solve_block::<1>(block, transposed),
                2 => self.solve_block::<2>(block, transposed),
                3 | 4 => self.solve_block::<4>(block, transposed),
                _ => self.solve_block::<LANES>(block, transposed),
            }
        }
    }

    fn solve_block<const W: usize>(&self, block: &mut [impl AsMut<[f64]>], transposed: bool) {
        let (input, output) =
            if transposed { (&self.unknowns, &self.equations) } else { (&self.equations, &self.unknowns) };
        let (first, second) = if transposed { (&*self.upper, &*self.lower) } else { (&*self.lower, &*self.upper) };
        let mut vectors: [&mut [f64]; W] = std::array::from_fn(|_| Default::default());
        vectors.iter_mut().zip(block).for_each(|(slot, vector)| *slot = vector.as_mut());

        let gather = |&i: &u32| std::array::from_fn(|lane| vectors[lane].get(i as usize).copied().unwrap_or(0.0));
        let mut work: Vec<[f64; W]> = input.iter().map(gather).collect();
        Arch::new().dispatch(
            #[inline(always)]
            || substitute(first, &self.inverse_pivots, second, &mut work),
        );
        vectors.iter_mut().for_each(|vector| vector.fill(0.0));
        for (&i, values) in output.iter().zip(&work) {
            for (vector, value) in vectors.iter_mut().zip(values) {
                if let Some(slot) = vector.get_mut(i as usize) {
                    *slot = *value;
                }
            }
        }
    }
}

#[inline(always)]
fn substitute<const W: usize>(first: &Triangle, inverse_pivots: &[f64], second: &Triangle, work: &mut [[f64; W]]) {
    for column in 0..work.len() {
        let known = work[column];
        // Most right-hand sides are a few buses, and reach few columns.
        if known.iter().fold(0, |bits, value| bits | value.to_bits()) == 0 {
            continue;
        }
        for &(row, value) in first.get(column) {
            let target = &mut work[row as usize];
            for lane in 0..W {
                target[lane] -= value * known[lane];
            }
        }
    }
    for column in (0..work.len()).rev() {
        let mut sum = work[column];
        for value in &mut sum {
            *value *= inverse_pivots[column];
        }
        for &(row, value) in second.get(column) {
            let known = &work[row as usize];
            for lane in 0..W {
                sum[lane] -= value * known[lane];
            }
        }
        work[column] = sum;
    }
}
