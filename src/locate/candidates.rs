//! The events that a localizer is to choose among.

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::grid::{Event, Grid, Line};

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

#[derive(Clone, Debug)]
pub struct Candidates {
    /// The lines that occur in some candidate, by rising row.
    pub lines: Vec<Line>,
    /// The user's own candidates with their prior weights, in place of all local sets.
    pub listed: Option<Vec<(Event, f64)>>,
    pub count: Count,
    pub detect: Detect,
    /// The prior probability of no event; by default it weighs as much as one event.
    pub prior_none: Option<f64>,
}

impl Candidates {
    pub fn new(
        grid: &Grid,
        listed: Option<Vec<(Event, f64)>>,
        count: Count,
        detect: Detect,
        prior_none: Option<f64>,
    ) -> Result<Self> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        if !(1..=Count::LIMIT).contains(&count.most()) {
            let flag = if matches!(count, Count::UpTo(_)) { "--max-lines" } else { "--lines" };
            return refuse(format!("{flag} must be between 1 and {}, not {}", Count::LIMIT, count.most()));
        }
        if let Some(prior) = prior_none.filter(|prior| !(0.0..1.0).contains(prior)) {
            return refuse(format!("--prior-none is a probability: it must be at least 0 and below 1, not {prior}"));
        }
        let mut lines = match (&listed, detect) {
            (Some(events), _) => events.iter().flat_map(|(event, _)| event.lines()).collect(),
            (None, Detect::Outage) => grid.eligible(f64::INFINITY),
            (None, Detect::Any) => grid.lines().collect(),
        };
        lines.sort_unstable();
        lines.dedup();
        if lines.is_empty() {
            return refuse(match grid.branches.len() {
                0 => format!("{} has no candidate event: no branch is in service", grid.source()),
                _ => format!(
                    "{} has no candidate event: every line is a bridge, whose outage would split the grid; \
                     reactance changes can still be found (--anomaly scale:F, --detect any)",
                    grid.source()
                ),
            });
        }
        Ok(Self { lines, listed, count, detect, prior_none })
    }

    /// A caution about a prior that makes early stops miss events.
    pub fn caution(&self) -> Option<String> {
        self.prior_none.filter(|&prior| prior > 0.5).map(|prior| {
            format!("--prior-none {prior}: β bounds the errors of all trials, most then quiet, so far more than β of events may be missed")
        })
    }
}
