//! Triangular factors `P A Q = L D U`, and solves with one or many right-hand sides.
//!
//! Cholesky, LDLᵀ and LU factors are all brought to this one form. A solve multiplies and
//! subtracts in a fixed order and never fuses the two, so a result has the same bits whether
//! it was solved alone or in a block, and on any processor.

use std::cell::Cell;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::grid::Lists;
use crate::simd::vectorized;

/// Right-hand sides per block: one cache line per unknown.
pub const LANES: usize = 8;
/// Unknowns copied out at a time, so that all lanes find them in cache.
const STRETCH: usize = 256;

thread_local! {
    /// A block's unknowns. On a large grid, fresh memory for each solve costs as much as the solve.
    static WORK: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// Columns of a unit lower triangle, without the diagonal, as `(row, value)`.
pub type Triangle = Lists<(u32, f64)>;

/// A right-hand side of a few entries, as `(index, value)`. They add up where they share an index.
pub type Entries = SmallVec<[(usize, f64); 2]>;

/// Marks an index that has no pivot, such as a reference bus.
const NO_PIVOT: u32 = u32::MAX;

#[derive(Debug)]
pub struct Factors {
    /// The pivot of each equation.
    equations: Vec<u32>,
    /// The pivot of each unknown.
    unknowns: Vec<u32>,
    lower: Arc<Triangle>,
    /// `Uᵀ`: the same triangle as `lower` when the factors are symmetric.
    upper: Arc<Triangle>,
    inverse_pivots: Vec<f64>,
}

impl Factors {
    /// `equations` and `unknowns` give the index behind each pivot. Without `upper` the factors are symmetric.
    pub(super) fn new(
        equations: &[u32],
        unknowns: &[u32],
        lower: Triangle,
        upper: Option<Triangle>,
        inverse_pivots: Vec<f64>,
    ) -> Self {
        let pivots = |indices: &[u32]| {
            let mut pivots = vec![NO_PIVOT; indices.iter().max().map_or(0, |&last| last as usize + 1)];
            indices.iter().zip(0..).for_each(|(&index, pivot)| pivots[index as usize] = pivot);
            pivots
        };
        let lower = Arc::new(lower);
        let upper = upper.map_or_else(|| Arc::clone(&lower), Arc::new);
        Self { equations: pivots(equations), unknowns: pivots(unknowns), lower, upper, inverse_pivots }
    }

    pub fn is_symmetric(&self) -> bool {
        Arc::ptr_eq(&self.lower, &self.upper)
    }

    /// Overwrites each vector `b` with `A⁻¹ b`, or with `A⁻ᵀ b` if `transposed`.
    ///
    /// Equations past a vector's end count as zero and unknowns past it are dropped. Entries
    /// that are no unknown, such as reference buses, come back as zero.
    pub fn solve(&self, sides: &mut [impl AsMut<[f64]>], transposed: bool) {
        sides.chunks_mut(LANES).for_each(|block| self.solve_block(block, None, transposed));
    }

    /// The first `length` unknowns for each of `sides`.
    pub fn solve_sparse(&self, sides: &[Entries], length: usize, transposed: bool) -> Vec<Vec<f64>> {
        let mut solutions = Vec::from_iter(sides.iter().map(|_| vec![0.0; length]));
        for (block, sides) in solutions.chunks_mut(LANES).zip(sides.chunks(LANES)) {
            self.solve_block(block, Some(sides), transposed);
        }
        solutions
    }

    /// The right-hand sides are `sparse`, or else what `block` holds.
    fn solve_block(&self, block: &mut [impl AsMut<[f64]>], sparse: Option<&[Entries]>, transposed: bool) {
        match block.len() {
            1 => self.solve_lanes::<1>(block, sparse, transposed),
            2..=4 => self.solve_lanes::<4>(block, sparse, transposed),
            _ => self.solve_lanes::<LANES>(block, sparse, transposed),
        }
    }

    fn solve_lanes<const W: usize>(
        &self,
        block: &mut [impl AsMut<[f64]>],
        sparse: Option<&[Entries]>,
        transposed: bool,
    ) {
        let (input, output) =
            if transposed { (&self.unknowns, &self.equations) } else { (&self.equations, &self.unknowns) };
        let (first, second) = if transposed { (&*self.upper, &*self.lower) } else { (&*self.lower, &*self.upper) };
        let mut memory = WORK.take();
        memory.clear();
        memory.resize(self.inverse_pivots.len() * W + LANES, 0.0);
        // Aligned, so that the lanes of one unknown share a cache line.
        let start = memory.as_ptr().align_offset(size_of::<[f64; LANES]>()).min(LANES);
        let work = &mut memory[start..].as_chunks_mut::<W>().0[..self.inverse_pivots.len()];
        for (lane, side) in block.iter_mut().enumerate() {
            let put = |(index, value): (usize, f64)| {
                if let Some(lanes) = input.get(index).and_then(|&pivot| work.get_mut(pivot as usize)) {
                    lanes[lane] += value;
                }
            };
            match sparse {
                Some(sides) => sides[lane].iter().copied().for_each(put),
                None => side.as_mut().iter().copied().enumerate().for_each(put),
            }
        }
        vectorized!(|| substitute(first, &self.inverse_pivots, second, work));
        let length = block.iter_mut().map(|side| side.as_mut().len()).max().unwrap_or(0);
        for start in (0..length).step_by(STRETCH) {
            for (lane, side) in block.iter_mut().enumerate() {
                let solution = side.as_mut().get_mut(start..).unwrap_or_default();
                let pivots = output.get(start..).unwrap_or_default();
                let (count, solved) = (solution.len().min(STRETCH), solution.len().min(STRETCH).min(pivots.len()));
                for (value, &pivot) in solution[..solved].iter_mut().zip(pivots) {
                    *value = work.get(pivot as usize).map_or(0.0, |lanes| lanes[lane]);
                }
                solution[solved..count].fill(0.0);
            }
        }
        WORK.set(memory);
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
