//! Running numbered batches on all threads, and handing their results on in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::ThreadPool;

use crate::error::Result;
use crate::lock::lock;

struct Outlet<T, F> {
    next: u64,
    early: BTreeMap<u64, Result<T>>,
    sink: F,
    outcome: Result<()>,
}

/// Calls `sink` with `work(0)`, `work(1)`, ... and stops at the first error in that order.
pub fn in_order<T: Send>(
    pool: &ThreadPool,
    count: u64,
    work: impl Fn(u64) -> Result<T> + Sync,
    sink: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let claimed = AtomicU64::new(0);
    let outlet = Mutex::new(Outlet { next: 0, early: BTreeMap::new(), sink, outcome: Ok(()) });
    pool.broadcast(|_| {
        let _guard = StopOthers { claimed: &claimed, count };
        loop {
            let number = claimed.fetch_add(1, Ordering::Relaxed);
            if number >= count {
                return;
            }
            let result = work(number);
            let outlet = &mut *lock(&outlet);
            outlet.early.insert(number, result);
            while let Some(result) = outlet.early.remove(&outlet.next).filter(|_| outlet.outcome.is_ok()) {
                outlet.outcome = result.and_then(&mut outlet.sink);
                outlet.next += 1;
            }
            if outlet.outcome.is_err() {
                return;
            }
        }
    });
    outlet.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
}

/// When one worker leaves, by an error or by a panic in a user's rule, no new batch starts.
struct StopOthers<'a> {
    claimed: &'a AtomicU64,
    count: u64,
}

impl Drop for StopOthers<'_> {
    fn drop(&mut self) {
        self.claimed.fetch_max(self.count, Ordering::Relaxed);
    }
}
