//! Symmetric matrices: `K = L D Lᵀ`, solves, and the entries of `K⁻¹` on the pattern.
//!
//! Trials often differ from one *base* matrix in a few diagonal blocks. Only the columns in the reach of those are
//! factored in lanes, and the rest are read from the base's factor. A column has the same bits either way.

use std::convert::identity;
use std::sync::Arc;

use super::block::{Block, Pivot, corner, less_row_times, less_times, row_times, times, transposed};
use super::pattern::Link;
use super::{Entry, Pattern, Real};
use crate::simd::vectorized;

#[derive(Clone, Debug, Default)]
pub struct Symmetric<T, const N: usize> {
    /// By node.
    pub diagonal: Vec<Block<T, N>>,
    /// By entry. One more block follows, which stays zero.
    pub lower: Vec<Block<T, N>>,
}

impl<T: Copy, const N: usize> Symmetric<T, N> {
    pub fn filled(pattern: &Pattern, zero: T) -> Self {
        let zeros = [[zero; N]; N];
        Self { diagonal: vec![zeros; pattern.nodes()], lower: vec![zeros; pattern.rows.len() + 1] }
    }

    /// The element in row `i` of the entry's first node and column `j` of its second.
    #[inline]
    pub fn element(&mut self, entry: Entry, i: usize, j: usize) -> &mut T {
        if entry.first_is_row { &mut self.lower[entry.index][i][j] } else { &mut self.lower[entry.index][j][i] }
    }
}

impl<const N: usize> Symmetric<f64, N> {
    /// Adds `value` in row `i` of the first node and column `j` of the second, and at its mirror image.
    pub fn add(&mut self, pattern: &Pattern, [first, second]: [usize; 2], [i, j]: [usize; 2], value: f64) {
        match pattern.entry(first, second) {
            Some(entry) => *self.element(entry, i, j) += value,
            None => [(i, j), (j, i)].into_iter().for_each(|(i, j)| self.diagonal[first][i][j] += value),
        }
    }

    /// `side −= K x`.
    pub fn take_product<V: Real>(&self, pattern: &Pattern, x: &[[V; N]], side: &mut [[V; N]]) {
        let like = x[0][0];
        vectorized!(like, || {
            let load = shared(like);
            for node in pattern.order().iter().map(|&node| node as usize) {
                let mut own = less_row_times(side[node], x[node], corner(&self.diagonal[node], load));
                for entry in pattern.column(node) {
                    let (row, block) = (pattern.rows[entry] as usize, corner(&self.lower[entry], load));
                    own = less_row_times(own, x[row], block);
                    side[row] = less_row_times(side[row], x[node], transposed(block));
                }
                side[node] = own;
            }
        });
    }
}

/// Loads a number that all lanes share.
#[inline(always)]
fn shared<V: Real>(like: V) -> impl Fn(f64) -> V + Copy {
    #[inline(always)]
    move |value| like.splat(value)
}

/// The columns of a factor.
#[derive(Debug, Default)]
pub struct Columns<T, const N: usize> {
    /// `D⁻¹` on the diagonal, and `L` below it.
    pub blocks: Symmetric<T, N>,
    /// `D`.
    pivots: Vec<Block<T, N>>,
}

/// A factor in each lane.
pub struct Ldl<V, const N: usize> {
    own: Columns<V, N>,
    base: Arc<Columns<f64, N>>,
    /// For each node, whether its column is in `own`.
    is_own: Vec<bool>,
    zero: V,
}

