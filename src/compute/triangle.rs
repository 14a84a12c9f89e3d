//! A lower triangle in panels of eight rows, which is how vector units and shaders read it best.

use pulp::{Arch, Simd, WithSimd};

use crate::simd::vectorized;

/// The rows that stand side by side.
pub const PANEL: usize = 8;
/// A panel's entries in one column.
pub type Column = [f64; PANEL];

/// Panel after panel, each column by column up to its last row.
#[derive(Debug, Default)]
pub struct Triangle {
    pub size: usize,
    pub columns: Vec<Column>,
}

impl Triangle {
    /// The columns in all the panels of `size` rows.
    #[inline(always)]
    pub fn length(size: usize) -> usize {
        let panels = size.div_ceil(PANEL);
        PANEL * panels * (panels + 1) / 2
    }

    /// Takes on a size, and the rows of the identity past it. All else is left as it was.
    pub fn reshape(&mut self, size: usize) {
        self.size = size;
        self.columns.resize(Self::length(size), [0.0; PANEL]);
        let last = size / PANEL * PANEL;
        self.columns[Self::length(last)..].fill([0.0; PANEL]);
        (size..size.next_multiple_of(PANEL)).for_each(|i| self[(i, i)] = 1.0);
    }

    /// The panel whose `first` row this is.
    #[inline(always)]
    pub fn panel(&self, first: usize) -> &[Column] {
        &self.columns[Self::length(first)..][..first + PANEL]
    }

    /// Where the entry in row `i` and column `k` is, among all numbers.
    #[inline(always)]
    pub fn place(i: usize, k: usize) -> usize {
        PANEL * (Self::length(i / PANEL * PANEL) + k) + i % PANEL
    }

    /// The product of its first rows with `vector`. It fuses nothing, so every processor gives the same bits.
    pub fn times(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = Vec::with_capacity(vector.len().next_multiple_of(PANEL));
        vectorized(
            #[inline(always)]
            || {
                for first in (0..vector.len()).step_by(PANEL) {
                    product
                        .extend_from_slice(&combination(self.panel(first), &vector[..vector.len().min(first + PANEL)]));
                }
            },
        );
        product.truncate(vector.len());
        product
    }

    /// The same for its transpose.
    pub fn transposed_times(&self, vector: &[f64]) -> Vec<f64> {
        let mut sums = vec![[0.0; PANEL]; vector.len()];
        vectorized(
            #[inline(always)]
            || {
                for (first, part) in (0..).step_by(PANEL).zip(vector.chunks(PANEL)) {
                    let mut weights = [0.0; PANEL];
                    weights[..part.len()].copy_from_slice(part);
                    for (sum, column) in sums.iter_mut().zip(self.panel(first)) {
                        let (mut total, column) = (*sum, *column);
                        for lane in 0..PANEL {
                            total[lane] += weights[lane] * column[lane];
                        }
                        *sum = total;
                    }
                }
            },
        );
        sums.iter().map(|sum| sum.iter().sum()).collect()
    }

    /// Adds `sign · R Rᵀ`, for an `R` that is given panel after panel.
    pub fn add_square(&mut self, sign: f64, rows: &[Column]) {
        if !rows.is_empty() {
            Arch::new().dispatch(Square { triangle: self, sign, rows });
        }
    }

    /// The inverse of the Cholesky factor of this half of a symmetric matrix, which is overwritten.
    /// `None` unless that is positive definite.
    pub fn inverse_factor(&mut self) -> Option<Self> {
        let mut inverse = Self { size: self.size, columns: Vec::with_capacity(self.columns.len()) };
        Arch::new().dispatch(Factor { matrix: self, inverse: &mut inverse }).map(|()| inverse)
    }
}

impl std::ops::Index<(usize, usize)> for Triangle {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, k): (usize, usize)) -> &f64 {
        &self.columns.as_flattened()[Self::place(i, k)]
    }
}

impl std::ops::IndexMut<(usize, usize)> for Triangle {
    #[inline(always)]
    fn index_mut(&mut self, (i, k): (usize, usize)) -> &mut f64 {
        &mut self.columns.as_flattened_mut()[Self::place(i, k)]
    }
}

