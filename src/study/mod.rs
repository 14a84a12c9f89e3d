//! Sweeps, curves, timing, scaling and the paper's experiments, each returning typed results.

mod anomaly;
mod batches;
mod calibrate;
mod check;
pub mod curves;
mod entries;
mod interval;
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
pub use interval::wilson;
pub use plan::{Population, placement};
pub use record::{Cell, Scored, TrialRecord};
pub use results::{
    Comparison, Config, EventCounts, FailedEvent, Header, OwnRule, ResultRow, Results, Seconds, Sitting,
};
pub use settings::{BayesModel, Conditions, Settings};
pub use shard::Shard;
pub use sweep::{Study, Sweep, prepare_on};
pub use tally::Tally;