impl<V: Real, const N: usize> Ldl<V, N>
where
    Block<V, N>: Pivot<V>,
{
    pub fn new(pattern: &Pattern, zero: V) -> Self {
        Self::holding(Symmetric::filled(pattern, zero), zero)
    }

    fn holding(blocks: Symmetric<V, N>, zero: V) -> Self {
        let (pivots, is_own) = (vec![[[zero; N]; N]; blocks.diagonal.len()], vec![false; blocks.diagonal.len()]);
        Self { own: Columns { blocks, pivots }, base: Arc::default(), is_own, zero }
    }

    /// Gives every lane this factor.
    pub fn share(&mut self, base: &Arc<Columns<f64, N>>) {
        self.base = Arc::clone(base);
        self.is_own.fill(false);
    }

    /// The factor of the first lane, once all columns have been factored.
    pub fn first_lane(&self) -> Columns<f64, N> {
        let first = |blocks: &[Block<V, N>]| blocks.iter().map(|block| corner(block, |all| all.lanes()[0])).collect();
        let blocks = Symmetric { diagonal: first(&self.own.blocks.diagonal), lower: first(&self.own.blocks.lower) };
        Columns { blocks, pivots: first(&self.own.pivots) }
    }

    /// Factors the columns of `nodes`, which must be their own [`Pattern::reach`]. Each lane has `matrix`, with the
    /// diagonal blocks as `adjust` leaves them.
    pub fn factor(
        &mut self,
        pattern: &Pattern,
        matrix: &Symmetric<f64, N>,
        nodes: &[u32],
        adjust: impl Fn(usize, &mut Block<V, N>),
    ) {
        vectorized!(self.zero, || {
            for node in nodes.iter().map(|&node| node as usize) {
                let (entries, load) = (pattern.column(node), shared(self.zero));
                for (block, given) in self.own.blocks.lower[entries.clone()].iter_mut().zip(&matrix.lower[entries]) {
                    *block = corner(given, load);
                }
                let mut pivot = corner(&matrix.diagonal[node], load);
                adjust(node, &mut pivot);
                self.eliminate(pattern, node, pivot);
            }
        });
    }

    /// Turns column j of `K`, whose diagonal block is `pivot`, into that of the factor, and returns `det D_j`.
    ///
    /// `D_j = K_jj − Σ_k L_jk D_k L_jkᵀ` and `L_ij = (K_ij − Σ_k L_ik D_k L_jkᵀ) D_j⁻¹`, with k over row j.
    #[inline(always)]
    fn eliminate(&mut self, pattern: &Pattern, node: usize, pivot: Block<V, N>) -> V {
        let (Self { own: Columns { blocks, pivots }, base, is_own, zero }, entries) = (self, pattern.column(node));
        let (earlier, column) = blocks.lower[..entries.end].split_at_mut(entries.start);
        let mut sums = Sums { pivot, column, start: entries.start };
        for link in pattern.links(node) {
            match is_own[link.column as usize] {
                true => sums.take_off(pattern, link, pivots, earlier, identity),
                false => sums.take_off(pattern, link, &base.pivots, &base.blocks.lower, shared(*zero)),
            }
        }
        let (inverse, determinant) = sums.pivot.invert();
        for block in sums.column {
            *block = times(*block, inverse);
        }
        (pivots[node], blocks.diagonal[node], is_own[node]) = (sums.pivot, inverse, true);
        determinant
    }

    /// Overwrites `side` with `z = L⁻¹ side`, and the zeros of `scaled` with `D⁻¹ z`. Then `aᵀ K⁻¹ b = z_aᵀ D⁻¹ z_b`.
    /// `nodes` must hold the reach of all that are not zero.
    pub fn forward(&self, pattern: &Pattern, nodes: &[u32], side: &mut [[V; N]], scaled: &mut [[V; N]]) {
        vectorized!(self.zero, || {
            for node in nodes.iter().map(|&node| node as usize) {
                if side[node].iter().fold(false, |any, part| any | part.any(|value| value != 0.0)) {
                    scaled[node] = match self.is_own[node] {
                        true => self.own.forward(pattern, node, side, identity),
                        false => self.base.forward(pattern, node, side, shared(self.zero)),
                    };
                }
            }
        });
    }

    /// Turns `D⁻¹ z` into the solution at `nodes`, which must be their own reach.
    pub fn backward(&self, pattern: &Pattern, nodes: &[u32], solution: &mut [[V; N]]) {
        vectorized!(self.zero, || {
            for node in nodes.iter().rev().map(|&node| node as usize) {
                solution[node] = match self.is_own[node] {
                    true => self.own.backward(pattern, node, solution, identity),
                    false => self.base.backward(pattern, node, solution, shared(self.zero)),
                };
            }
        });
    }

    /// The first element of a solution at every node, given all of it at `nodes`. The rest must be the base's, with
    /// nothing in `D⁻¹ z`, and with zeros in `L` below its first elements.
    pub fn spread_firsts(&self, pattern: &Pattern, nodes: &[u32], solution: &[[V; N]], firsts: &mut [V]) {
        let mut known = nodes.len();
        vectorized!(self.zero, || {
            for &node in pattern.order().iter().rev() {
                let (entries, mut sum) = (pattern.column(node as usize), self.zero);
                if nodes[..known].last() == Some(&node) {
                    (sum, known) = (solution[node as usize][0], known - 1);
                } else {
                    for (&row, block) in pattern.rows[entries.clone()].iter().zip(&self.base.blocks.lower[entries]) {
                        sum = sum.less_product(firsts[row as usize], self.zero.splat(block[0][0]));
                    }
                }
                firsts[node as usize] = sum;
            }
        });
    }

    /// `K⁻¹ side`.
    pub fn solve(&self, pattern: &Pattern, mut side: Vec<[V; N]>) -> Vec<[V; N]> {
        let mut solution = self.zero.each(side.len(), |_| [self.zero; N]);
        self.forward(pattern, pattern.order(), &mut side, &mut solution);
        self.backward(pattern, pattern.order(), &mut solution);
        solution
    }

    /// Overwrites `inverse` with `K⁻¹` on the pattern, in the columns of `nodes`. Those must have been factored.
    pub fn select_inverse(&self, pattern: &Pattern, nodes: &[u32], inverse: &mut Symmetric<V, N>) {
        vectorized!(self.zero, || {
            for &node in nodes.iter().rev() {
                self.own.invert(pattern, node as usize, inverse, identity);
            }
        });
    }

    /// The first element of each block of `K⁻¹`, given the `inverse` in the columns that were factored. The base's `L`
    /// must have zeros below its first elements, so that in its columns they depend on nothing else.
    pub fn select_corners(&self, pattern: &Pattern, inverse: &Symmetric<V, N>, corners: &mut Symmetric<V, 1>) {
        vectorized!(self.zero, || {
            for node in pattern.order().iter().rev().map(|&node| node as usize) {
                if self.is_own[node] {
                    corners.diagonal[node] = corner(&inverse.diagonal[node], identity);
                    for entry in pattern.column(node) {
                        corners.lower[entry] = corner(&inverse.lower[entry], identity);
                    }
                } else {
                    self.base.invert(pattern, node, corners, shared(self.zero));
                }
            }
        });
    }
}

