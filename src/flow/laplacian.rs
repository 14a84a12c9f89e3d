//! The Laplacian `H = M diag(b) Mᵀ` without the reference buses, and its factorization.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::cholesky::simplicial;
use nalgebra_sparse::factorization::{CscCholesky, CscSymbolicCholesky};
use nalgebra_sparse::pattern::SparsityPattern;

use super::factors::{Factors, Triangle};
use super::lu::System;
use crate::error::{Error, Result};
use crate::grid::{Branch, Event, Grid};

/// The largest error that a factorization may leave in a test solve of entries near 1.
const TEST_ERROR: f64 = 1e-6;

/// The ordering and symbolic analysis that the intact grid and all its events share.
#[derive(Debug)]
pub struct Laplacian {
    pub(super) order: Vec<u32>,
    symbolic: CscSymbolicCholesky,
}

impl Laplacian {
    /// Orders the buses to keep the factor sparse, whichever lines close.
    pub fn analyse(grid: &Grid) -> Result<Self> {
        let free = grid.buses().filter(|&bus| !grid.is_reference(bus)).map(|bus| bus.index() as u32).collect();
        let all = grid.branches.iter().chain(&grid.open_branches).flat_map(|branch| stamp(branch, 1.0));
        let too_large = || Error::Numerical(format!("{}: the Laplacian is too large to analyse", grid.source()));
        let order = System::assemble(free, all).symmetric_order().ok_or_else(too_large)?;
        let (starts, rows, _) =
            System::assemble(order.clone(), entries(grid, &Event::default())).matrix.into_raw_storage();
        let pattern = SparsityPattern::try_from_offsets_and_indices(order.len(), order.len(), starts, rows);
        Ok(Self { symbolic: CscSymbolicCholesky::factor(pattern.map_err(|_| too_large())?), order })
    }

    /// The matrix after `event`. Lines that are out stay in the pattern, as zeros.
    pub(super) fn system(&self, grid: &Grid, event: &Event) -> System {
        System::assemble(self.order.clone(), entries(grid, event))
    }

    /// Factors the matrix after `event`: by Cholesky, by LDLᵀ if negative reactances make it
    /// indefinite, and by pivoted LU if they also cancel in a pivot.
    pub fn factor(&self, grid: &Grid, event: &Event) -> Result<Factors> {
        let system = self.system(grid, event);
        let checked = |factors: Option<Factors>| factors.filter(|factors| solves(factors, &system, grid.bus_count()));
        checked(self.cholesky(&system)).or_else(|| checked(ldlt(&system))).or_else(|| checked(system.lu())).ok_or_else(
            || {
                Error::Numerical(format!(
                    "{}: the susceptance matrix is singular; look for positive and negative reactances that cancel, \
                     or for reactances many orders of magnitude apart",
                    grid.source()
                ))
            },
        )
    }

    fn cholesky(&self, system: &System) -> Option<Factors> {
        let factor = CscCholesky::factor_numerical(self.symbolic.clone(), system.matrix.data()).ok()?;
        let (starts, rows, values) = factor.l().csc_data();
        Some(symmetric(system, starts, rows, values, |diagonal| (diagonal, diagonal * diagonal)))
    }
}

/// What a branch of susceptance `b` adds to the Laplacian, as `(row, column, value)`.
fn stamp(&Branch { from, to, .. }: &Branch, b: f64) -> [(usize, usize, f64); 4] {
    [(from, from, b), (to, to, b), (from, to, -b), (to, from, -b)]
}

/// The Laplacian over all buses after `event`.
pub(super) fn entries(grid: &Grid, event: &Event) -> impl Iterator<Item = (usize, usize, f64)> {
    let mut susceptances: Vec<f64> = grid.branches.iter().map(Branch::susceptance).collect();
    for (line, change) in event.line_changes() {
        susceptances[line.index()] = change.remaining(susceptances[line.index()]);
    }
    grid.branches.iter().zip(susceptances).flat_map(|(branch, susceptance)| stamp(branch, susceptance))
}

fn ldlt(system: &System) -> Option<Factors> {
    let size = system.indices.len();
    // faer takes the upper triangle alone.
    let system = &system.upper_triangle();
    let mut memory = MemBuffer::new(StackReq::any_of(&[
        simplicial::prefactorize_symbolic_cholesky_scratch::<usize>(size, system.matrix.nnz()),
        simplicial::factorize_simplicial_symbolic_cholesky_scratch::<usize>(size),
        simplicial::factorize_simplicial_numeric_ldlt_scratch::<usize, f64>(size),
    ]));
    let stack = MemStack::new(&mut memory);
    let (matrix, mut parents, mut counts) = (system.view(), vec![0; size], vec![0; size]);
    let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, matrix.symbolic(), stack);
    let symbolic = simplicial::factorize_simplicial_symbolic_cholesky(matrix.symbolic(), tree, &counts, stack).ok()?;
    let mut values = vec![0.0; symbolic.len_val()];
    simplicial::factorize_simplicial_numeric_ldlt(&mut values, matrix, Default::default(), &symbolic, stack).ok()?;
    Some(symmetric(system, symbolic.col_ptr(), symbolic.row_idx(), &values, |diagonal| (1.0, diagonal)))
}

/// Reads columns that start with their diagonal, which `split` turns into (column divisor, pivot).
fn symmetric(
    system: &System,
    starts: &[usize],
    rows: &[usize],
    values: &[f64],
    split: fn(f64) -> (f64, f64),
) -> Factors {
    let (mut lower, mut inverse_pivots) = (Triangle::default(), Vec::new());
    for span in starts.windows(2) {
        let (divisor, pivot) = split(values[span[0]]);
        lower.push((span[0] + 1..span[1]).map(|entry| (rows[entry] as u32, values[entry] / divisor)));
        inverse_pivots.push(1.0 / pivot);
    }
    Factors::new(&system.indices, &system.indices, lower, None, inverse_pivots)
}

/// Whether the factors recover a known vector from its product with the matrix.
fn solves(factors: &Factors, system: &System, buses: usize) -> bool {
    let known = |bus: usize| 1.0 + (bus as f64).sin();
    let mut product = [vec![0.0; buses]];
    system.entries().for_each(|(row, column, value)| product[0][row] += value * known(column));
    factors.solve(&mut product, false);
    system.indices.iter().all(|&bus| (product[0][bus as usize] - known(bus as usize)).abs() < TEST_ERROR)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_factorization_takes_the_matrices_that_it_is_for() {
        let system = |edit: &str| {
            let text = format!("{}{edit}", include_str!("../../cases/case14.m"));
            let grid = Grid::parse("edited.m", text.as_bytes()).unwrap();
            let laplacian = Laplacian::analyse(&grid).unwrap();
            let system = laplacian.system(&grid, &Event::default());
            [laplacian.cholesky(&system), ldlt(&system), system.lu()]
                .map(|factors| factors.is_some_and(|factors| solves(&factors, &system, 14)))
        };
        assert_eq!(system(""), [true, true, true]);
        assert_eq!(system("mpc.branch(17, 4) = -0.05;"), [false, true, true]);
    }
}
