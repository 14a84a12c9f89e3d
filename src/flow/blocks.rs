//! Symmetric sparse matrices with a 4 × 4 block for each bus and each pair of neighbours: `K = L D Lᵀ`.
//!
//! Pivots are whole blocks in one fixed order, so every matrix of a grid shares one pattern, and a
//! factorization costs little more than the Laplacian's.

use crate::grid::Lists;
use crate::simd::vectorized;

/// One bus's part of a vector.
pub type Quad = [f64; 4];
pub type Block = [Quad; 4];

const ZERO: Block = [[0.0; 4]; 4];

/// Which blocks of `L` are not zero.
#[derive(Debug)]
pub struct Pattern {
    /// The buses in the order of elimination.
    order: Vec<u32>,
    /// Each bus's place in it.
    places: Vec<u32>,
    /// For each place, the later buses of its column, in that order.
    columns: Lists<u32>,
}

/// Where the block of two buses is kept.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub index: usize,
    /// Whether the first bus has its rows.
    pub first_is_row: bool,
}

impl Pattern {
    pub fn new(order: Vec<u32>, edges: impl Iterator<Item = [usize; 2]>) -> Self {
        let mut places = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&bus, place)| places[bus as usize] = place);
        let mut later: Vec<Vec<u32>> = vec![Vec::new(); order.len()];
        for [a, b] in edges.map(|ends| ends.map(|bus| places[bus])) {
            later[a.min(b) as usize].push(a.max(b));
        }
        let mut columns = Lists::default();
        for place in 0..order.len() {
            let mut rows = std::mem::take(&mut later[place]);
            rows.sort_unstable();
            rows.dedup();
            if let Some((&parent, rest)) = rows.split_first() {
                later[parent as usize].extend_from_slice(rest);
            }
            columns.push(rows.iter().map(|&row| order[row as usize]));
        }
        Self { order, places, columns }
    }

    /// `None` unless the buses are neighbours, or become so in the elimination.
    pub fn entry(&self, first: usize, second: usize) -> Option<Entry> {
        let first_is_row = self.places[first] > self.places[second];
        let (row, column) = if first_is_row { (first, second) } else { (second, first) };
        let (start, rows) = self.column(column);
        Some(Entry { index: start + rows.iter().position(|&other| other as usize == row)?, first_is_row })
    }

    /// These buses and all that their elimination reaches, in its order: their paths to the root of its tree.
    /// `marks` has a `false` for each bus, and is left so.
    pub fn reach(&self, buses: impl Iterator<Item = usize>, marks: &mut [bool]) -> Vec<u32> {
        let mut places = Vec::new();
        for bus in buses {
            let path =
                std::iter::successors(Some(bus), |&bus| self.column(bus).1.first().map(|&parent| parent as usize));
            places
                .extend(path.take_while(|&bus| !std::mem::replace(&mut marks[bus], true)).map(|bus| self.places[bus]));
        }
        places.sort_unstable();
        places.into_iter().map(|place| self.order[place as usize]).inspect(|&bus| marks[bus as usize] = false).collect()
    }

    /// Where the column of `bus` starts among the blocks, and its rows.
    #[inline(always)]
    fn column(&self, bus: usize) -> (usize, &[u32]) {
        let place = self.places[bus] as usize;
        (self.columns.starts[place] as usize, self.columns.get(place))
    }

    /// Calls `visit(b, index)` for each row b after row `a` of a column, with where the block (b, a) is kept.
    #[inline(always)]
    fn each_below(&self, rows: &[u32], a: usize, mut visit: impl FnMut(usize, usize)) {
        let ((start, among), mut at) = (self.column(rows[a] as usize), 0);
        for (b, row) in rows.iter().enumerate().skip(a + 1) {
            while among[at] != *row {
                at += 1;
            }
            visit(b, start + at);
        }
    }
}

#[derive(Clone, Debug)]
pub struct BlockMatrix {
    /// By bus.
    pub diagonal: Vec<Block>,
    /// By [`Entry::index`].
    pub lower: Vec<Block>,
}

/// `D⁻¹` on the diagonal, and `L` below it.
pub struct BlockFactors {
    blocks: BlockMatrix,
    /// `ln |det K|`.
    pub log_determinant: f64,
}