impl<const N: usize> Ldl<f64, N>
where
    Block<f64, N>: Pivot<f64>,
{
    /// Factors one matrix in its own memory. Also returns `ln |det K|`.
    pub fn of(pattern: &Pattern, matrix: Symmetric<f64, N>) -> (Self, f64) {
        let (mut factors, mut logarithm, mut product) = (Self::holding(matrix, 0.0), 0.0, 1.0f64);
        vectorized!(|| {
            for node in pattern.order().iter().map(|&node| node as usize) {
                product *= factors.eliminate(pattern, node, factors.own.blocks.diagonal[node]).abs();
                // A logarithm is slow, so one is taken only before the product would leave the range of f64.
                if !(1e-100..1e100).contains(&product) {
                    logarithm += std::mem::replace(&mut product, 1.0).ln();
                }
            }
        });
        (factors, logarithm + product.ln())
    }

    /// `K⁻¹` on the pattern.
    pub fn inverse(&self, pattern: &Pattern) -> Symmetric<f64, N> {
        let mut inverse = Symmetric::filled(pattern, 0.0);
        self.select_inverse(pattern, pattern.order(), &mut inverse);
        inverse
    }
}

/// A column while it gathers the updates of earlier ones.
struct Sums<'a, V, const N: usize> {
    pivot: Block<V, N>,
    column: &'a mut [Block<V, N>],
    /// Its first entry.
    start: usize,
}

