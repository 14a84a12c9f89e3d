//! Sweeps, timing, scaling and the paper's experiments, each returning typed results.

mod anomaly;
mod batches;
mod calibrate;
mod check;
mod entries;
pub mod paper;
mod plan;
mod race;
mod record;
mod results;
pub mod scale;
mod settings;
mod shard;
mod sweep;
mod tally;
pub mod timing;
mod trials;
mod workers;

pub use anomaly::Anomaly;
pub use check::{Check, CheckRow};
pub use record::{Cell, Scored, TrialRecord};
pub use results::{Config, EventCounts, FailedEvent, Header, ResultRow, Results, Seconds, Sitting};
pub use settings::{Conditions, Settings};
pub use shard::Shard;
pub use sweep::{Study, Sweep, prepare_on};
pub use tally::{Tally, wilson};