impl BlockMatrix {
    pub fn zeros(pattern: &Pattern) -> Self {
        Self { diagonal: vec![ZERO; pattern.order.len()], lower: vec![ZERO; pattern.columns.items.len()] }
    }

    /// The element in row `i` of the entry's first bus and column `j` of its second.
    #[inline]
    pub fn element(&mut self, entry: Entry, i: usize, j: usize) -> &mut f64 {
        if entry.first_is_row { &mut self.lower[entry.index][i][j] } else { &mut self.lower[entry.index][j][i] }
    }

    /// `None` if a pivot is singular.
    pub fn factor(mut self, pattern: &Pattern) -> Option<BlockFactors> {
        let log_determinant = vectorized(
            #[inline(always)]
            || {
                let (mut logarithm, mut product) = (0.0, 1.0f64);
                for &bus in &pattern.order {
                    let (inverse, determinant) = invert(&self.diagonal[bus as usize]);
                    self.diagonal[bus as usize] = inverse;
                    product *= determinant.abs();
                    if !(1e-100..1e100).contains(&product) {
                        logarithm += std::mem::replace(&mut product, 1.0).ln();
                    }
                    let (start, rows) = pattern.column(bus as usize);
                    for a in 0..rows.len() {
                        let multiplier = times(&self.lower[start + a], &inverse);
                        let transposed = transpose(&multiplier);
                        subtract(&mut self.diagonal[rows[a] as usize], &times(&self.lower[start + a], &transposed));
                        pattern.each_below(
                            rows,
                            a,
                            #[inline(always)]
                            |b, index| {
                                let update = times(&self.lower[start + b], &transposed);
                                subtract(&mut self.lower[index], &update);
                            },
                        );
                        self.lower[start + a] = multiplier;
                    }
                }
                logarithm + product.ln()
            },
        );
        log_determinant.is_finite().then_some(BlockFactors { blocks: self, log_determinant })
    }
}

impl BlockFactors {
    /// Overwrites `b` with `z = L⁻¹ b`, and returns `D⁻¹ z`. Then `aᵀ K⁻¹ b = (L⁻¹ a)ᵀ D⁻¹ z`.
    pub fn forward(&self, pattern: &Pattern, vector: &mut [Quad]) -> Vec<Quad> {
        let mut scaled = vec![[0.0; 4]; vector.len()];
        self.forward_over(pattern, &pattern.order, vector, &mut scaled);
        scaled
    }

    /// The same over some `buses`, which must hold the [`Pattern::reach`] of all that are not zero.
    pub fn forward_over(&self, pattern: &Pattern, buses: &[u32], vector: &mut [Quad], scaled: &mut [Quad]) {
        for &bus in buses {
            let known = vector[bus as usize];
            if known == [0.0; 4] {
                continue;
            }
            let (start, rows) = pattern.column(bus as usize);
            for (&row, block) in rows.iter().zip(&self.blocks.lower[start..]) {
                let update = combine(&known, &transpose(block));
                vector[row as usize] = std::array::from_fn(|i| vector[row as usize][i] - update[i]);
            }
            scaled[bus as usize] = combine(&known, &self.blocks.diagonal[bus as usize]);
        }
    }

    /// `K⁻¹ b`.
    pub fn solve(&self, pattern: &Pattern, mut vector: Vec<Quad>) -> Vec<Quad> {
        let mut solution = self.forward(pattern, &mut vector);
        self.backward_over(pattern, &pattern.order, &mut solution);
        solution
    }

    /// Finishes a solution at some `buses`, which must be their own [`Pattern::reach`].
    pub fn backward_over(&self, pattern: &Pattern, buses: &[u32], solution: &mut [Quad]) {
        for &bus in buses.iter().rev() {
            let ((start, rows), mut sum) = (pattern.column(bus as usize), solution[bus as usize]);
            for (&row, block) in rows.iter().zip(&self.blocks.lower[start..]) {
                let update = combine(&solution[row as usize], block);
                sum = std::array::from_fn(|i| sum[i] - update[i]);
            }
            solution[bus as usize] = sum;
        }
    }

