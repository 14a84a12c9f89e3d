//! The best atom at every budget, from one product `W D⁻¹ · D d` in f32 over all lines.
//!
//! Each atom's score is bracketed by a worst-case bound on the rounding, as in `shaders/cosine.wgsl`, and those
//! that could be the best are settled in f64.

use std::cell::RefCell;

use pulp::{Arch, Simd, WithSimd};

use super::whiten::settle;
use crate::compute::{BLIND, CorrelationJob, Dictionary, PANEL, Prefix, Shortlist, Triangle, Whitener};
use crate::simd::prefetch;

/// The atoms of a tile, whose entries stay in the first cache while all of `W` passes.
const TILE: usize = 32;
/// The tiles that are differenced at a time, while those of the next time are fetched.
const AT_ONCE: usize = 4;

/// One number for each atom of a tile.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Tile([f32; TILE]);

const ZEROS: Tile = Tile([0.0; TILE]);

/// What the product gives for one tile under one prefix.
#[derive(Clone, Copy)]
struct Sums {
    /// `aᵀr` and `‖a‖²`, and once they are bracketed, the highest `cos` and the lowest `‖a‖²`.
    correlations: Tile,
    norms: Tile,
    /// A bound on `‖δa‖`.
    errors: Tile,
}

#[derive(Default)]
struct Scratch {
    whitener: Whitener,
    residual: Vec<f32>,
    /// Tile after tile, and within a tile bus after bus.
    differences: Vec<Tile>,
    /// Tile after tile, and within a tile prefix after prefix.
    sums: Vec<Sums>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// A shortlist for each of the job's sizes.
pub fn all_sizes(dictionary: &Dictionary, job: &mut CorrelationJob<'_>) -> Vec<Shortlist> {
    let atoms = dictionary.ends.len();
    let Some(prefixes) = job.prefixes() else { return super::whiten::plainly(dictionary, job) };
    let signature = |bus: &usize| {
        let row = dictionary.sensitivity.row(*bus);
        let entries = dictionary.ends.iter().map(|&[from, to]| (row[from as usize] - row[to as usize]) as f32);
        entries.chain(std::iter::repeat_n(0.0, atoms.next_multiple_of(TILE) - atoms)).collect()
    };
    let buses = &job.projection.boundary[..job.residual.len()];
    let rows = dictionary.signatures.get(buses, |block| block.iter().map(signature).collect());
    let rows: Vec<&[f32]> = rows.iter().map(|row| &row[..]).collect();
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.whitener.load(job);
        scratch.residual.clear();
        scratch.residual.extend(job.unit_residual());
        let contenders = Arch::new().dispatch(Product {
            rows: &rows,
            parents: &job.projection.parents,
            prefixes: &prefixes,
            scratch,
        });
        for (place, prefix) in prefixes.iter().enumerate() {
            let tiles = scratch.sums[place..].iter().step_by(prefixes.len());
            let mut norms = Vec::with_capacity(rows[0].len());
            tiles.for_each(|sums| norms.extend_from_slice(&sums.norms.0));
            job.bounds.norms_by_size.push((prefix.size, norms));
        }
        let settled = |(prefix, mut list): (&Prefix, Vec<u32>)| {
            list.retain(|&atom| (atom as usize) < atoms);
            settle(dictionary, job, prefix.size, list)
        };
        prefixes.iter().zip(contenders).map(settled).collect()
    })
}

struct Product<'a> {
    rows: &'a [&'a [f32]],
    parents: &'a [Option<u32>],
    prefixes: &'a [Prefix],
    scratch: &'a mut Scratch,
}

