//! When a power line trips or degrades, how few phase-angle (PMU) measurements does it take to
//! say which line? gridloc implements the adaptive method of Heydari and Tajer and a Bayesian
//! rule that needs far fewer, and benchmarks them, and yours, on MATPOWER grids.
//!
//! | To | Use |
//! |---|---|
//! | load a case | [`Grid`] |
//! | make the angles of an event | [`Simulation`] |
//! | name the event behind measured angles | [`Locator`] |
//! | score rules over many events | [`Sweep`] |
//! | add a rule | [`Selector`], [`Decider`] and [`Rule`] |
//!
//! Types that may grow are `#[non_exhaustive]`: start from `default()` and set fields.
//!
//! Two features are on by default. `gpu` is the WGSL backend, and `cli` the `gridloc` binary.

#![forbid(unsafe_code)]
#![cfg_attr(not(feature = "cli"), warn(missing_docs))]
// Some helpers serve only the binary.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod compute;
mod error;
mod flow;
mod grid;
mod input;
mod locate;
mod simd;
mod study;

pub use compute::{Backend, BackendInfo};
pub use error::{Error, Result};
pub use flow::{Noise, NoiseModel, Physics};
pub use grid::{Bus, BusNumber, Event, Grid, Line, LineLabel};
pub use locate::{
    Alternative, Bayes, Covariance, Decider, Decision, Detect, Notes, Omp, Problem, Readings, Rule, Select, Selector,
    Trial, Verdict,
};
pub use study::{
    Angles, Anomaly, Answer, BusAngles, Config, Decide, EventCounts, FailedEvent, Locate, Locator, Machine, Resources,
    ResultRow, Results, RunnerUp, Seconds, Settings, Simulation, Sweep,
};

/// What gridloc's own binary, tests and benchmarks need beyond the API. It changes without notice.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod internals {
    #[cfg(feature = "gpu")]
    pub use crate::compute::gpu;
    pub use crate::compute::{Adapter, KernelTimes, Kernels, adapters, open};
    pub use crate::flow::{Ac, Dc, Disturbance, Laplacian};
    pub use crate::input::{BUNDLED, LineName};
    pub use crate::locate::{StageSeconds, information, shares};
    pub use crate::study::stages;
    pub use crate::study::{
        Cell, GridInfo, Header, SCHEMA, Scored, Study, Tally, TrialRecord, scale, store, theory, timing, wilson,
    };
}
