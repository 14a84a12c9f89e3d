//! The best far atom for the order-recursive pursuit, once it has taken some.
//!
//! With `q_i` an orthonormal basis of those, an atom scores `(aᵀr)² / (‖a‖² − Σ (q_iᵀa)²)`. All the products come
//! from sparse solves, so old norms bound each score, and only the atoms that could win are whitened.

use super::correlate::{above, sources};
use super::whiten::{SLACK, products};
use crate::compute::{BLIND, CorrelationJob, Dictionary, Shortlist, keep_best};
use crate::vector::dot;

/// An atom with less than this share of its `‖a‖²` outside the span of the earlier ones is not taken.
pub const INSIDE: f64 = 1e-9;
/// The most promising atoms, which are whitened first so that their scores raise the bar for the rest.
const FIRST_ROUND: usize = 32;

/// `basis` holds the boundary parts of the `q_i`.
pub fn shortlist(dictionary: &Dictionary, job: &mut CorrelationJob<'_>, basis: &[Vec<f64>]) -> Shortlist {
    let (projection, residual, count) = (job.projection, job.residual, dictionary.ends.len());
    let vectors = [residual].into_iter().chain(basis.iter().map(Vec::as_slice));
    let (weights, errors): (Vec<_>, Vec<_>) = vectors.map(|vector| sources(projection, vector)).unzip();
    let fields = dictionary.sensitivity.transposed(weights);
    let at_most = |vector: usize, [from, to]: [u32; 2]| {
        ((fields[vector][from as usize] - fields[vector][to as usize]).abs() + errors[vector]).powi(2)
    };
    let ceiling = |atom: usize, norm: f64| {
        let inside: f64 = (1..fields.len()).map(|vector| at_most(vector, dictionary.ends[atom])).sum();
        let outside = (norm * (1.0 - SLACK) - inside).max(0.5 * INSIDE * norm.max(BLIND));
        if projection.is_near(atom) { -1.0 } else { at_most(0, dictionary.ends[atom]) / outside }
    };
    let exact = |atom: u32| {
        let atom = projection.atom(dictionary.ends[atom as usize], residual.len());
        let norm = dot(&atom, &atom);
        let outside = norm - basis.iter().map(|q| dot(q, &atom).powi(2)).sum::<f64>();
        if norm < BLIND || outside < INSIDE * norm { 0.0 } else { dot(&atom, residual).powi(2) / outside }
    };

    job.bounds.reach(residual.len(), count);
    let norms = &mut job.bounds.norms;
    let mut ceilings: Vec<f64> = (0..count).map(|atom| ceiling(atom, norms[atom])).collect();
    let (mut best, mut scored) = (job.floor.max(f64::MIN_POSITIVE), Shortlist::new());
    for most in [FIRST_ROUND, count] {
        let mut list: Shortlist =
            above(&ceilings, best * (1.0 - SLACK)).into_iter().map(|atom| (atom, ceilings[atom as usize])).collect();
        keep_best(&mut list, most);
        let atoms: Vec<u32> = list.iter().map(|entry| entry.0).collect();
        for ((atom, tight), (_, norm)) in list.iter_mut().zip(products(dictionary, projection, residual, &atoms)) {
            *tight = if norm < BLIND * (1.0 - SLACK) { 0.0 } else { ceiling(*atom as usize, norm) };
            (norms[*atom as usize], ceilings[*atom as usize]) = (norm, -1.0);
        }
        keep_best(&mut list, most);
        for (atom, tight) in list {
            if tight < best * (1.0 - SLACK) {
                break;
            }
            scored.push((atom, exact(atom)));
            best = best.max(scored[scored.len() - 1].1);
        }
    }
    scored.sort_unstable_by_key(|entry| entry.0);
    scored
}
