//! Sweeps, timing, scaling and the paper's experiments, each returning typed results.

mod anomaly;
mod calibrate;
mod entries;
pub mod paper;
mod plan;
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
pub use record::{Cell, Scored, TrialRecord};
pub use results::{Config, EventCounts, FailedEvent, Header, ResultRow, Results, Seconds, Sitting};
pub use settings::{Conditions, Settings};
pub use shard::Shard;
pub use sweep::{Study, Sweep, prepare_on};
pub use tally::{Tally, wilson};
