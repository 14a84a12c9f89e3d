//! When a power line trips or degrades, how few phase-angle (PMU) measurements does it take to
//! say which line? gridloc implements the adaptive method of Heydari and Tajer and a Bayesian
//! rule that needs far fewer, and benchmarks them, and yours, on MATPOWER and PSS/E grids.
//!
//! | To | Use |
//! |---|---|
//! | load a case | [`Grid`] |
//! | make the angles of an event, or of many | [`Simulation`] and [`Simulator`] |
//! | name the event behind measured angles | [`Locator`] |
//! | find and name the events in a recording | [`Watcher`] and [`FrameReader`] |
//! | score rules over many events | [`Sweep`] |
//! | repeat that over grids and over the values of a flag | [`curves`] |
//! | add a rule | [`Selector`], [`Decider`] and [`Rule`] |
//! | follow or cancel a sweep, and see each trial | [`Study`] |
//! | store, resume and merge sweeps | [`store`] |
//! | time rules, or repeat the paper's experiments | [`timing`], [`scale`] and [`paper`] |
//!
//! Types that may grow are `#[non_exhaustive]`: start from `default()` and set fields.
//!
//! Two features are on by default. `gpu` is the WGSL backend, and `cli` the `gridloc` binary.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod compute;
mod error;
mod flow;
mod grid;
mod input;
mod locate;
mod lock;
mod random;
mod rules;
mod simd;
mod simulate;
mod sparse;
pub mod store;
mod study;
mod tables;
mod vector;
mod watch;

pub use compute::{Adapter, Backend, BackendInfo, DeviceWork, GpuPrecision, KernelTimes, Machine, Resources, adapters};
pub use error::{Error, Result};
pub use flow::{GridInfo, Noise, NoiseModel, Physics};
pub use grid::{Bus, BusChange, BusNumber, Change, ChangeLabel, Event, Grid, Impedance, Line, LineChange, LineLabel};
pub use input::{AngleUnit, ChannelMap, FrameReader, LineName, RecordedFrame};
pub use locate::{
    Angles, Answer, BusAngles, Cause, CauseKind, Device, DeviceKind, Estimate, Evidence, Locate, Locator, RunnerUp,
};
pub use rules::{
    Alternative, Bayes, Covariance, Decide, Decider, Decision, Detect, Diagnosis, Needs, NoiseLevels, Notes, Omp,
    Problem, Readings, Rule, Select, Selector, StageSeconds, Trial, Verdict,
};
pub use simulate::{FieldErrors, Pmus, Simulation, Simulator};
pub use study::{
    Anomaly, BayesModel, Cell, Check, CheckRow, Comparison, Conditions, Config, EventCounts, FailedEvent, Header,
    OwnRule, ResultRow, Results, Scored, Seconds, Settings, Shard, Study, Sweep, TrialRecord, curves, paper, scale,
    timing, wilson,
};
pub use watch::{Sighting, Watch, Watcher};

/// The version of every JSON document and stored file.
pub const SCHEMA: u32 = 1;

/// The fast paths and their plain twins, for gridloc's own benchmarks and their checks. It changes without notice.
#[doc(hidden)]
pub mod bench {
    #[cfg(feature = "gpu")]
    pub use crate::compute::gpu;
    pub use crate::compute::{Kernels, Opening, cpu::Cpu, open, stopwatch};
    pub use crate::flow::{Ac, Dc, Disturbance, Laplacian};
    pub use crate::study::paper::theory::{BinaryTest, Field, Search};
    pub use crate::study::prepare_on;
}
