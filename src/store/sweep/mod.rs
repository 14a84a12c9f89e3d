//! Sweeps in results folders, alone or as the points of curves.

mod curves;
mod earlier;
mod entries;
mod identity;
mod merge;
mod misses;
mod running;
mod stored;
mod trials_csv;

pub use curves::{CurvesFolder, CurvesShards};
pub use merge::Shards;
pub use misses::{MissedLine, Misses};
pub use running::SweepFolder;
pub use stored::StoredSweep;
pub use trials_csv::TrialsCsv;
