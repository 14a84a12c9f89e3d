//! The rules that choose buses and name lines, and the one loop that runs them.

mod bayes;
mod candidates;
mod omp;
mod problem;
mod readings;
mod rule;
mod select;
mod sequence;

pub use bayes::{Bayes, estimate_noise, tabulates};
pub use candidates::{Candidates, Count, Detect};
pub use omp::{Covariance, Omp};
pub use problem::{Assumptions, Problem};
pub use readings::{Notes, Readings, Trial};
pub use rule::{Alternative, Decider, Decision, Rule, Selector, Verdict};
pub use select::{Select, information, shares, star};
pub use sequence::{Outcome, Schedule, StageSeconds, Subject, Walk, run};
