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
pub struct RowCache {
    rows: Vec<OnceLock<Row>>,
    allowance: Arc<Allowance>,
}

impl RowCache {
    pub fn new(buses: usize, allowance: Arc<Allowance>) -> Self {
        Self { rows: vec![OnceLock::new(); buses], allowance }
    }

    /// The rows of `buses`; `solve` makes the missing ones, a block at a time.
    pub fn get(&self, buses: &[usize], solve: impl Fn(&[usize]) -> Vec<Vec<f64>>) -> Vec<Row> {
        let kept: Vec<Option<&Row>> = buses.iter().map(|&bus| self.rows[bus].get()).collect();
        let missing: Vec<usize> = buses.iter().zip(&kept).filter(|pair| pair.1.is_none()).map(|pair| *pair.0).collect();
        let mut solved = missing.chunks(LANES).flat_map(|block| block.iter().zip(solve(block))).map(|(&bus, row)| {
            let row = Arc::new(row);
            if self.allowance.take(size_of_val(&row[..])) {
                self.rows[bus].get_or_init(|| Arc::clone(&row));
            }
            row
        });
        kept.into_iter().filter_map(|row| row.cloned().or_else(|| solved.next())).collect()
    }
}
