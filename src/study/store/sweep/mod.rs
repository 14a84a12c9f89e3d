//! Sweeps in results folders.

mod entries;
mod identity;
mod merge;
mod misses;
mod running;
mod shard;
mod stored;
mod trials_csv;

pub use merge::Shards;
pub use misses::{MissedLine, Misses};
pub use running::{Finished, SweepFolder};
pub use shard::Shard;
pub use stored::StoredSweep;