impl<V: Real, const N: usize> Sums<'_, V, N> {
    #[inline(always)]
    fn take_off<T: Copy>(
        &mut self,
        pattern: &Pattern,
        link: &Link,
        pivots: &[Block<T, N>],
        lower: &[Block<T, N>],
        load: impl Fn(T) -> V + Copy,
    ) {
        let multiplier = corner(&lower[link.entry as usize], load);
        let scaled = times(corner(&pivots[link.column as usize], load), transposed(multiplier));
        self.pivot = less_times(self.pivot, multiplier, scaled);
        for (&target, below) in pattern.targets(link).iter().zip(&lower[link.entry as usize + 1..]) {
            let block = &mut self.column[target as usize - self.start];
            *block = less_times(*block, corner(below, load), scaled);
        }
    }
}

impl<T: Copy, const N: usize> Columns<T, N> {
    #[inline(always)]
    fn forward<V: Real>(
        &self,
        pattern: &Pattern,
        node: usize,
        side: &mut [[V; N]],
        load: impl Fn(T) -> V + Copy,
    ) -> [V; N] {
        let (known, entries) = (side[node], pattern.column(node));
        for (&row, block) in pattern.rows[entries.clone()].iter().zip(&self.blocks.lower[entries]) {
            side[row as usize] = less_row_times(side[row as usize], known, transposed(corner(block, load)));
        }
        row_times(known, transposed(corner(&self.blocks.diagonal[node], load)))
    }

    #[inline(always)]
    fn backward<V: Real>(
        &self,
        pattern: &Pattern,
        node: usize,
        solution: &[[V; N]],
        load: impl Fn(T) -> V + Copy,
    ) -> [V; N] {
        let (mut sum, entries) = (solution[node], pattern.column(node));
        for (&row, block) in pattern.rows[entries.clone()].iter().zip(&self.blocks.lower[entries]) {
            sum = less_row_times(sum, solution[row as usize], corner(block, load));
        }
        sum
    }

    /// Takahashi's recurrence for `Z = K⁻¹`: `Z_ij = −Σ_k Z_ik L_kj` and `Z_jj = D_j⁻¹ − Σ_k L_kjᵀ Z_kj`, with i and
    /// k over the rows of column j. It takes the upper left `M × M` corners of the factor.
    #[inline(always)]
    fn invert<V: Real, const M: usize>(
        &self,
        pattern: &Pattern,
        node: usize,
        inverse: &mut Symmetric<V, M>,
        load: impl Fn(T) -> V + Copy,
    ) {
        let entries = pattern.column(node);
        let (rows, multipliers) = (&pattern.rows[entries.clone()], &self.blocks.lower[entries.clone()]);
        let (column, later) = inverse.lower[entries.start..].split_at_mut(entries.len());
        let mut own: Block<V, M> = corner(&self.blocks.diagonal[node], load);
        let (zeros, mut targets) = ([[own[0][0].splat(0.0); M]; M], pattern.targets_from(node).iter());
        for a in 0..rows.len() {
            column[a] = less_times(zeros, inverse.diagonal[rows[a] as usize], corner(&multipliers[a], load));
        }
        for a in 0..rows.len() {
            let (multiplier, mut sum) = (corner(&multipliers[a], load), column[a]);
            for (b, &target) in (a + 1..rows.len()).zip(&mut targets) {
                let between = later[target as usize - entries.end];
                column[b] = less_times(column[b], between, multiplier);
                sum = less_times(sum, transposed(between), corner(&multipliers[b], load));
            }
            column[a] = sum;
            own = less_times(own, transposed(multiplier), sum);
        }
        inverse.diagonal[node] = own;
    }
}
