//! From estimates with sampling error to verdicts.

use std::fmt;
use std::ops::Sub;

use gridloc::ResultRow;

use crate::report::Verdict;

/// A value with its 95% interval.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Estimate {
    pub fn new(value: f64, [low, high]: [f64; 2]) -> Self {
        Self { value, low, high }
    }

    pub fn accuracy(row: &ResultRow) -> Self {
        Self::new(row.accuracy, row.ci95)
    }

    /// Under a function that never falls.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::new(function(self.value), [self.low, self.high].map(&function))
    }

    /// Whether the true value is above `level`; `None` if the interval cannot tell.
    pub fn above(self, level: f64) -> Option<bool> {
        (self.low > level || self.high <= level).then_some(self.low > level)
    }

    pub fn at_most(self, level: f64) -> Option<bool> {
        self.above(level).map(|above| !above)
    }
}

/// Newcombe's interval for a difference. It takes the two as independent, which is cautious for
/// rules that meet the same trials.
impl Sub for Estimate {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        let value = self.value - other.value;
        let below = (self.value - self.low).hypot(other.high - other.value);
        let above = (self.high - self.value).hypot(other.value - other.low);
        Self::new(value, [value - below, value + above])
    }
}

/// `0.20 (0.19 to 0.22)`, to the formatter's precision.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self { value, low, high }, digits) = (self, f.precision().unwrap_or(2));
        f.write_str(&format!("{value:.digits$} ({low:.digits$} to {high:.digits$})").replace('-', "−"))
    }
}

pub struct Claim {
    /// A few words for the list of verdicts.
    pub topic: &'static str,
    /// What the paper says, in our words.
    pub statement: &'static str,
    pub finding: String,
    pub verdict: Verdict,
}

impl Claim {
    /// Each check is one thing that the claim implies: true, false, or too close to call.
    pub fn judged(
        topic: &'static str,
        statement: &'static str,
        mut finding: String,
        checks: impl IntoIterator<Item = Option<bool>>,
    ) -> Self {
        let checks: Vec<Option<bool>> = checks.into_iter().collect();
        let count = |outcome: Option<bool>| checks.iter().filter(|&&check| check == outcome).count();
        let (held, failed, unclear) = (count(Some(true)), count(Some(false)), count(None));
        let verdict = match (held, failed, unclear) {
            (0, 0, _) => Verdict::Withheld,
            (0, _, _) => Verdict::NotBorneOut,
            (_, 0, 0) => Verdict::BorneOut,
            _ => Verdict::Partly,
        };
        if verdict != Verdict::BorneOut && !checks.is_empty() {
            finding += &format!(" Checks: {held} for the claim, {failed} against it, {unclear} within sampling error.");
        }
        Self { topic, statement, finding, verdict }
    }
}

/// The items as text, between commas.
pub fn list<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_inside_its_interval_decides_nothing() {
        let gap = |width: f64| {
            Estimate::new(0.6, [0.6 - width, 0.6 + width]) - Estimate::new(0.5, [0.5 - width, 0.5 + width])
        };
        assert_eq!([gap(0.07).above(0.0), gap(0.08).above(0.0), gap(0.07).above(0.2)], [Some(true), None, Some(false)]);
    }

    #[test]
    fn verdicts_follow_the_checks() {
        let verdict = |checks: &[Option<bool>]| Claim::judged("", "", String::new(), checks.iter().copied()).verdict;
        assert_eq!(verdict(&[Some(true), Some(true)]), Verdict::BorneOut);
        assert_eq!([verdict(&[Some(true), None]), verdict(&[Some(true), Some(false)])], [Verdict::Partly; 2]);
        assert_eq!(verdict(&[Some(false), None]), Verdict::NotBorneOut);
        assert_eq!([verdict(&[None]), verdict(&[])], [Verdict::Withheld; 2]);
    }
}
