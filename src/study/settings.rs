//! What a sweep simulates and which rules it tries: everything that its results depend on.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, at_least_one};
use crate::flow::{Noise, Physics};
use crate::grid::{Grid, LineChange};
use crate::rules::{Assumptions, Count, Decide, Detect, Options, Select};

/// What happens to the lines of a simulated event. It parses from `outage`, `scale:F` and `none`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Anomaly {
    /// They trip.
    #[default]
    Outage,
    /// Their reactance is multiplied by this factor.
    Scale(f64),
    /// Nothing.
    None,
}

impl Anomaly {
    /// What happens to the lines that a candidate event names.
    pub(crate) fn change(self) -> LineChange {
        match self {
            Self::Scale(factor) => LineChange::Reactance(factor),
            Self::Outage | Self::None => LineChange::Outage,
        }
    }
}

impl fmt::Display for Anomaly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Outage => f.write_str("outage"),
            Self::Scale(factor) => write!(f, "scale:{factor}"),
            Self::None => f.write_str("none"),
        }
    }
}

impl FromStr for Anomaly {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text, text.strip_prefix("scale:").map(str::parse)) {
            ("outage", _) => Ok(Self::Outage),
            ("none", _) => Ok(Self::None),
            (_, Some(Ok(factor))) => Ok(Self::Scale(factor)),
            _ => Err("expected outage, none, or scale:F with a number F, such as scale:2".into()),
        }
    }
}

impl From<Anomaly> for String {
    fn from(anomaly: Anomaly) -> Self {
        anomaly.to_string()
    }
}

impl TryFrom<String> for Anomaly {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

/// The settings of a sweep. Each is the flag of the same name, and `None` is that flag's default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The built-in selectors to try. By default `static`, `random`, `adaptive`, `full`, and
    /// `bayes`, which then stops at β = 0.05.
    pub select: Option<Vec<Select>>,
    /// Their decider. By default `bayes` for the `bayes` selector and `omp` for the others.
    pub decide: Option<Decide>,
    /// Numbers of measurements; with `beta` or `gamma` each is a cap. By default suited to the grid.
    pub budgets: Option<Vec<usize>>,
    /// Buses per step. By default the selector's own.
    pub ell: Option<usize>,
    /// Stop early at this error probability. For OMP, γ is calibrated to it on other seeds.
    pub beta: Option<f64>,
    /// Stop OMP early at this residual norm, in units of σ.
    pub gamma: Option<f64>,
    /// The noise, which the localizer knows.
    #[serde(flatten)]
    pub noise: Noise,
    /// What makes the angles.
    pub truth: Physics,
    /// What the localizer assumes. By default the truth.
    pub model: Option<Physics>,
    /// Lines per event.
    pub lines: usize,
    /// The most lines that the localizer may name. Setting it keeps their number from the localizer.
    pub max_lines: Option<usize>,
    /// What happens to the lines.
    pub anomaly: Anomaly,
    /// What the localizer looks for. By default what `anomaly` calls for.
    pub detect: Option<Detect>,
    /// Simulate a seeded sample of this many events. By default all single events, or 1000 sets.
    pub events: Option<usize>,
    /// A file that lists both the events and the candidates.
    pub event_file: Option<PathBuf>,
    /// The prior probability of no event. By default it weighs as much as one event.
    pub prior_none: Option<f64>,
    /// Noise draws per event.
    pub trials: usize,
    /// With the event and the trial, this fixes every random number.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            select: None,
            decide: None,
            budgets: None,
            ell: None,
            beta: None,
            gamma: None,
            noise: Noise::default(),
            truth: Physics::Dc,
            model: None,
            lines: 1,
            max_lines: None,
            anomaly: Anomaly::Outage,
            detect: None,
            events: None,
            event_file: None,
            prior_none: None,
            trials: 1,
            seed: 0,
        }
    }
}

impl Settings {
    pub(crate) fn model(&self) -> Physics {
        self.model.unwrap_or(self.truth)
    }

    pub(crate) fn detect(&self) -> Detect {
        self.detect.unwrap_or(if matches!(self.anomaly, Anomaly::Scale(_)) { Detect::Any } else { Detect::Outage })
    }

    pub(super) fn assumptions(&self, grid: &Grid, memory: usize, warnings: &mut Vec<String>) -> Result<Assumptions> {
        self.check()?;
        let Self { noise, beta, ell, prior_none, .. } = *self;
        let (count, usual_count) = (self.max_lines.map(Count::UpTo), Count::Exactly(self.lines));
        let (detect, event_file, change) = (self.detect(), self.event_file.as_deref(), self.anomaly.change());
        Options { noise, beta, ell, count, usual_count, detect, event_file, change, prior_none, memory }
            .assumptions(grid, warnings)
    }

    /// Refuses what is out of range on any grid, of the settings that only a sweep has.
    fn check(&self) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        let smallest_budget = self.budgets.as_ref().map(|budgets| budgets.iter().copied().min().unwrap_or(0));
        at_least_one(&[
            ("each of --budgets", smallest_budget),
            ("--lines", Some(self.lines)),
            ("--events", self.events),
            ("--trials", Some(self.trials)),
        ])?;
        match self.anomaly {
            Anomaly::Scale(factor) if !(1e-6..=1e6).contains(&factor) || factor == 1.0 => refuse(format!(
                "--anomaly scale:F needs a positive factor other than 1, between 1e-6 and 1e6, not {factor}"
            )),
            _ if self.event_file.is_some() && self.lines != 1 => {
                refuse("--lines does not go with --event-file, which names each event's lines".into())
            }
            _ => Ok(()),
        }
    }
}