/// `Σ_k weights_k columns_k`.
#[inline(always)]
pub fn combination(columns: &[Column], weights: &[f64]) -> Column {
    let (mut sums, (fours, rest)) = ([[0.0; PANEL]; 4], weights.as_chunks::<4>());
    for (columns, weights) in columns.as_chunks::<4>().0.iter().zip(fours) {
        for k in 0..4 {
            for lane in 0..PANEL {
                sums[k][lane] += weights[k] * columns[k][lane];
            }
        }
    }
    let mut total = [0.0; PANEL];
    for (column, weight) in columns[4 * fours.len()..].iter().zip(rest).chain(sums.iter().zip(&[1.0; 4])) {
        for lane in 0..PANEL {
            total[lane] += weight * column[lane];
        }
    }
    total
}

/// One vector's worth of a column's lanes. The lanes are independent, so kernels run part after part.
#[derive(Clone, Copy)]
struct Part<S>(S, usize);

impl<S: Simd> Part<S> {
    #[inline(always)]
    fn all(simd: S) -> impl Iterator<Item = Self> {
        (0..PANEL / S::F64_LANES).map(move |part| Self(simd, part))
    }

    #[inline(always)]
    fn get(self, column: &Column) -> S::f64s {
        S::as_simd_f64s(column).0[self.1]
    }

    #[inline(always)]
    fn set(self, column: &mut Column, value: S::f64s) {
        S::as_mut_simd_f64s(column).0[self.1] = value;
    }

    /// For each row r of the `scalars`: `Σ_k scalars[k][r] · vectors[k]`.
    #[inline(always)]
    fn products(self, scalars: &[Column], vectors: &[Column]) -> [S::f64s; PANEL] {
        let mut sums = [self.0.splat_f64s(0.0); PANEL];
        for (scalars, vector) in scalars.iter().zip(vectors) {
            let vector = self.get(vector);
            for r in 0..PANEL {
                sums[r] = self.0.mul_add_e_f64s(self.0.splat_f64s(scalars[r]), vector, sums[r]);
            }
        }
        sums
    }

    /// For each column k of the `scalars`: `sums[k] += Σ_r scalars[k][r] · vectors[r]`.
    #[inline(always)]
    fn add_transposed(self, sums: &mut [Column], scalars: &[Column], vectors: &[Column]) {
        let mut held = [self.0.splat_f64s(0.0); PANEL];
        for r in 0..PANEL {
            held[r] = self.get(&vectors[r]);
        }
        for (sum, scalars) in sums.iter_mut().zip(scalars) {
            let mut total = self.get(sum);
            for r in 0..PANEL {
                total = self.0.mul_add_e_f64s(self.0.splat_f64s(scalars[r]), held[r], total);
            }
            self.set(sum, total);
        }
    }
}

struct Square<'a> {
    triangle: &'a mut Triangle,
    sign: f64,
    rows: &'a [Column],
}

impl WithSimd for Square<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let width = self.rows.len() / self.triangle.size.div_ceil(PANEL);
        let mut blocks = self.triangle.columns.chunks_exact_mut(PANEL);
        for (panel, own) in self.rows.chunks_exact(width).enumerate() {
            for (other, block) in self.rows.chunks_exact(width).take(panel + 1).zip(&mut blocks) {
                for part in Part::all(simd) {
                    for (column, sum) in block.iter_mut().zip(part.products(other, own)) {
                        part.set(column, simd.mul_add_e_f64s(simd.splat_f64s(self.sign), sum, part.get(column)));
                    }
                }
            }
        }
    }
}

struct Factor<'a> {
    matrix: &'a mut Triangle,
    inverse: &'a mut Triangle,
}

