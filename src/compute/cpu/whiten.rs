//! The dense product `W d_j` for many atoms, reduced at once to correlations and norms.

use pulp::{Arch, Simd, WithSimd};

use crate::compute::{Dictionary, Projection};

/// Vectors of atoms per tile. With two rows of `W` at a time, eight sums fill the FMA pipeline.
const VECTORS: usize = 4;
/// Atoms gathered at a time: a whole number of tiles on any instruction set.
const CHUNK: usize = 128;

/// `(a_jᵀ residual, ‖a_j‖²)` for each of `atoms`.
pub fn products(dictionary: &Dictionary, projection: &Projection, residual: &[f64], atoms: &[u32]) -> Vec<(f64, f64)> {
    Arch::new().dispatch(Products { dictionary, projection, residual, atoms })
}

struct Products<'a> {
    dictionary: &'a Dictionary,
    projection: &'a Projection,
    residual: &'a [f64],
    atoms: &'a [u32],
}

impl WithSimd for Products<'_> {
    type Output = Vec<(f64, f64)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self { dictionary, projection, residual, atoms } = self;
        let (width, size) = (VECTORS * S::F64_LANES, residual.len());
        let mut products = Vec::with_capacity(atoms.len());
        // Tile after tile, and within a tile bus after bus.
        let mut raw = vec![0.0; atoms.len().min(CHUNK).next_multiple_of(width) * size];
        let (mut correlations, mut norms) = (vec![0.0; width], vec![0.0; width]);
        let mut ends = [[0; 2]; CHUNK];
        for chunk in atoms.chunks(CHUNK) {
            ends.iter_mut().zip(chunk).for_each(|(ends, &atom)| *ends = dictionary.ends[atom as usize]);
            for (s, row) in projection.rows.iter().enumerate() {
                let row = &row[..];
                for (tile, ends) in ends[..chunk.len()].chunks(width).enumerate() {
                    for (slot, &[from, to]) in raw[(tile * size + s) * width..].iter_mut().zip(ends) {
                        *slot = row[from as usize] - row[to as usize];
                    }
                }
            }
            for (tile, atoms) in chunk.chunks(width).enumerate() {
                let raw = S::as_simd_f64s(&raw[tile * size * width..][..size * width]).0;
                let [c, n] = reduce(simd, projection, residual, raw.as_chunks().0);
                S::as_mut_simd_f64s(&mut correlations).0.copy_from_slice(&c);
                S::as_mut_simd_f64s(&mut norms).0.copy_from_slice(&n);
                products.extend(correlations.iter().copied().zip(norms.iter().copied()).take(atoms.len()));
            }
        }
        products
    }
}

#[inline(always)]
fn reduce<S: Simd>(
    simd: S,
    projection: &Projection,
    residual: &[f64],
    raw: &[[S::f64s; VECTORS]],
) -> [[S::f64s; VECTORS]; 2] {
    let zero = [simd.splat_f64s(0.0); VECTORS];
    let (mut correlations, mut norms) = (zero, zero);
    for i in (0..residual.len()).step_by(2) {
        let next = (i + 1).min(residual.len() - 1);
        let (mut first, mut second) = (zero, zero);
        for ((&above, &below), raw) in projection.whitener_row(i).iter().zip(projection.whitener_row(next)).zip(raw) {
            add(simd, &mut first, above, raw);
            add(simd, &mut second, below, raw);
        }
        if next > i {
            add(simd, &mut second, projection.whitener_row(next)[next], &raw[next]);
        } else {
            second = zero;
        }
        for (entries, r) in [(first, residual[i]), (second, residual[next])] {
            add(simd, &mut correlations, r, &entries);
            for v in 0..VECTORS {
                norms[v] = simd.mul_add_e_f64s(entries[v], entries[v], norms[v]);
            }
        }
    }
    [correlations, norms]
}

#[inline(always)]
fn add<S: Simd>(simd: S, sums: &mut [S::f64s; VECTORS], weight: f64, terms: &[S::f64s; VECTORS]) {
    let weight = simd.splat_f64s(weight);
    for v in 0..VECTORS {
        sums[v] = simd.mul_add_e_f64s(weight, terms[v], sums[v]);
    }
}
