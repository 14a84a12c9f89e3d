//! What a sweep has happen.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::grid::LineChange;

/// What happens in a simulated event. It parses from `outage`, `scale:F`, `none`, `radial`, `generator` and `load`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
#[non_exhaustive]
pub enum Anomaly {
    /// Lines trip.
    #[default]
    Outage,
    /// Their reactance is multiplied by this factor.
    Scale(f64),
    /// Nothing.
    None,
    /// A radial line trips, and the buses beyond it lose their supply.
    Radial,
    /// The generation of a bus is lost.
    Generator,
    /// The load of a bus is lost.
    Load,
}

impl Anomaly {
    /// Whether only the field model of `bayes` can name it.
    pub(crate) fn needs_field_model(self) -> bool {
        matches!(self, Self::Radial | Self::Generator | Self::Load)
    }

    /// What happens to the lines that a candidate event names.
    pub(crate) fn change(self) -> LineChange {
        match self {
            Self::Scale(factor) => LineChange::Reactance(factor),
            _ => LineChange::Outage,
        }
    }
}

impl fmt::Display for Anomaly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Outage => f.write_str("outage"),
            Self::Scale(factor) => write!(f, "scale:{factor}"),
            Self::None => f.write_str("none"),
            Self::Radial => f.write_str("radial"),
            Self::Generator => f.write_str("generator"),
            Self::Load => f.write_str("load"),
        }
    }
}

impl FromStr for Anomaly {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match (text, text.strip_prefix("scale:").map(str::parse)) {
            ("outage", _) => Ok(Self::Outage),
            ("none", _) => Ok(Self::None),
            ("radial", _) => Ok(Self::Radial),
            ("generator", _) => Ok(Self::Generator),
            ("load", _) => Ok(Self::Load),
            (_, Some(Ok(factor))) => Ok(Self::Scale(factor)),
            _ => {
                Err("expected outage, radial, generator, load, none, or scale:F with a number F, such as scale:2"
                    .into())
            }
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
