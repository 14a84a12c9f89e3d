//! The rules that choose buses and name events, and the one loop that runs them.

mod bayes;
mod built_in;
mod candidates;
mod diagnosis;
mod engine;
mod omp;
mod options;
mod problem;
mod readings;
mod rule;
mod select;
mod sequence;

pub use bayes::{Bayes, tabulates};
pub use built_in::Decide;
pub use candidates::{Candidates, Count, Detect, Listed};
pub use diagnosis::{Diagnosis, NoiseLevels};
pub use engine::Engine;
pub use omp::{Covariance, Omp};
pub use options::Options;
pub use problem::{Assumptions, FieldNoise, Problem, Recorded};
pub use readings::{Means, Notes, Readings, Trial};
pub use rule::{Alternative, Decider, Decision, Needs, Rule, Selector, Verdict, paper_step};
pub use select::{Select, information, shares, star};
pub use sequence::{Outcome, Schedule, StageSeconds, Subject, Walk, run};