    /// `Z = K⁻¹` on the pattern, by Takahashi's recurrence: `Z_ij = −Σ_k Z_ik L_kj` and
    /// `Z_jj = D_j⁻¹ − Σ_k L_kjᵀ Z_kj`, with i and k over the rows of column j.
    pub fn selected_inverse(&self, pattern: &Pattern) -> BlockMatrix {
        let mut inverse = BlockMatrix::zeros(pattern);
        vectorized(
            #[inline(always)]
            || {
                for &bus in pattern.order.iter().rev() {
                    let (start, rows) = pattern.column(bus as usize);
                    let column = &self.blocks.lower[start..][..rows.len()];
                    for a in 0..rows.len() {
                        subtract(
                            &mut inverse.lower[start + a],
                            &times(&inverse.diagonal[rows[a] as usize], &column[a]),
                        );
                        pattern.each_below(
                            rows,
                            a,
                            #[inline(always)]
                            |b, index| {
                                let between = inverse.lower[index];
                                subtract(&mut inverse.lower[start + b], &times(&between, &column[a]));
                                subtract(&mut inverse.lower[start + a], &times(&transpose(&between), &column[b]));
                            },
                        );
                    }
                    let mut own = self.blocks.diagonal[bus as usize];
                    for (multiplier, below) in column.iter().zip(&inverse.lower[start..]) {
                        subtract(&mut own, &times(&transpose(multiplier), below));
                    }
                    inverse.diagonal[bus as usize] = own;
                }
            },
        );
        inverse
    }
}

/// `Σ_k weights_k · rows_k`.
#[inline(always)]
fn combine(weights: &Quad, rows: &Block) -> Quad {
    let entry = |j: usize| {
        (weights[0] * rows[0][j] + weights[1] * rows[1][j]) + (weights[2] * rows[2][j] + weights[3] * rows[3][j])
    };
    [entry(0), entry(1), entry(2), entry(3)]
}

#[inline(always)]
fn times(a: &Block, b: &Block) -> Block {
    [combine(&a[0], b), combine(&a[1], b), combine(&a[2], b), combine(&a[3], b)]
}

#[inline(always)]
fn transpose(a: &Block) -> Block {
    let column = |j: usize| [a[0][j], a[1][j], a[2][j], a[3][j]];
    [column(0), column(1), column(2), column(3)]
}

#[inline(always)]
fn subtract(target: &mut Block, update: &Block) {
    for (value, update) in target.as_flattened_mut().iter_mut().zip(update.as_flattened()) {
        *value -= update;
    }
}

/// The inverse and the determinant of a symmetric block, by cofactors. Its rows differ in scale by many orders of
/// magnitude, which misleads a choice of pivots and leaves cofactors untouched.
#[inline(always)]
fn invert(m: &Block) -> (Block, f64) {
    let [a, b, c, d, e] = [m[0][0], m[1][0], m[2][0], m[3][0], m[1][1]];
    let [f, g, h, i, j] = [m[2][1], m[3][1], m[2][2], m[3][2], m[3][3]];
    // The 2 × 2 minors of the first two rows, and of the last two.
    let s = [a * e - b * b, a * f - c * b, a * g - d * b, b * f - c * e, b * g - d * e, c * g - d * f];
    let t = [s[5], c * i - h * d, c * j - i * d, f * i - h * g, f * j - i * g, h * j - i * i];
    let determinant = s[0] * t[5] - s[1] * t[4] + s[2] * t[3] + s[3] * t[2] - s[4] * t[1] + s[5] * t[0];
    let scale = 1.0 / determinant;
    let z00 = (e * t[5] - f * t[4] + g * t[3]) * scale;
    let z10 = (f * t[2] - b * t[5] - g * t[1]) * scale;
    let z11 = (a * t[5] - c * t[2] + d * t[1]) * scale;
    let z20 = (b * t[4] - e * t[2] + g * t[0]) * scale;
    let z21 = (b * t[2] - a * t[4] - d * t[0]) * scale;
    let z22 = (d * s[4] - g * s[2] + j * s[0]) * scale;
    let z30 = (e * t[1] - b * t[3] - f * t[0]) * scale;
    let z31 = (a * t[3] - b * t[1] + c * t[0]) * scale;
    let z32 = (g * s[1] - d * s[3] - i * s[0]) * scale;
    let z33 = (c * s[3] - f * s[1] + h * s[0]) * scale;
    ([[z00, z10, z20, z30], [z10, z11, z21, z31], [z20, z21, z22, z32], [z30, z31, z32, z33]], determinant)
}
