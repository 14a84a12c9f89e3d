//! The entries of `B = H⁻¹` that lie on the pattern of the factor, by Takahashi's recurrence.
//!
//! With `H = L D Lᵀ`, and `i, k` running over the rows of column `j`:
//! `B_ij = −Σ_k B_ik L_kj` and `B_jj = 1/D_j − Σ_k L_kj B_kj`. Every branch is on the pattern,
//! so this gives `m_jᵀ B m_j` for all lines at about the cost of one factorization.

use super::factors::Factors;
use crate::grid::Grid;

/// `m_jᵀ B m_j` for each branch, from symmetric factors.
pub fn driving_reactances(grid: &Grid, factors: &Factors) -> Vec<f64> {
    let lower = &*factors.lower;
    let start = |column: usize| lower.starts[column] as usize;
    let mut diagonal = factors.inverse_pivots.clone();
    let mut below = vec![0.0; lower.items.len()];
    let mut places: Vec<Option<u32>> = vec![None; diagonal.len()];
    for j in (0..diagonal.len()).rev() {
        let column = lower.get(j);
        column.iter().zip(0..).for_each(|(entry, place)| places[entry.0 as usize] = Some(place));
        for (place_k, &(k, l_kj)) in column.iter().enumerate() {
            let k = k as usize;
            below[start(j) + place_k] -= diagonal[k] * l_kj;
            for (offset, &(i, _)) in lower.get(k).iter().enumerate() {
                if let Some(place_i) = places[i as usize] {
                    let b_ik = below[start(k) + offset];
                    below[start(j) + place_i as usize] -= b_ik * l_kj;
                    below[start(j) + place_k] -= b_ik * column[place_i as usize].1;
                }
            }
        }
        for (entry, b_kj) in column.iter().zip(&below[start(j)..]) {
            diagonal[j] -= entry.1 * b_kj;
            places[entry.0 as usize] = None;
        }
    }

    let across = |from: usize, to: usize| match (factors.pivot_of(from), factors.pivot_of(to)) {
        (Some(f), Some(t)) => {
            let (column, row) = (f.min(t), f.max(t));
            let offset = lower.get(column).iter().position(|entry| entry.0 as usize == row);
            diagonal[f] + diagonal[t] - 2.0 * offset.map_or(0.0, |offset| below[start(column) + offset])
        }
        (f, t) => f.or(t).map_or(0.0, |pivot| diagonal[pivot]),
    };
    grid.branches.iter().map(|branch| across(branch.from, branch.to)).collect()
}
