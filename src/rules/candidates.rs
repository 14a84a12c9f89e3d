//! The events that a localizer is to choose among.

use serde::{Deserialize, Serialize};

use crate::grid::{Event, Line};

/// What a localizer looks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Detect {
    /// Outages only.
    #[default]
    Outage,
    /// Outages, and reactance changes of unknown size.
    Any,
}

/// How many lines an event has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Count {
    Exactly(usize),
    UpTo(usize),
}

impl Count {
    /// Past this, neither a beam search nor a greedy pursuit has a fair chance.
    pub const LIMIT: usize = 32;

    pub fn most(self) -> usize {
        let (Self::Exactly(most) | Self::UpTo(most)) = self;
        most
    }

    pub fn allows(self, lines: usize) -> bool {
        match self {
            Self::Exactly(count) => lines == count,
            Self::UpTo(most) => lines <= most,
        }
    }
}

/// A candidate of the user's own.
#[derive(Clone, Debug)]
pub struct Listed {
    pub event: Event,
    /// Its prior weight.
    pub weight: f64,
}

#[derive(Clone, Debug)]
pub struct Candidates {
    /// The lines that occur in some candidate, by rising row.
    pub lines: Vec<Line>,
    /// In place of all local sets.
    pub listed: Option<Vec<Listed>>,
    /// How many events were left out for splitting the grid.
    pub splitting: usize,
    pub count: Count,
    pub detect: Detect,
    /// The prior probability of no event; by default it weighs as much as one event.
    pub prior_none: Option<f64>,
}

impl Candidates {
    /// A caution about a prior that makes early stops miss events.
    pub fn caution(&self) -> Option<String> {
        self.prior_none.filter(|&prior| prior > 0.5).map(|prior| {
            format!("--prior-none {prior}: β bounds the errors of all trials, most then quiet, so far more than β of events may be missed")
        })
    }
}
