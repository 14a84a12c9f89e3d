//! Square matrices of a few rows, one per line of an event, that live on the stack.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

/// A vector with an entry per line of an event.
pub type Few = SmallVec<[f64; 4]>;

#[derive(Clone, Debug, Default)]
pub struct Small {
    size: usize,
    entries: SmallVec<[f64; 16]>,
}

impl Small {
    pub fn from_fn(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut entries = SmallVec::with_capacity(size * size);
        for row in 0..size {
            entries.extend((0..size).map(|column| entry(row, column)));
        }
        Self { size, entries }
    }

    /// Asks `entry` only for the upper triangle.
    pub fn symmetric(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::from_fn(size, |i, j| if i <= j { entry(i, j) } else { 0.0 });
        for i in 0..size {
            (0..i).for_each(|j| matrix[(i, j)] = matrix[(j, i)]);
        }
        matrix
    }

    /// `I + entry`.
    pub fn identity_plus(size: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self::from_fn(size, |i, j| entry(i, j) + if i == j { 1.0 } else { 0.0 })
    }

    pub fn times(&self, vector: &[f64]) -> Few {
        self.entries.chunks(self.size.max(1)).map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
    }

    /// `None` if singular.
    pub fn inverse(&self) -> Option<Self> {
        let mut inverse = Self::identity_plus(self.size, |_, _| 0.0);
        for column in 0..self.size {
            let unit: Few = (0..self.size).map(|row| inverse[(row, column)]).collect();
            let (solved, _) = self.clone().solve(&unit)?;
            (0..self.size).for_each(|row| inverse[(row, column)] = solved[row]);
        }
        Some(inverse)
    }

    /// Solves `A x = b` by elimination with row pivoting. Returns `x` and `|det A|`, or `None` if singular.
    pub fn solve(mut self, b: &[f64]) -> Option<(Few, f64)> {
        let (size, a) = (self.size, &mut self.entries[..]);
        let mut solution = Few::from_slice(b);
        let x = &mut solution[..];
        let mut determinant = 1.0;
        for k in 0..size {
            let pivot = (k..size).max_by(|&i, &j| a[i * size + k].abs().total_cmp(&a[j * size + k].abs()))?;
            (k..size).for_each(|column| a.swap(k * size + column, pivot * size + column));
            x.swap(k, pivot);
            determinant *= a[k * size + k].abs();
            for row in k + 1..size {
                let ratio = a[row * size + k] / a[k * size + k];
                (k + 1..size).for_each(|column| a[row * size + column] -= ratio * a[k * size + column]);
                x[row] -= ratio * x[k];
            }
        }
        for k in (0..size).rev() {
            x[k] = (x[k] - (k + 1..size).map(|column| a[k * size + column] * x[column]).sum::<f64>()) / a[k * size + k];
        }
        x.iter().all(|value| value.is_finite()).then_some((solution, determinant))
    }
}

impl Index<(usize, usize)> for Small {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.size + column]
    }
}

impl IndexMut<(usize, usize)> for Small {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.size + column]
    }
}
