//! Unsymmetric matrices of 2 × 2 blocks on a symmetric pattern, such as the Jacobian of the power flow: `J = L U`.

use super::block::{Block, Pivot, less_times, times};
use super::{Entry, Pattern, Real};
use crate::simd::vectorized;

pub struct Unsymmetric<V> {
    /// By node.
    pub diagonal: Vec<Block<V, 2>>,
    /// By entry.
    mirrored: Vec<Mirrored<V>>,
}

#[derive(Clone, Copy)]
struct Mirrored<V> {
    lower: Block<V, 2>,
    upper: Block<V, 2>,
}

impl<V: Real> Unsymmetric<V> {
    pub fn new(pattern: &Pattern, zero: V) -> Self {
        let zeros = [[zero; 2]; 2];
        let mirrored = vec![Mirrored { lower: zeros, upper: zeros }; pattern.rows.len()];
        Self { diagonal: vec![zeros; pattern.nodes()], mirrored }
    }

    /// Sets all but the diagonal to zero.
    #[inline(always)]
    pub fn clear(&mut self, zero: V) {
        let zeros = [[zero; 2]; 2];
        for blocks in &mut self.mirrored {
            *blocks = Mirrored { lower: zeros, upper: zeros };
        }
    }

    /// The block in the rows of the entry's first node, and that in the rows of its second.
    #[inline(always)]
    pub fn blocks(&mut self, entry: Entry) -> [&mut Block<V, 2>; 2] {
        let Mirrored { lower, upper } = &mut self.mirrored[entry.index];
        if entry.first_is_row { [lower, upper] } else { [upper, lower] }
    }

    /// One lane as `(row, column, value)`. Node k has the rows and columns 2k and 2k + 1.
    pub fn elements(&self, pattern: &Pattern, lane: usize) -> Vec<(usize, usize, f64)> {
        let mut elements = Vec::new();
        let mut add = |row: usize, column: usize, block: &Block<V, 2>| {
            let places = [(0, 0), (0, 1), (1, 0), (1, 1)];
            elements.extend(places.map(|(i, j)| (2 * row + i, 2 * column + j, block[i][j].lanes()[lane])));
        };
        for (node, block) in self.diagonal.iter().enumerate() {
            add(node, node, block);
            for entry in pattern.column(node) {
                add(pattern.rows[entry] as usize, node, &self.mirrored[entry].lower);
                add(node, pattern.rows[entry] as usize, &self.mirrored[entry].upper);
            }
        }
        elements
    }

    /// Overwrites the matrix with its factors, and the two columns of `sides` with their solutions.
    /// Returns `Σ L_ij²` over the diagonals of the blocks of `L`, which a bad pivot makes huge or NaN.
    pub fn solve(&mut self, pattern: &Pattern, sides: &mut [Block<V, 2>]) -> V {
        let mut growth = sides[0][0][0].splat(0.0);
        vectorized!(growth, || {
            for node in pattern.order().iter().map(|&node| node as usize) {
                let entries = pattern.column(node);
                let (earlier, column) = self.mirrored[..entries.end].split_at_mut(entries.start);
                let (mut pivot, mut side) = (self.diagonal[node], sides[node]);
                for link in pattern.links(node) {
                    let Mirrored { lower, upper } = earlier[link.entry as usize];
                    pivot = less_times(pivot, lower, upper);
                    side = less_times(side, lower, sides[link.column as usize]);
                    for (&target, below) in pattern.targets(link).iter().zip(&earlier[link.entry as usize + 1..]) {
                        let sum = &mut column[target as usize - entries.start];
                        sum.lower = less_times(sum.lower, below.lower, upper);
                        sum.upper = less_times(sum.upper, lower, below.upper);
                    }
                }
                let inverse = pivot.invert().0;
                for Mirrored { lower, .. } in column {
                    *lower = times(*lower, inverse);
                    growth = growth + (lower[0][0] * lower[0][0]).plus_product(lower[1][1], lower[1][1]);
                }
                (self.diagonal[node], sides[node]) = (inverse, side);
            }
            for node in pattern.order().iter().rev().map(|&node| node as usize) {
                let mut sum = sides[node];
                for entry in pattern.column(node) {
                    sum = less_times(sum, self.mirrored[entry].upper, sides[pattern.rows[entry] as usize]);
                }
                sides[node] = times(self.diagonal[node], sum);
            }
            growth
        })
    }
}
