//! One of several equal parts of a sweep.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Part `I/N` holds trials I, I + N, I + 2N and so on, which spreads hard events evenly. It parses from that text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// The only part of a sweep that is not split.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// How many of a sweep's `total` trials fall to this part. It may be none.
    pub fn trials(self, total: u64) -> u64 {
        total.saturating_sub(self.index.into()).div_ceil(self.count.into())
    }

    /// The sweep's index of this part's trial number `place`.
    pub(crate) fn trial(self, place: u64) -> u64 {
        place.saturating_mul(self.count.into()).saturating_add(self.index.into())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            None => Err("expected I/N with whole numbers, such as 0/4".into()),
            Some((_, 0)) => Err("a sweep has at least one part, so N cannot be 0".into()),
            Some((index, count)) if index >= count => {
                Err(format!("parts are counted from 0, so the last is {}/{count}", count - 1))
            }
            Some((index, count)) => Ok(Self { index, count }),
        }
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
