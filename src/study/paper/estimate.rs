//! Values with sampling error.

use std::fmt;
use std::ops::Sub;

use crate::study::ResultRow;

/// A value with its 95% interval.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    /// The best estimate.
    pub value: f64,
    /// The lower end of the interval.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

impl Estimate {
    /// A value and its interval.
    pub fn new(value: f64, [low, high]: [f64; 2]) -> Self {
        Self { value, low, high }
    }

    /// A row's accuracy.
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

    /// The opposite of [`above`](Self::above).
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

#[cfg(test)]
mod tests {
    use super::Estimate;

    #[test]
    fn a_gap_inside_its_interval_decides_nothing() {
        let gap = |width: f64| {
            Estimate::new(0.6, [0.6 - width, 0.6 + width]) - Estimate::new(0.5, [0.5 - width, 0.5 + width])
        };
        assert_eq!([gap(0.07).above(0.0), gap(0.08).above(0.0), gap(0.07).above(0.2)], [Some(true), None, Some(false)]);
    }
}
