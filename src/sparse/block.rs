//! The small dense blocks of a sparse matrix. The loops have constant bounds, and compile to straight code.

// Indices keep these loops like their equations, and iterators would not always be inlined.
#![allow(clippy::needless_range_loop)]

use super::Real;

/// Row after row.
pub type Block<T, const N: usize> = [[T; N]; N];

/// The upper left `M × M` corner of `block`, with each element as `load` gives it.
#[inline(always)]
pub fn corner<T: Copy, V: Copy, const N: usize, const M: usize>(
    block: &Block<T, N>,
    load: impl Fn(T) -> V,
) -> Block<V, M> {
    let mut corner = [[load(block[0][0]); M]; M];
    for i in 0..M {
        for j in 0..M {
            corner[i][j] = load(block[i][j]);
        }
    }
    corner
}

#[inline(always)]
pub fn transposed<V: Copy, const N: usize>(block: Block<V, N>) -> Block<V, N> {
    let mut turned = block;
    for i in 0..N {
        for j in 0..N {
            turned[i][j] = block[j][i];
        }
    }
    turned
}

/// `row · b`.
#[inline(always)]
pub fn row_times<V: Real, const N: usize>(row: [V; N], b: Block<V, N>) -> [V; N] {
    let mut product = b[0];
    for j in 0..N {
        product[j] = row[0] * b[0][j];
    }
    for k in 1..N {
        for j in 0..N {
            product[j] = product[j].plus_product(row[k], b[k][j]);
        }
    }
    product
}

/// `c − row · b`.
#[inline(always)]
pub fn less_row_times<V: Real, const N: usize>(mut c: [V; N], row: [V; N], b: Block<V, N>) -> [V; N] {
    for k in 0..N {
        for j in 0..N {
            c[j] = c[j].less_product(row[k], b[k][j]);
        }
    }
    c
}

/// `a b`.
#[inline(always)]
pub fn times<V: Real, const N: usize>(mut a: Block<V, N>, b: Block<V, N>) -> Block<V, N> {
    for i in 0..N {
        a[i] = row_times(a[i], b);
    }
    a
}

/// `c − a b`.
#[inline(always)]
pub fn less_times<V: Real, const N: usize>(mut c: Block<V, N>, a: Block<V, N>, b: Block<V, N>) -> Block<V, N> {
    for i in 0..N {
        c[i] = less_row_times(c[i], a[i], b);
    }
    c
}

/// A block that is inverted by cofactors. Its rows may differ in scale by many orders of magnitude, which would
/// mislead a choice of pivots and leaves cofactors untouched.
pub trait Pivot<V>: Sized {
    /// The inverse and the determinant.
    fn invert(&self) -> (Self, V);
}

impl Pivot<f64> for Block<f64, 1> {
    fn invert(&self) -> (Self, f64) {
        ([[1.0 / self[0][0]]], self[0][0])
    }
}

impl<V: Real> Pivot<V> for Block<V, 2> {
    #[inline(always)]
    fn invert(&self) -> (Self, V) {
        let [[a, b], [c, d]] = *self;
        let determinant = (a * d).less_product(b, c);
        let scale = a.splat(1.0) / determinant;
        ([[d * scale, -b * scale], [-c * scale, a * scale]], determinant)
    }
}

/// For symmetric blocks only.
impl Pivot<f64> for Block<f64, 4> {
    #[inline(always)]
    fn invert(&self) -> (Self, f64) {
        let [[a, ..], [b, e, ..], [c, f, h, _], [d, g, i, j]] = *self;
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
}
