//! A correlation job in f32, as both backends screen it.
//!
//! The rows of `T` at close buses nearly agree, and whitening them raw would cancel most of f32's digits. So each row
//! has its parent's subtracted first, `x = D d`, and is whitened by `W D⁻¹`: a column takes on those of all its
//! descendants. That takes a condition number of 1e10 down to about 1e5.

use smallvec::SmallVec;

use super::{CorrelationJob, PANEL, Triangle};
use crate::simd::vectorized;
use crate::vector::dot;

/// A prefix of the residual that is shorter than the whole by more than this could be lost in f32.
const LARGEST_SCALE: f64 = 1e20;

/// One of a job's searches.
#[derive(Clone, Copy, Debug)]
pub struct Prefix {
    pub size: usize,
    /// Its `‖r‖²`.
    pub energy: f64,
    /// The whole residual's length over its own.
    pub scale: f32,
}

impl CorrelationJob<'_> {
    /// `None` if they differ by more than f32 can hold.
    pub fn prefixes(&self) -> Option<SmallVec<[Prefix; 8]>> {
        let whole = dot(self.residual, self.residual);
        let prefix = |&size: &usize| {
            let energy = dot(&self.residual[..size], &self.residual[..size]);
            let scale = (whole / energy).sqrt();
            (scale <= LARGEST_SCALE).then_some(Prefix { size, energy, scale: scale as f32 })
        };
        self.sizes.iter().map(prefix).collect()
    }

    /// The residual, with a length of 1.
    pub fn unit_residual(&self) -> impl Iterator<Item = f32> {
        let scale = dot(self.residual, self.residual).sqrt().recip();
        self.residual.iter().map(move |entry| (entry * scale) as f32)
    }
}

/// `W D⁻¹`.
#[derive(Default)]
pub struct Whitener {
    /// Laid out as a [`Triangle`].
    pub panels: Vec<[f32; PANEL]>,
    /// The length of each column.
    pub lengths: Vec<f32>,
    exact: Vec<[f64; PANEL]>,
    squares: Vec<[f32; PANEL]>,
}

impl Whitener {
    pub fn load(&mut self, job: &CorrelationJob<'_>) {
        let (Self { panels, lengths, exact, squares }, projection, size) = (self, job.projection, job.residual.len());
        panels.resize(Triangle::length(size), [0.0; PANEL]);
        squares.clear();
        squares.resize(size.next_multiple_of(PANEL), [0.0; PANEL]);
        vectorized(
            #[inline(always)]
            || {
                for first in (0..size).step_by(PANEL) {
                    exact.clear();
                    exact.extend_from_slice(projection.whitener.panel(first));
                    for (child, parent) in projection.parents.iter().enumerate().take(exact.len()).rev() {
                        let Some(parent) = *parent else { continue };
                        let (mut sum, column) = (exact[parent as usize], exact[child]);
                        for lane in 0..PANEL {
                            sum[lane] += column[lane];
                        }
                        exact[parent as usize] = sum;
                    }
                    let rounded = panels[Triangle::length(first)..].as_flattened_mut();
                    for ((rounded, square), &entry) in
                        rounded.iter_mut().zip(squares.as_flattened_mut()).zip(exact.as_flattened())
                    {
                        *rounded = entry as f32;
                        *square += *rounded * *rounded;
                    }
                }
            },
        );
        lengths.clear();
        // The last term stands for squares too small for f32.
        lengths.extend(squares[..size].iter().map(|squares| squares.iter().sum::<f32>().sqrt() + 1e-17));
    }
}
