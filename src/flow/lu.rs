//! Fill-reducing orders, and sparse LU with row pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::lu::simplicial;
use faer::sparse::linalg::{amd, colamd};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use sprs::{CsMat, TriMat};

use super::factors::{Factors, Triangle};
use crate::grid::Lists;

/// A square system over some of the indices of a longer vector.
#[derive(Clone, Debug)]
pub struct System {
    /// The index behind each row and column.
    pub indices: Vec<u32>,
    pub matrix: CsMat<f64>,
}

impl System {
    /// Sums the `(row, column, value)` entries whose row and column are both among `indices`.
    pub fn assemble(indices: Vec<u32>, entries: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let mut places = vec![None; indices.iter().max().map_or(0, |&last| last as usize + 1)];
        indices.iter().enumerate().for_each(|(place, &index)| places[index as usize] = Some(place));
        let mut triplets = TriMat::new((indices.len(), indices.len()));
        for (row, column, value) in entries {
            if let (Some(&Some(row)), Some(&Some(column))) = (places.get(row), places.get(column)) {
                triplets.add_triplet(row, column, value);
            }
        }
        Self { indices, matrix: triplets.to_csc() }
    }

    /// The entries again, under their outer indices.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        let outer = |place: usize| self.indices[place] as usize;
        self.matrix.iter().map(move |(&value, (row, column))| (outer(row), outer(column), value))
    }

    pub fn upper_triangle(&self) -> Self {
        let upper = self.matrix.iter().filter(|(_, (row, column))| row <= column);
        let outer = |place: usize| self.indices[place] as usize;
        Self::assemble(self.indices.clone(), upper.map(|(&value, (row, column))| (outer(row), outer(column), value)))
    }

    pub fn view(&self) -> SparseColMatRef<'_, usize, f64> {
        let size = self.indices.len();
        let starts = self.matrix.indptr().into_raw_storage();
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, starts, None, self.matrix.indices());
        SparseColMatRef::new(pattern, self.matrix.data())
    }

    /// The indices in approximate minimum degree order: right when pivots stay near the diagonal.
    pub fn symmetric_order(&self) -> Option<Vec<u32>> {
        let size = self.indices.len();
        let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
        let mut memory = MemBuffer::new(amd::order_scratch::<usize>(size, self.matrix.nnz()));
        let stack = MemStack::new(&mut memory);
        amd::order(&mut order, &mut inverse, self.view().symbolic(), amd::Control::default(), stack).ok()?;
        Some(order.iter().map(|&place| self.indices[place]).collect())
    }

    /// The indices in an order that bounds the fill whichever rows become pivots.
    pub fn column_order(&self) -> Option<Vec<u32>> {
        let size = self.indices.len();
        let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
        if size > 0 {
            let mut memory = MemBuffer::new(colamd::order_scratch::<usize>(size, size, self.matrix.nnz()));
            let stack = MemStack::new(&mut memory);
            colamd::order(&mut order, &mut inverse, self.view().symbolic(), colamd::Control::default(), stack).ok()?;
        }
        Some(order.iter().map(|&place| self.indices[place]).collect())
    }

    /// Factors the columns in the order they stand. `None` if the matrix is singular.
    pub fn lu(&self) -> Option<Factors> {
        let size = self.indices.len();
        let identity: Vec<usize> = (0..size).collect();
        let (mut rows, mut inverse) = (vec![0; size], vec![0; size]);
        let mut lu = simplicial::SimplicialLu::new();
        let mut memory = MemBuffer::new(simplicial::factorize_simplicial_numeric_lu_scratch::<usize, f64>(size, size));
        let columns = PermRef::new_checked(&identity, &identity, size);
        let stack = MemStack::new(&mut memory);
        simplicial::factorize_simplicial_numeric_lu(&mut rows, &mut inverse, &mut lu, self.view(), columns, stack)
            .ok()?;

        let (mut lower, mut upper) = (Triangle::default(), Vec::new());
        let mut inverse_pivots = vec![0.0; size];
        for column in 0..size {
            let (l, u) = (lu.l_factor_unsorted(), lu.u_factor_unsorted());
            let below = l.row_idx_of_col(column).zip(l.val_of_col(column));
            lower.push(
                below.filter(|&(row, &value)| row != column && value != 0.0).map(|(row, &value)| (row as u32, value)),
            );
            for (row, &value) in u.row_idx_of_col(column).zip(u.val_of_col(column)) {
                if row == column {
                    inverse_pivots[row] = 1.0 / value;
                } else if value != 0.0 {
                    upper.push((row, (column as u32, value * inverse_pivots[row])));
                }
            }
        }
        let equations: Vec<u32> = rows.iter().map(|&row| self.indices[row]).collect();
        let regular = inverse_pivots.iter().all(|pivot| pivot.is_finite());
        regular
            .then(|| Factors::new(&equations, &self.indices, lower, Some(Lists::grouped(size, upper)), inverse_pivots))
    }
}
