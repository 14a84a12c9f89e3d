//! A flag, and the values that it takes along a curve.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::study::Settings;

/// How the values of a flag are written.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Share,
    Number,
    Count,
    /// A share of the buses, which `--pmus` takes only with its `%`.
    Percent,
    /// `scale:F`.
    Factor,
}

/// The flags that can be varied, as JSON spells them.
const FLAGS: [(&str, Kind); 18] = [
    ("noise", Kind::Share),
    ("pmu_noise", Kind::Number),
    ("case_error", Kind::Share),
    ("load_error", Kind::Share),
    ("bad_pmus", Kind::Count),
    ("pmus", Kind::Percent),
    ("placements", Kind::Count),
    ("budgets", Kind::Count),
    ("ell", Kind::Count),
    ("beta", Kind::Number),
    ("gamma", Kind::Number),
    ("prior_none", Kind::Number),
    ("anomaly", Kind::Factor),
    ("lines", Kind::Count),
    ("max_lines", Kind::Count),
    ("events", Kind::Count),
    ("trials", Kind::Count),
    ("seed", Kind::Count),
];

/// A share, as in `0.01` or `1%`.
pub fn parse_share(text: &str) -> Option<f64> {
    // Through the exponent, so that `7%` is the very number that `0.07` is.
    let number = text.strip_suffix('%').map_or_else(|| text.into(), |percent| format!("{}e-2", percent.trim_end()));
    number.parse().ok()
}

impl Kind {
    /// The value as a sweep's `config` has it.
    fn parse(self, text: &str) -> Option<Value> {
        let finite = |text: &str| text.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        Some(match self {
            Self::Share => parse_share(text).filter(|share| share.is_finite())?.into(),
            Self::Number => finite(text)?.into(),
            Self::Count => text.parse::<u64>().ok()?.into(),
            Self::Percent => format!("{}%", finite(text.strip_suffix('%')?)?).into(),
            Self::Factor => format!("scale:{}", finite(text.strip_prefix("scale:")?)?).into(),
        })
    }

    fn wanted(self) -> &'static str {
        match self {
            Self::Share => "shares, as in 0.01,0.05 or 1%,5%",
            Self::Number => "numbers, as in 0.01,0.05",
            Self::Count => "whole numbers, as in 1,2,5",
            Self::Percent => "shares of the buses, as in 10%,30%",
            Self::Factor => "factors on the reactance, as in scale:1.5,scale:2",
        }
    }
}

/// A flag with its values. It parses from `FLAG=LIST`, as in `case-error=0,0.05` or `pmus=10%,30%`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Vary {
    pub(super) flag: String,
    pub(super) values: Vec<Value>,
}

/// A value as it is typed.
pub(super) fn spelled(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

/// `settings`, with this value for `flag`.
pub(super) fn with(settings: &Settings, flag: &str, value: &Value) -> Result<Settings> {
    let changed = serde_json::to_value(settings).and_then(|mut fields| {
        fields[flag] = if flag == "budgets" { vec![value.clone()].into() } else { value.clone() };
        serde_json::from_value(fields)
    });
    changed.map_err(|error| Error::Invalid(format!("--vary {flag}={}: {error}", spelled(value))))
}

impl FromStr for Vary {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, list) = text.split_once('=').ok_or("expected FLAG=LIST, as in noise=0.01,0.05")?;
        let wanted = name.trim().trim_start_matches('-').replace('-', "_");
        let Some(&(flag, kind)) = FLAGS.iter().find(|(flag, _)| *flag == wanted) else {
            let flags = FLAGS.map(|(flag, _)| flag.replace('_', "-")).join(", ");
            return Err(format!("{name} is no numeric flag that a sweep's results depend on; those are {flags}"));
        };
        let mut values = Vec::new();
        for text in list.split(',').map(str::trim) {
            let value = kind.parse(text).ok_or_else(|| format!("{name} takes {}, not `{text}`", kind.wanted()))?;
            if values.contains(&value) {
                return Err(format!("{name} has the value {text} twice"));
            }
            values.push(value);
        }
        Ok(Self { flag: flag.into(), values })
    }
}

impl fmt::Display for Vary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.flag, Vec::from_iter(self.values.iter().map(spelled)).join(","))
    }
}

impl From<Vary> for String {
    fn from(vary: Vary) -> Self {
        vary.to_string()
    }
}

impl TryFrom<String> for Vary {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_share_may_be_in_percent() {
        assert_eq!(["0.07", "7%", "7 %", "0.5%"].map(parse_share), [0.07, 0.07, 0.07, 0.005].map(Some));
        assert_eq!(["", "%", "7%%", "some"].map(parse_share), [None; 4]);
    }

    #[test]
    fn every_flag_changes_the_settings_and_is_stored_as_it_was_read() {
        for (flag, kind) in FLAGS {
            let value = match kind {
                Kind::Share | Kind::Percent => "7%",
                Kind::Number | Kind::Count => "7",
                Kind::Factor => "scale:7",
            };
            let vary: Vary = format!("{}={value}", flag.replace('_', "-")).parse().unwrap();
            assert_ne!(with(&Settings::default(), flag, &vary.values[0]).unwrap(), Settings::default(), "{flag}");
            assert_eq!(vary.to_string().parse(), Ok(vary));
        }
    }
}
