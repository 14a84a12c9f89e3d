//! One of several equal parts of a sweep.

use std::fmt;
use std::str::FromStr;
use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::study::{Header, Results, Seconds, Study, Tally, TrialRecord};

/// Part `I/N` holds trials I, I + N, I + 2N and so on, which spreads hard events evenly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub(super) index: u32,
    pub(super) count: u32,
}

impl Shard {
    /// The only part of a sweep that is not split.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    /// How many of a sweep's trials fall to this part. It may be none.
    pub fn trials(self, header: &Header) -> u64 {
        header.total().saturating_sub(self.index.into()).div_ceil(self.count.into())
    }

    /// The sweep's index of this part's trial number `place`.
    pub(super) fn trial(self, place: u64) -> u64 {
        place.saturating_mul(self.count.into()).saturating_add(self.index.into())
    }

    /// Runs this part's trials after the first `done`, and hands them to `sink` in order.
    pub(super) fn run_from(
        self,
        study: &Study,
        done: u64,
        sink: impl FnMut(&[TrialRecord]) -> Result<()> + Send,
    ) -> Result<()> {
        study.run((self.trial(done), self.count.into()), self.trials(&study.header) - done, sink).map(drop)
    }

    /// Runs this part without storing it, and tells `advance` the size of each finished batch.
    pub fn run(self, study: &Study, advance: impl Fn(u64) + Sync) -> Result<Results> {
        let (started, mut tally) = (Instant::now(), Tally::default());
        self.run_from(study, 0, |records| {
            records.iter().for_each(|record| tally.add(record));
            advance(records.len() as u64);
            Ok(())
        })?;
        let seconds = Seconds { setup: study.setup_seconds, run: started.elapsed().as_secs_f64() };
        Ok(Results::new(&study.header, &tally, study.machine(), study.backend(), seconds, study.take_warnings()))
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
