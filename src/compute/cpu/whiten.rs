//! The dense product `W d_j` for many atoms, reduced at once to correlations and norms.

use pulp::{Arch, Simd, WithSimd};

use crate::compute::{BLIND, CorrelationJob, Dictionary, PANEL, Projection, Shortlist};
use crate::simd::prefetch;

/// Atoms gathered at a time: a whole number of tiles on any instruction set.
const CHUNK: usize = 128;

/// The relative room that every bound leaves for rounding. It is far above the width of a tie.
pub const SLACK: f64 = 1e-4;
/// Up to this many atoms are scored one by one, without a look at them together.
const FEW_ATOMS: usize = 6;

/// Those of these far `atoms` that could be the best under the first `size` buses, with their exact scores.
pub fn settle(dictionary: &Dictionary, job: &CorrelationJob<'_>, size: usize, mut atoms: Vec<u32>) -> Shortlist {
    if atoms.len() > FEW_ATOMS {
        let products = products(dictionary, job.projection, &job.residual[..size], &atoms);
        let score = |&(c, norm): &(f64, f64), least: f64| if norm < least { 0.0 } else { c * c / norm };
        // An atom at the edge of sight may prove blind, so it sets no bar.
        let best = products.iter().map(|one| score(one, BLIND * (1.0 + SLACK))).fold(f64::MIN_POSITIVE, f64::max);
        let mut reaches = products.iter().map(|one| score(one, BLIND * (1.0 - SLACK)) >= best * (1.0 - SLACK));
        atoms.retain(|_| reaches.next() == Some(true));
    }
    atoms.into_iter().map(|atom| (atom, job.exact(dictionary, atom as usize, size))).collect()
}

/// A shortlist for each of the job's sizes, with no screening: for numbers that f32 cannot hold.
pub fn plainly(dictionary: &Dictionary, job: &CorrelationJob<'_>) -> Vec<Shortlist> {
    let far = || (0..dictionary.ends.len() as u32).filter(|&atom| !job.projection.is_near(atom as usize)).collect();
    job.sizes.iter().map(|&size| settle(dictionary, job, size, far())).collect()
}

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
        // A panel's sums take half the registers.
        if S::REGISTER_COUNT >= 32 { self.run::<S, 2>(simd) } else { self.run::<S, 1>(simd) }
    }
}

impl Products<'_> {
    /// `V` vectors of atoms make a tile.
    #[inline(always)]
    fn run<S: Simd, const V: usize>(self, simd: S) -> Vec<(f64, f64)> {
        let Self { dictionary, projection, residual, atoms } = self;
        let (width, size) = (V * S::F64_LANES, residual.len());
        let mut products = Vec::with_capacity(atoms.len());
        // Tile after tile, and within a tile bus after bus.
        let mut raw = vec![0.0; atoms.len().min(CHUNK).next_multiple_of(width) * size];
        let (mut correlations, mut norms) = (vec![0.0; width], vec![0.0; width]);
        let mut ends = [[0; 2]; CHUNK];
        for chunk in atoms.chunks(CHUNK) {
            ends.iter_mut().zip(chunk).for_each(|(ends, &atom)| *ends = dictionary.ends[atom as usize]);
            for (s, row) in projection.rows[..size].iter().enumerate() {
                let row = &row[..];
                if let Some(next) = projection.rows[..size].get(s + 1) {
                    ends[..chunk.len()].as_flattened().iter().for_each(|&bus| prefetch(next, bus as usize));
                }
                for (tile, ends) in ends[..chunk.len()].chunks(width).enumerate() {
                    for (slot, &[from, to]) in raw[(tile * size + s) * width..].iter_mut().zip(ends) {
                        *slot = row[from as usize] - row[to as usize];
                    }
                }
            }
            for (tile, atoms) in chunk.chunks(width).enumerate() {
                let raw = S::as_simd_f64s(&raw[tile * size * width..][..size * width]).0;
                let [c, n] = reduce::<S, V>(simd, projection, residual, raw.as_chunks().0);
                S::as_mut_simd_f64s(&mut correlations).0.copy_from_slice(&c);
                S::as_mut_simd_f64s(&mut norms).0.copy_from_slice(&n);
                products.extend(correlations.iter().copied().zip(norms.iter().copied()).take(atoms.len()));
            }
        }
        products
    }
}

#[inline(always)]
fn reduce<S: Simd, const V: usize>(
    simd: S,
    projection: &Projection,
    residual: &[f64],
    raw: &[[S::f64s; V]],
) -> [[S::f64s; V]; 2] {
    let zero = [simd.splat_f64s(0.0); V];
    let (mut correlations, mut norms) = (zero, zero);
    for (first, residual) in (0..).step_by(PANEL).zip(residual.chunks(PANEL)) {
        let mut rows = [zero; PANEL];
        for (column, raw) in projection.whitener.panel(first).iter().zip(raw) {
            for row in 0..PANEL {
                add(simd, &mut rows[row], column[row], raw);
            }
        }
        // A copy, so that the sums above stay in registers.
        let whitened = rows;
        for (entries, &r) in whitened.iter().zip(residual) {
            add(simd, &mut correlations, r, entries);
            for v in 0..V {
                norms[v] = simd.mul_add_e_f64s(entries[v], entries[v], norms[v]);
            }
        }
    }
    [correlations, norms]
}

#[inline(always)]
fn add<S: Simd, const V: usize>(simd: S, sums: &mut [S::f64s; V], weight: f64, terms: &[S::f64s; V]) {
    let weight = simd.splat_f64s(weight);
    for v in 0..V {
        sums[v] = simd.mul_add_e_f64s(weight, terms[v], sums[v]);
    }
}