impl WithSimd for Factor<'_> {
    type Output = Option<()>;

    /// With a new panel `[A₂₁ A₂₂]`: `L₂₁ = A₂₁ L₁₁⁻ᵀ`, `L₂₂ L₂₂ᵀ = A₂₂ − L₂₁ L₂₁ᵀ`, and `W₂₁ = −W₂₂ L₂₁ W₁₁`.
    /// `L₂₁` comes by substitution: a product with `W₁₁` would lose as many digits again.
    /// The diagonal of `L` is kept as its reciprocals.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        let mut weights = vec![[0.0; PANEL]; self.matrix.size];
        for first in (0..self.matrix.size).step_by(PANEL) {
            let (factor, panel) = self.matrix.columns.split_at_mut(Triangle::length(first));
            let (left, corner) = panel[..first + PANEL].split_at_mut(first);
            for part in Part::all(simd) {
                for start in (0..first).step_by(PANEL) {
                    let (earlier, block) = factor[Triangle::length(start)..][..start + PANEL].split_at(start);
                    let mut known = part.products(earlier, left);
                    for r in 0..PANEL {
                        let entry = simd.mul_f64s(
                            simd.sub_f64s(part.get(&left[start + r]), known[r]),
                            simd.splat_f64s(block[r][r]),
                        );
                        part.set(&mut left[start + r], entry);
                        for later in r + 1..PANEL {
                            known[later] = simd.mul_add_e_f64s(simd.splat_f64s(block[r][later]), entry, known[later]);
                        }
                    }
                }
                for (column, sum) in corner.iter_mut().zip(part.products(left, left)) {
                    part.set(column, simd.sub_f64s(part.get(column), sum));
                }
            }
            let block = factor_corner(corner)?;

            let start = self.inverse.columns.len();
            self.inverse.columns.resize(start + first, [0.0; PANEL]);
            let (earlier, new) = self.inverse.columns.split_at_mut(start);
            let negated = block.map(|column| column.map(|entry| -entry));
            weights[..first].fill([0.0; PANEL]);
            for part in Part::all(simd) {
                part.add_transposed(&mut weights[..first], left, &negated);
                for start in (0..first).step_by(PANEL) {
                    part.add_transposed(new, &earlier[Triangle::length(start)..][..start + PANEL], &weights[start..]);
                }
            }
            self.inverse.columns.extend(block);
        }
        Some(())
    }
}

/// Overwrites a block on the diagonal with its factor, and returns the inverse of that.
#[inline(always)]
fn factor_corner(corner: &mut [Column]) -> Option<[Column; PANEL]> {
    let mut inverse = [[0.0; PANEL]; PANEL];
    for k in 0..PANEL {
        let scale = Some(corner[k][k]).filter(|&pivot| pivot > 0.0 && pivot.is_finite())?.sqrt().recip();
        let column: Column = std::array::from_fn(|i| if i > k { corner[k][i] * scale } else { 0.0 });
        corner[k] = column;
        (corner[k][k], inverse[k][k]) = (scale, 1.0);
        for later in k + 1..PANEL {
            (0..PANEL).for_each(|i| corner[later][i] -= column[later] * column[i]);
        }
        for solved in &mut inverse[..=k] {
            let entry = solved[k] * scale;
            (0..PANEL).for_each(|i| solved[i] -= entry * column[i]);
            solved[k] = entry;
        }
    }
    Some(inverse)
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_panels_give_the_dense_inverse_factor_at_every_size_and_width() {
        for size in 1..=27usize {
            let root = DMatrix::from_fn(size, 40, |i, j| ((i * 40 + j).pow(2) as f64).sin());
            let expected = (&root * root.transpose()).cholesky().unwrap().l().try_inverse().unwrap();
            let entry = |i, j| if i < size { root[(i, j)] } else { 0.0 };
            let rows: Vec<Column> = (0..size.div_ceil(PANEL) * 40)
                .map(|k| std::array::from_fn(|lane| entry(k / 40 * PANEL + lane, k % 40)))
                .collect();
            for arch in [Arch::new(), Arch::Scalar] {
                let (mut matrix, mut inverse) = (Triangle::default(), Triangle { size, columns: Vec::new() });
                matrix.reshape(size);
                arch.dispatch(Square { triangle: &mut matrix, sign: 1.0, rows: &rows });
                arch.dispatch(Factor { matrix: &mut matrix, inverse: &mut inverse }).unwrap();
                let vector = DVector::from_fn(size, |i, _| (i as f64).cos());
                assert!((&expected * &vector - DVector::from_vec(inverse.times(vector.as_slice()))).amax() < 1e-12);
                assert!(
                    (expected.tr_mul(&vector) - DVector::from_vec(inverse.transposed_times(vector.as_slice()))).amax()
                        < 1e-12
                );
                matrix.reshape(0);
                matrix.reshape(size);
                assert!(matrix.inverse_factor().is_none());
            }
        }
    }
}
