//! The matrix `W` that whitens the noise on the boundary buses: the inverse of the Cholesky
//! factor of `R Σ Rᵀ + τ² I`, where `R` is their rows of `T` with the interior columns zeroed.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par};

use crate::compute::nearest_earlier;
use crate::error::{Error, Result};
use crate::flow::{Row, Sensitivity, Spread};

/// A pivot this small, relative to its diagonal entry, has lost too many digits to cancellation.
const SMALLEST_PIVOT: f64 = 1e-9;
/// Buses per piece of the long product, so that a piece stays in cache.
const PIECE: usize = 512;

pub struct Boundary<'a> {
    pub sensitivity: &'a Sensitivity,
    pub buses: &'a [usize],
    pub rows: &'a [Row],
    pub interior: &'a [usize],
    /// For each boundary bus, its entries of `T Σ^½` at the interior buses.
    pub interior_columns: &'a [f64],
}

impl Boundary<'_> {
    /// The lower triangle of `W`, row after row.
    pub fn whitener(&self) -> Result<Vec<f64>> {
        let whitener = match &self.sensitivity.spread {
            _ if self.buses.is_empty() => Some(Vec::new()),
            Spread::Correlated(_) => self.by_table(0.0),
            Spread::Independent(deviations) => {
                let quick = self.sensitivity.is_small().then(|| self.by_table(SMALLEST_PIVOT));
                quick.flatten().or_else(|| self.by_differences(deviations))
            }
        };
        whitener.ok_or_else(|| {
            Error::Numerical("the noise covariance of the measured buses is singular to working precision".into())
        })
    }

    /// The PMUs' share of the covariance.
    fn error(&self, a: usize, b: usize) -> f64 {
        let own = if a == b { 1.0 } else { 0.0 };
        self.sensitivity.pmu_variance * (own + self.sensitivity.shared_error(self.buses[a], self.buses[b]))
    }

    /// Looks the covariance up in rows of `C`, and takes the interior's part off.
    fn by_table(&self, smallest_pivot: f64) -> Option<Vec<f64>> {
        let (size, table) = (self.buses.len(), self.sensitivity.covariance_rows(self.buses));
        let mut gram = Mat::<f64>::zeros(size, size);
        for (a, row) in table.iter().enumerate() {
            gram.col_as_slice_mut(a).iter_mut().zip(self.buses).for_each(|(entry, &bus)| *entry = row[bus]);
        }
        // The mean of both triangles cancels the solves' rounding errors to first order.
        for b in 0..size {
            (b..size).for_each(|a| gram[(a, b)] = 0.5 * (gram[(a, b)] + gram[(b, a)]) + self.error(a, b));
        }
        let diagonal: Vec<f64> = (0..size).map(|a| gram[(a, a)]).collect();
        accumulate(&mut gram, -1.0, MatRef::from_row_major_slice(self.interior_columns, size, self.interior.len()));
        let inverse = inverse_factor(gram)?;
        (0..size).all(|a| diagonal[a] * inverse[(a, a)].powi(2) * smallest_pivot < 1.0).then(|| packed(&inverse))
    }

    /// Forms the covariance from differences of close rows, which keeps its digits on any grid.
    fn by_differences(&self, deviations: &[f64]) -> Option<Vec<f64>> {
        let (size, parents) = (self.buses.len(), nearest_earlier(self.buses, self.rows));
        let mut weights = deviations.to_vec();
        self.interior.iter().for_each(|&bus| weights[bus] = 0.0);
        let signed = |a: usize| [(a, 1.0)].into_iter().chain(parents[a].map(|parent| (parent, -1.0)));
        let error = |a, b| signed(a).flat_map(|(i, x)| signed(b).map(move |(j, y)| x * y * self.error(i, j))).sum();
        let mut gram = Mat::from_fn(size, size, error);

        let (mut piece, zeros) = (Mat::<f64>::zeros(PIECE, size), [0.0; PIECE]);
        for (start, weights) in (0..).step_by(PIECE).zip(weights.chunks(PIECE)) {
            for (a, parent) in parents.iter().enumerate() {
                let (own, other) =
                    (&self.rows[a][start..], parent.map_or(&zeros[..], |parent| &self.rows[parent][start..]));
                for ((entry, weight), (own, other)) in
                    piece.col_as_slice_mut(a).iter_mut().zip(weights).zip(own.iter().zip(other))
                {
                    *entry = weight * (own - other);
                }
            }
            accumulate(&mut gram, 1.0, piece.subrows(0, weights.len()).transpose());
        }

        // Fold the differencing into W, which stays triangular because parents come first.
        let mut inverse = inverse_factor(gram)?;
        for (a, parent) in parents.iter().enumerate() {
            if let Some(parent) = *parent {
                (a..size).for_each(|i| inverse[(i, parent)] -= inverse[(i, a)]);
            }
        }
        Some(packed(&inverse))
    }
}

/// `gram += sign · rows rowsᵀ`, in the lower triangle.
fn accumulate(gram: &mut Mat<f64>, sign: f64, rows: MatRef<'_, f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    matmul(gram.as_mut(), lower, Accum::Add, rows, full, rows.transpose(), full, sign, Par::Seq);
}

fn inverse_factor(mut gram: Mat<f64>) -> Option<Mat<f64>> {
    let size = gram.nrows();
    let mut memory = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    llt::factor::cholesky_in_place(
        gram.as_mut(),
        Default::default(),
        Par::Seq,
        MemStack::new(&mut memory),
        Default::default(),
    )
    .ok()?;
    let mut inverse = Mat::zeros(size, size);
    invert_lower_triangular(inverse.as_mut(), gram.as_ref(), Par::Seq);
    Some(inverse)
}

fn packed(lower: &Mat<f64>) -> Vec<f64> {
    let mut entries = Vec::with_capacity(lower.nrows() * (lower.nrows() + 1) / 2);
    (0..lower.nrows()).for_each(|i| entries.extend((0..=i).map(|j| lower[(i, j)])));
    entries
}
