//! Sweeps in results folders.

mod entries;
mod identity;
mod merge;
mod misses;
mod running;
mod stored;
mod trials_csv;

pub use merge::Shards;
pub use misses::{MissedLine, Misses};
pub use running::SweepFolder;
pub use stored::StoredSweep;
