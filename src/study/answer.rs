//! What `locate` says of one set of angles. These types are its JSON.

use serde::Serialize;

use crate::flow::Physics;
use crate::grid::{BusNumber, LineLabel};
use crate::locate::Verdict;

/// Another set of lines that fits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RunnerUp {
    /// Its lines; none for "no event".
    pub lines: Vec<LineLabel>,
    /// The posterior probability of its corridors.
    pub probability: f64,
}

/// The event behind some angles.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Answer {
    /// The version of this format.
    pub schema: u32,
    /// Where the angles came from.
    pub file: String,
    /// How far the answer can be trusted.
    pub verdict: Verdict,
    /// The best guess, by rising row.
    pub lines: Vec<LineLabel>,
    /// Lines that the measured buses cannot tell from the best guess.
    pub equivalent: Vec<LineLabel>,
    /// The posterior probability of the best guess's corridors. OMP has none, and it is 0 when unexplained.
    pub confidence: Option<f64>,
    /// The buses read, in order. Reference buses are free, and not listed.
    pub measured: Vec<BusNumber>,
    /// The estimated factor on the reactance of each of `lines`; empty for an outage.
    pub factors: Vec<f64>,
    /// What else fits, the likeliest first.
    pub alternatives: Vec<RunnerUp>,
    /// The model behind the answer.
    pub model: Physics,
    /// What was assumed on the way, and what to try next.
    pub warnings: Vec<String>,
}
