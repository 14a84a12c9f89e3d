//! The best far atoms, whitening only those that could win.
//!
//! All correlations come from one sparse solve, as `c_j = m_jᵀ Tᵀ Wᵀ r`. Only the norms cost
//! dense work, and three exact bounds on a score spare most of it:
//! - `‖r‖²` over the boundary, since a far atom has no other entries;
//! - `c_j²` over an old norm, since norms never fall as buses are added;
//! - for the first atom, `‖y‖²` less an old misfit, since misfits never fall either.

use super::whiten::products;
use crate::compute::{BLIND, CorrelationJob, Dictionary, Shortlist};
use crate::simd::vectorized;
use crate::vector::dot;

/// The relative room that every bound leaves for rounding. It is far above the width of a tie.
const SLACK: f64 = 1e-4;
/// The rounding error of a solve, relative to the terms that cancel in it.
const SOLVE_ERROR: f64 = 1e-13;

pub fn block(dictionary: &Dictionary, jobs: &mut [CorrelationJob<'_>]) -> Vec<Shortlist> {
    let contested = |job: &CorrelationJob<'_>| dot(job.residual, job.residual) * (1.0 + SLACK) > job.floor;
    let (weights, errors): (Vec<_>, Vec<_>) = jobs.iter().filter(|job| contested(job)).map(|job| sources(job)).unzip();
    let fields = dictionary.sensitivity.transposed(weights);
    let mut solved = fields.iter().zip(errors);
    let shortlist = |job: &mut CorrelationJob<'_>| match contested(job).then(|| solved.next()).flatten() {
        Some((field, error)) => screen(dictionary, job, field, error),
        None => Vec::new(),
    };
    jobs.iter_mut().map(shortlist).collect()
}

/// `Wᵀ r` by bus, and a bound on the error of the correlations that it gives.
fn sources(job: &CorrelationJob<'_>) -> (Vec<(usize, f64)>, f64) {
    let projection = job.projection;
    let mut weights = vec![0.0; job.residual.len()];
    for (i, &r) in job.residual.iter().enumerate() {
        weights.iter_mut().zip(projection.whitener_row(i)).for_each(|(weight, entry)| *weight += r * entry);
    }
    let weights: Vec<(usize, f64)> = projection.boundary.iter().copied().zip(weights).collect();
    let size: f64 = weights.iter().zip(&projection.rows).map(|(&(bus, weight), row)| (weight * row[bus]).abs()).sum();
    (weights, SOLVE_ERROR * size)
}

fn screen(dictionary: &Dictionary, job: &mut CorrelationJob<'_>, field: &[f64], error: f64) -> Shortlist {
    let (projection, residual, count) = (job.projection, job.residual, dictionary.ends.len());
    let bounds = &mut *job.bounds;
    bounds.norms.resize(count, 0.0);
    bounds.misfits.resize(count, 0.0);
    if projection.shared.is_some() {
        bounds.norms.copy_from_slice(projection.norms.get_or_init(|| {
            let all: Vec<u32> = (0..count as u32).collect();
            products(dictionary, projection, residual, &all).iter().map(|product| product.1).collect()
        }));
    }

    let energy = job.energy.map_or(f64::INFINITY, |energy| energy * (1.0 + SLACK));
    let correlation = |&[from, to]: &[u32; 2]| field[from as usize] - field[to as usize];
    let mut ceilings: Vec<f64> = dictionary.ends.iter().map(correlation).collect();
    vectorized(
        #[inline(always)]
        || {
            let known = bounds.norms.iter().zip(&bounds.misfits).zip(&projection.near);
            for (ceiling, ((&norm, &misfit), &near)) in ceilings.iter_mut().zip(known) {
                let by_norm = (ceiling.abs() + error).powi(2) / if norm > BLIND { norm } else { BLIND };
                let least = if by_norm < energy - misfit { by_norm } else { energy - misfit };
                *ceiling = if near { -1.0 } else { least };
            }
        },
    );

    // The most promising atoms go first, so that their scores raise the bar for the rest.
    let (mut best, mut scored) = (job.floor, Shortlist::new());
    for round in 0..2 {
        let bar = best * (1.0 - SLACK);
        let atoms: Vec<u32> = match round {
            0 => promising(&above(&ceilings, bar), &ceilings, &bounds.misfits),
            _ => above(&ceilings, bar),
        };
        for (&atom, (c, norm)) in atoms.iter().zip(products(dictionary, projection, residual, &atoms)) {
            let score = if norm < BLIND * (1.0 - SLACK) { 0.0 } else { c * c / norm };
            // An atom at the edge of sight may prove blind, so it sets no bar.
            if norm > BLIND * (1.0 + SLACK) {
                best = best.max(score);
                if let Some(energy) = job.energy {
                    bounds.misfits[atom as usize] = energy - score;
                }
            }
            bounds.norms[atom as usize] = norm;
            ceilings[atom as usize] = -1.0;
            if score > 0.0 && score >= best * (1.0 - SLACK) {
                scored.push((atom, score));
            }
        }
    }
    scored.retain(|entry| entry.1 >= best * (1.0 - SLACK));
    scored.sort_unstable_by_key(|entry| entry.0);
    scored.iter().map(|&(atom, _)| (atom, job.exact(dictionary, atom as usize))).collect()
}

/// The atoms whose ceiling reaches `bar`, found without a branch that could be mispredicted.
fn above(ceilings: &[f64], bar: f64) -> Vec<u32> {
    let (mut atoms, mut count) = (vec![0; ceilings.len() + 1], 0);
    for (atom, &ceiling) in (0..).zip(ceilings) {
        atoms[count] = atom;
        count += usize::from(ceiling >= bar);
    }
    atoms.truncate(count);
    atoms
}

/// From each of a few stretches of `atoms`: the highest ceiling, and the lowest old misfit.
fn promising(atoms: &[u32], ceilings: &[f64], misfits: &[f64]) -> Vec<u32> {
    const STRETCHES: usize = 8;
    let leaders = |stretch: &[u32]| {
        let (mut highest, mut fittest) = ((stretch[0], 0.0), (stretch[0], f64::INFINITY));
        for &atom in stretch {
            if ceilings[atom as usize] > highest.1 {
                highest = (atom, ceilings[atom as usize]);
            }
            if misfits[atom as usize] < fittest.1 {
                fittest = (atom, misfits[atom as usize]);
            }
        }
        [highest.0, fittest.0]
    };
    let mut chosen: Vec<u32> = atoms.chunks(atoms.len().div_ceil(STRETCHES).max(1)).flat_map(leaders).collect();
    chosen.dedup();
    chosen
}
