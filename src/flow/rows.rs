//! Rows of a bus-by-bus matrix, solved on demand and kept while memory lasts.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::factors::LANES;

/// One row, with an entry per bus.
pub type Row = Arc<Vec<f64>>;

/// The bytes that tables and caches may still take.
#[derive(Debug)]
pub struct Allowance(AtomicUsize);

impl Allowance {
    pub fn new(bytes: usize) -> Arc<Self> {
        Arc::new(Self(AtomicUsize::new(bytes)))
    }

    /// Takes `bytes` for good, if that many are left.
    pub fn take(&self, bytes: usize) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    pub fn left(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }
}

/// Keeps the rows that are asked for first and evicts none: rules start from the same buses
/// in every trial, and reading needs no lock. A row has the same bits kept or solved again.
#[derive(Debug)]
pub struct RowCache<T = f64> {
    rows: Vec<OnceLock<Arc<Vec<T>>>>,
    allowance: Arc<Allowance>,
}

impl<T> RowCache<T> {
    pub fn new(rows: usize, allowance: Arc<Allowance>) -> Self {
        Self { rows: (0..rows).map(|_| OnceLock::new()).collect(), allowance }
    }

    pub fn kept(&self, index: usize) -> Option<Arc<Vec<T>>> {
        self.rows[index].get().cloned()
    }

    /// Hands `take` each of the `wanted` rows; `solve` makes the missing ones, a block at a time.
    pub fn each(&self, wanted: &[usize], solve: impl Fn(&[usize]) -> Vec<Vec<T>>, take: impl FnMut(Arc<Vec<T>>)) {
        let missing: Vec<usize> = wanted.iter().copied().filter(|&index| self.rows[index].get().is_none()).collect();
        let mut solved = missing.chunks(LANES).flat_map(|block| block.iter().zip(solve(block))).map(|(&index, row)| {
            let row = Arc::new(row);
            if self.allowance.take(size_of_val(&row[..])) {
                self.rows[index].get_or_init(|| Arc::clone(&row));
            }
            row
        });
        let mut missing = missing.iter().peekable();
        let row = |index: &usize| if missing.next_if_eq(&index).is_some() { solved.next() } else { self.kept(*index) };
        wanted.iter().filter_map(row).for_each(take);
    }

    pub fn get(&self, wanted: &[usize], solve: impl Fn(&[usize]) -> Vec<Vec<T>>) -> Vec<Arc<Vec<T>>> {
        let mut rows = Vec::with_capacity(wanted.len());
        self.each(wanted, solve, |row| rows.push(row));
        rows
    }
}