impl WithSimd for Product<'_> {
    /// For each prefix, the atoms that could be the best.
    type Output = Vec<Vec<u32>>;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self::Output {
        let (size, tiles, count) = (self.rows.len(), self.rows[0].len() / TILE, self.prefixes.len());
        let depth = size.next_multiple_of(PANEL);
        self.scratch.sums.resize(tiles * count, Sums { correlations: ZEROS, norms: ZEROS, errors: ZEROS });
        self.scratch.differences.resize(AT_ONCE * depth, ZEROS);
        self.scratch.differences.chunks_mut(depth).for_each(|tile| tile[size..].fill(ZEROS));
        for first in (0..tiles).step_by(AT_ONCE) {
            let chunk = first..tiles.min(first + AT_ONCE);
            self.difference(chunk.clone(), depth);
            let Scratch { whitener, residual, differences, sums } = &mut *self.scratch;
            let sums = sums[chunk.start * count..chunk.end * count].chunks_mut(count);
            for ((entries, sums), next) in differences.chunks(depth).zip(sums).zip(chunk.end..) {
                let ahead = if next < tiles { self.rows } else { &[] };
                let operands = Operands { whitener, residual, prefixes: self.prefixes, entries, ahead, next };
                // A panel's sums take half the registers.
                match S::REGISTER_COUNT >= 32 {
                    true => multiply::<S, 2>(simd, &operands, sums),
                    false => multiply::<S, 1>(simd, &operands, sums),
                }
            }
        }
        let mut contenders = Vec::with_capacity(count);
        for (place, prefix) in self.prefixes.iter().enumerate() {
            let mut lows = [0.0f32; TILE];
            for sums in self.scratch.sums[place..].iter_mut().step_by(count) {
                bracket(prefix, sums, &mut lows);
            }
            let bar = lows.into_iter().fold(f32::MIN_POSITIVE, f32::max);
            let mut atoms = Vec::new();
            for (tile, sums) in self.scratch.sums[place..].iter().step_by(count).enumerate() {
                let highs = &sums.correlations.0;
                if highs.iter().fold(false, |any, &high| any | (high >= bar)) {
                    atoms.extend((0..TILE).filter(|&lane| highs[lane] >= bar).map(|lane| (tile * TILE + lane) as u32));
                }
            }
            contenders.push(atoms);
        }
        contenders
    }
}

impl Product<'_> {
    /// `x_k = d_k − d_parent`, for some tiles. With the unit rounding u, a sum of m products errs by at most
    /// `u Σ_k ‖W_k‖ ((m + 8) |x_k| + 2 |d_k|)`, of which the last term is the rounding of the rows themselves.
    #[inline(always)]
    fn difference(&mut self, tiles: std::ops::Range<usize>, depth: usize) {
        let (Scratch { whitener, differences, sums, .. }, count) = (&mut *self.scratch, self.prefixes.len());
        let (mut of_differences, mut of_rows, mut k) = ([ZEROS; AT_ONCE], [ZEROS; AT_ONCE], 0);
        let piece = |row: usize| &self.rows[row].as_chunks::<TILE>().0[tiles.clone()];
        for (place, prefix) in self.prefixes.iter().enumerate() {
            while k < prefix.size {
                let (own, length) = (piece(k), whitener.lengths[k]);
                let (parent, share) = self.parents[k].map_or((own, 0.0), |parent| (piece(parent as usize), 1.0));
                for (tile, (own, parent)) in own.iter().zip(parent).enumerate() {
                    let (own, parent, mut entries) = (*own, *parent, [0.0; TILE]);
                    for lane in 0..TILE {
                        entries[lane] = own[lane] - share * parent[lane];
                        of_differences[tile].0[lane] += length * entries[lane].abs();
                        of_rows[tile].0[lane] += length * own[lane].abs();
                    }
                    differences[tile * depth + k] = Tile(entries);
                }
                k += 1;
            }
            let terms = (prefix.size + 8) as f32;
            for tile in 0..tiles.len() {
                let errors = &mut sums[(tiles.start + tile) * count + place].errors.0;
                for (lane, error) in errors.iter_mut().enumerate() {
                    *error = 0.51 * f32::EPSILON * (terms * of_differences[tile].0[lane] + 2.0 * of_rows[tile].0[lane]);
                }
            }
        }
    }
}

