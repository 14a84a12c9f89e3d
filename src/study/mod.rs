//! Simulating, locating and sweeping: the work that users ask for.

mod calibrate;
mod engine;
mod info;
mod locator;
mod machine;
mod plan;
mod record;
mod results;
mod rules;
mod settings;
mod simulate;
mod sweep;
mod tally;
mod workers;

#[cfg(feature = "cli")]
pub mod scale;
#[cfg(feature = "cli")]
pub mod stages;
#[cfg(feature = "cli")]
pub mod store;
#[cfg(feature = "cli")]
pub mod theory;
#[cfg(feature = "cli")]
pub mod timing;

pub use engine::Resources;
pub use info::GridInfo;
pub use locator::{Angles, Answer, Locate, Locator, RunnerUp};
pub use machine::Machine;
pub use record::{Cell, Scored, TrialRecord};
pub use results::{Config, EventCounts, FailedEvent, Header, ResultRow, Results, SCHEMA, Seconds};
pub use settings::{Anomaly, Decide, Settings};
pub use simulate::{BusAngles, Simulation};
pub use sweep::{Study, Sweep};
pub use tally::{Tally, wilson};
