//! The matrix `W` that whitens the noise on the boundary buses: the inverse of the Cholesky
//! factor of `R Σ Rᵀ + τ² I`, where `R` is their rows of `T` with the interior columns zeroed.

use std::cell::RefCell;

use crate::compute::{Column, PANEL, Triangle};
use crate::error::{Error, Result};
use crate::flow::{Row, Sensitivity, Spread};
use crate::simd::vectorized;

/// A pivot this small, relative to its diagonal entry, has lost too many digits to cancellation.
const SMALLEST_PIVOT: f64 = 1e-9;
/// Buses per piece of the long product, so that a piece stays in cache.
const PIECE: usize = 256;
/// The covariance of up to this many buses keeps its memory for the next.
const KEPT_SIZE: usize = 1000;

thread_local! {
    static GRAM: RefCell<Triangle> = RefCell::default();
}

/// The fields of a [`Projection`](crate::compute::Projection) that have these names.
#[derive(Default)]
pub struct Factored {
    pub whitener: Triangle,
    pub parents: Vec<Option<u32>>,
}

pub struct Boundary<'a> {
    pub sensitivity: &'a Sensitivity,
    pub buses: &'a [usize],
    pub rows: &'a [Row],
    pub interior: &'a [usize],
    /// Their entries of `T Σ^½` at the interior buses, in panels.
    pub interior_columns: &'a [Column],
}

impl Boundary<'_> {
    pub fn factor(&self) -> Result<Factored> {
        let factored = GRAM.with_borrow_mut(|gram| {
            let factored = match &self.sensitivity.spread {
                _ if self.buses.is_empty() => Some(Factored::default()),
                Spread::Correlated(_) => self.by_table(gram, 0.0),
                Spread::Independent(deviations) => {
                    let quick = self.sensitivity.is_small().then(|| self.by_table(gram, SMALLEST_PIVOT));
                    quick.flatten().or_else(|| self.by_differences(gram, deviations))
                }
            };
            if gram.size > KEPT_SIZE {
                *gram = Triangle::default();
            }
            factored
        });
        factored.ok_or_else(|| {
            Error::Numerical("the noise covariance of the measured buses is singular to working precision".into())
        })
    }

    /// The PMUs' share of the covariance.
    fn error(&self, a: usize, b: usize) -> f64 {
        let own = if a == b { 1.0 } else { 0.0 };
        self.sensitivity.pmu_variance * (own + self.sensitivity.shared_error(self.buses[a], self.buses[b]))
    }

    /// Sets each entry of the lower triangle.
    fn fill(&self, gram: &mut Triangle, entry: impl Fn(usize, usize) -> f64) {
        gram.reshape(self.buses.len());
        (0..gram.size).for_each(|a| (0..=a).for_each(|b| gram[(a, b)] = entry(a, b)));
    }

    /// Looks the covariance up, and takes the interior's part off.
    fn by_table(&self, gram: &mut Triangle, smallest_pivot: f64) -> Option<Factored> {
        let size = self.buses.len();
        gram.reshape(size);
        let (starts, entries) =
            (Vec::from_iter((0..size).map(|a| Triangle::place(a, 0))), gram.columns.as_flattened_mut());
        self.sensitivity.covariances_among(self.buses, |a, b, covariance| {
            entries[starts[a.max(b)] + PANEL * a.min(b)] = covariance
        });
        for a in (0..size).filter(|_| self.sensitivity.pmu_variance > 0.0) {
            (if self.sensitivity.frame.measured { 0 } else { a }..=a).for_each(|b| gram[(a, b)] += self.error(a, b));
        }
        let diagonal: Vec<f64> = (0..size).map(|a| gram[(a, a)]).collect();
        gram.add_square(-1.0, self.interior_columns);
        let (parents, whitener) = (most_alike(gram), gram.inverse_factor()?);
        let is_sound = (0..size).all(|a| diagonal[a] * whitener[(a, a)].powi(2) * smallest_pivot < 1.0);
        is_sound.then_some(Factored { whitener, parents })
    }

    /// Forms the covariance from differences of close rows, which keeps its digits on any grid.
    fn by_differences(&self, gram: &mut Triangle, deviations: &[f64]) -> Option<Factored> {
        // Closeness here is electrical distance: `T_aa + T_bb − T_ab − T_ba`.
        self.fill(gram, |a, b| 0.5 * (self.rows[a][self.buses[b]] + self.rows[b][self.buses[a]]));
        let (size, parents) = (self.buses.len(), most_alike(gram));
        let parent = |a: usize| parents[a].map(|parent| parent as usize);
        let mut weights = deviations.to_vec();
        self.interior.iter().for_each(|&bus| weights[bus] = 0.0);
        let signed = |a: usize| [(a, 1.0)].into_iter().chain(parent(a).map(|parent| (parent, -1.0)));
        self.fill(gram, |a, b| {
            signed(a).flat_map(|(i, x)| signed(b).map(move |(j, y)| x * y * self.error(i, j))).sum()
        });

        let (mut piece, zeros) = (Vec::new(), [0.0; PIECE]);
        for (start, weights) in (0..).step_by(PIECE).zip(weights.chunks(PIECE)) {
            if piece.len() != size.div_ceil(PANEL) * weights.len() {
                piece = vec![[0.0; PANEL]; size.div_ceil(PANEL) * weights.len()];
            }
            for a in 0..size {
                let (own, other) =
                    (&self.rows[a][start..], parent(a).map_or(&zeros[..], |parent| &self.rows[parent][start..]));
                let columns = piece[a / PANEL * weights.len()..].iter_mut().zip(weights);
                columns
                    .zip(own.iter().zip(other))
                    .for_each(|((column, weight), (own, other))| column[a % PANEL] = weight * (own - other));
            }
            gram.add_square(1.0, &piece);
        }

        // Fold the differencing into W, which stays triangular because parents come first.
        let mut whitener = gram.inverse_factor()?;
        for first in (0..size).step_by(PANEL) {
            let panel = &mut whitener.columns[Triangle::length(first)..];
            for (a, parent) in (0..size.min(first + PANEL)).filter_map(|a| Some((a, parent(a)?))) {
                (0..PANEL).for_each(|lane| panel[parent][lane] -= panel[a][lane]);
            }
        }
        Some(Factored { whitener, parents })
    }
}

/// For each reading a, the earlier b with the least `|G_aa + G_bb − 2 G_ab|`, if that is below `|G_aa|`.
fn most_alike(gram: &Triangle) -> Vec<Option<u32>> {
    let diagonal: Vec<f64> = (0..gram.size.next_multiple_of(PANEL)).map(|a| gram[(a, a)]).collect();
    let mut parents = Vec::with_capacity(diagonal.len());
    vectorized(
        #[inline(always)]
        || {
            for (first, own) in (0..).step_by(PANEL).zip(diagonal.as_chunks::<PANEL>().0) {
                // A distance's bits with its bus in the lowest, so that the least of them names both.
                let key = |distance: f64, bus: u64| distance.abs().to_bits() >> 32 << 32 | bus;
                let mut least = own.map(|own| key(own, u32::MAX.into()));
                for (b, (column, other)) in gram.panel(first).iter().zip(&diagonal).enumerate() {
                    for lane in 0..PANEL {
                        let earlier = if b < first + lane { 0 } else { u64::MAX };
                        least[lane] = least[lane].min(key(own[lane] + other - 2.0 * column[lane], b as u64) | earlier);
                    }
                }
                parents.extend(least.map(|key| Some(key as u32).filter(|&bus| bus != u32::MAX)));
            }
        },
    );
    parents.truncate(gram.size);
    parents
}