struct Operands<'a> {
    whitener: &'a Whitener,
    residual: &'a [f32],
    prefixes: &'a [Prefix],
    entries: &'a [Tile],
    /// The rows whose tile `next` is to be fetched meanwhile.
    ahead: &'a [&'a [f32]],
    next: usize,
}

/// Whitens a tile, `V` vectors at a time, and notes `aᵀr` and `‖a‖²` at the end of each prefix.
#[inline(always)]
fn multiply<S: Simd, const V: usize>(simd: S, operands: &Operands<'_>, sums: &mut [Sums]) {
    let &Operands { whitener, residual, prefixes, entries, ahead, .. } = operands;
    let zero = [simd.splat_f32s(0.0); V];
    for part in 0..TILE / (V * S::F32_LANES) {
        let (mut correlations, mut norms, mut next) = (zero, zero, 0);
        for (first, residual) in (0..).step_by(PANEL).zip(residual.chunks(PANEL)) {
            for row in ahead.iter().skip(first).take(if part == 0 { PANEL } else { 0 }) {
                prefetch(row, operands.next * TILE + TILE / 2 - 1);
                prefetch(row, operands.next * TILE + TILE - 1);
            }
            let mut rows = [zero; PANEL];
            for (column, tile) in whitener.panels[Triangle::length(first)..][..first + PANEL].iter().zip(entries) {
                let vectors = S::as_simd_f32s(&tile.0).0.as_chunks::<V>().0[part];
                for row in 0..PANEL {
                    let weight = simd.splat_f32s(column[row]);
                    for v in 0..V {
                        rows[row][v] = simd.mul_add_e_f32s(weight, vectors[v], rows[row][v]);
                    }
                }
            }
            // A copy, so that the sums above stay in registers.
            let whitened = rows;
            for (size, (row, &r)) in (first + 1..).zip(whitened.iter().zip(residual)) {
                for v in 0..V {
                    correlations[v] = simd.mul_add_e_f32s(simd.splat_f32s(r), row[v], correlations[v]);
                    norms[v] = simd.mul_add_e_f32s(row[v], row[v], norms[v]);
                }
                while prefixes.get(next).is_some_and(|prefix| prefix.size == size) {
                    S::as_mut_simd_f32s(&mut sums[next].correlations.0).0.as_chunks_mut().0[part] = correlations;
                    S::as_mut_simd_f32s(&mut sums[next].norms.0).0.as_chunks_mut().0[part] = norms;
                    next += 1;
                }
            }
        }
    }
}

/// Brackets the cosine of the angle between each atom and the residual, and raises `lows` to its lower end.
/// `δa` turns the atom by an angle whose sine is at most `‖δa‖ / ‖a‖`. What overflowed could be anything.
#[inline(always)]
fn bracket(prefix: &Prefix, Sums { correlations, norms, errors }: &mut Sums, lows: &mut [f32; TILE]) {
    let (rounding, blind) = ((prefix.size + 16) as f32 * f32::EPSILON, BLIND.sqrt() as f32);
    let larger = |a: f32, b: f32| if a > b { a } else { b };
    for (lane, best) in lows.iter_mut().enumerate() {
        let (reach, error) = (norms.0[lane].sqrt(), errors.0[lane]);
        let (turn, cosine) = (error / reach, correlations.0[lane].abs() * prefix.scale / reach);
        let sine = (larger(1.0 - cosine * cosine, 0.0) + 2.0 * rounding).sqrt();
        let (room, shortest) = (turn * (sine + turn) + rounding, reach * (1.0 - rounding) - error);
        let known = (reach < 1e15) & (turn < 0.5);
        let high = if known { cosine + room } else { 2.0 };
        correlations.0[lane] = if reach * (1.0 + rounding) + error < blind { 0.0 } else { high };
        let seen = known & (shortest > blind);
        norms.0[lane] = if seen { shortest * shortest } else { 0.0 };
        *best = larger(if seen { cosine - room } else { 0.0 }, *best);
    }
}
