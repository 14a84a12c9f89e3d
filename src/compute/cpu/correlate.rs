//! The best far atoms, whitening only those that could win.
//!
//! All correlations come from one sparse solve, as `c_j = m_jᵀ Tᵀ Wᵀ r`. Only the norms cost
//! dense work, and three exact bounds on a score spare most of it:
//! - `‖r‖²` over the boundary, since a far atom has no other entries;
//! - `c_j²` over an old norm, since norms never fall as buses are added;
//! - for the first atom, `‖y‖²` less an old misfit, since misfits never fall either.

use super::whiten::{SLACK, products, settle};
use crate::compute::{BLIND, CorrelationJob, Dictionary, Projection, Shortlist};
use crate::simd::vectorized;
use crate::vector::{dot, each_reaching, largest};

/// The rounding error of a solve, relative to the terms that cancel in it.
const SOLVE_ERROR: f64 = 1e-13;

pub fn block(dictionary: &Dictionary, jobs: &mut [CorrelationJob<'_>]) -> Vec<Shortlist> {
    let contested = |job: &CorrelationJob<'_>| dot(job.residual, job.residual) * (1.0 + SLACK) > job.floor;
    let (weights, errors): (Vec<_>, Vec<_>) =
        jobs.iter().filter(|job| contested(job)).map(|job| sources(job.projection, job.residual)).unzip();
    let fields = dictionary.sensitivity.transposed(weights);
    let mut solved = fields.iter().zip(errors);
    let shortlist = |job: &mut CorrelationJob<'_>| match contested(job).then(|| solved.next()).flatten() {
        Some((field, error)) if job.projection.shared.is_some() => with_known_norms(dictionary, job, field, error),
        Some((field, error)) => screen(dictionary, job, field, error),
        None => Vec::new(),
    };
    jobs.iter_mut().map(shortlist).collect()
}

/// `Wᵀ r` by bus, and a bound on the error of the correlations that it gives.
pub fn sources(projection: &Projection, residual: &[f64]) -> (Vec<(usize, f64)>, f64) {
    let weights = projection.whitener.transposed_times(residual);
    let weights: Vec<(usize, f64)> = projection.boundary.iter().copied().zip(weights).collect();
    let size: f64 = weights.iter().zip(&projection.rows).map(|(&(bus, weight), row)| (weight * row[bus]).abs()).sum();
    (weights, SOLVE_ERROR * size)
}

/// A projection that trials share has all its norms worked out once, so the solve alone brackets every score.
fn with_known_norms(dictionary: &Dictionary, job: &CorrelationJob<'_>, field: &[f64], error: f64) -> Shortlist {
    let (projection, residual) = (job.projection, job.residual);
    let norms = projection.norms.get_or_init(|| {
        let all: Vec<u32> = (0..dictionary.ends.len() as u32).collect();
        let far = |(atom, (_, norm))| if projection.is_near(atom) { 0.0 } else { norm };
        products(dictionary, projection, residual, &all).into_iter().enumerate().map(far).collect()
    });
    let mut ceilings: Vec<f64> =
        dictionary.ends.iter().map(|&[from, to]| field[from as usize] - field[to as usize]).collect();
    let mut floors = vec![0.0; ceilings.len()];
    let best = vectorized(
        #[inline(always)]
        || {
            for ((ceiling, floor), &norm) in ceilings.iter_mut().zip(&mut floors).zip(norms) {
                let (size, inverse) = (ceiling.abs(), 1.0 / norm);
                *floor = if (norm > BLIND * (1.0 + SLACK)) & (size > error) {
                    (size - error).powi(2) * inverse
                } else {
                    0.0
                };
                *ceiling = if norm > BLIND * (1.0 - SLACK) { (size + error).powi(2) * inverse } else { -1.0 };
            }
            largest(&floors)
        },
    );
    let mut atoms = Vec::new();
    each_reaching(&ceilings, best.max(job.floor) * (1.0 - SLACK), |atom| atoms.push(atom as u32));
    settle(dictionary, job, residual.len(), atoms)
}

fn screen(dictionary: &Dictionary, job: &mut CorrelationJob<'_>, field: &[f64], error: f64) -> Shortlist {
    let (projection, residual, count) = (job.projection, job.residual, dictionary.ends.len());
    let bounds = &mut *job.bounds;
    bounds.reach(residual.len(), count);
    let energy = job.energy.map_or(f64::INFINITY, |energy| energy * (1.0 + SLACK));
    let correlation = |&[from, to]: &[u32; 2]| field[from as usize] - field[to as usize];
    let mut ceilings: Vec<f64> = dictionary.ends.iter().map(correlation).collect();
    vectorized(
        #[inline(always)]
        || {
            for (ceiling, (&norm, &misfit)) in ceilings.iter_mut().zip(bounds.norms.iter().zip(&bounds.misfits)) {
                let by_norm = (ceiling.abs() + error).powi(2) / if norm > BLIND { norm } else { BLIND };
                *ceiling = if by_norm < energy - misfit { by_norm } else { energy - misfit };
            }
            for (ceiling, &near) in ceilings.iter_mut().zip(&projection.near) {
                *ceiling = if near { -1.0 } else { *ceiling };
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
    scored.iter().map(|&(atom, _)| (atom, job.exact(dictionary, atom as usize, residual.len()))).collect()
}

/// The atoms whose ceiling reaches `bar`, found without a branch that could be mispredicted.
pub fn above(ceilings: &[f64], bar: f64) -> Vec<u32> {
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
