//! The range, ticks and tick labels of a chart's axis.

/// Magnitudes past this, or under its inverse, could overflow the arithmetic of ranges.
const LIMIT: f64 = 1e100;

/// What a chart's axis measures, and how it is divided.
#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub(super) label: String,
    pub(super) log: bool,
    integer: bool,
    range: Option<[f64; 2]>,
    ticks: Vec<f64>,
}

impl Axis {
    /// A linear axis that fits the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), ..Self::default() }
    }

    /// A logarithmic axis that fits the data. Values that are not positive are left out.
    pub fn log(label: impl Into<String>) -> Self {
        Self { log: true, ..Self::linear(label) }
    }

    /// Puts ticks at whole numbers only.
    pub fn integer(mut self) -> Self {
        self.integer = true;
        self
    }

    /// Fixes the range. Intervals are cut at its ends, but it grows rather than hide a point.
    pub fn range(mut self, low: f64, high: f64) -> Self {
        self.range = Some([low, high]);
        self
    }

    /// Puts the ticks at these values. Labels that would collide are left out.
    pub fn ticks(mut self, ticks: impl IntoIterator<Item = f64>) -> Self {
        self.ticks = ticks.into_iter().collect();
        self
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.abs() <= LIMIT && (!self.log || value >= 1.0 / LIMIT)
    }

    /// Fits the axis to `values` and, unless its range is fixed, to the `bounds` of intervals.
    pub(super) fn fit(&self, values: &[f64], bounds: &[f64]) -> Scale {
        let also = self.range.as_ref().map_or(bounds, |range| range);
        let all = values.iter().chain(also).chain(&self.ticks).copied();
        let (low, high) = self.extent(all.filter(|&value| self.shows(value)));
        let mut ticks = self.ticks.clone();
        ticks.retain(|&tick| self.shows(tick));
        ticks.sort_by(f64::total_cmp);
        ticks.dedup();
        if ticks.is_empty() {
            ticks = if self.log && high / low >= 5.0 {
                log_ticks(low, high)
            } else {
                linear_ticks(low, high, self.integer)
            };
            ticks.retain(|&tick| (!self.integer || tick.fract() == 0.0) && self.shows(tick));
        }

        let mut scale = Scale { log: self.log, ends: (low, high), ticks: Vec::new() };
        // Reach out to a tick that is near, but spend no more of the plot than that on it.
        let reach = if self.range.is_some() { 1e-9 } else { 0.12 };
        ticks.retain(|&tick| (-reach..=1.0 + reach).contains(&scale.share(tick)));
        scale.ends = self.extent(ticks.iter().copied().chain([low, high]));
        scale.ticks = ticks.iter().copied().zip(self.labels(&ticks)).collect();
        scale
    }

    /// The least and greatest value, moved apart if they are too close to label.
    fn extent(&self, values: impl Iterator<Item = f64>) -> (f64, f64) {
        let ends = values.map(|value| (value, value));
        let (low, high) =
            ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or(if self.log { (1.0, 10.0) } else { (0.0, 1.0) });
        if high - low > 1e-9 * high.abs().max(1.0 / LIMIT) {
            (low, high)
        } else if self.log {
            (low / 2.0, high * 2.0)
        } else {
            let unit = self.integer || high.abs() < 1.0 / LIMIT;
            let margin = (0.1 * high.abs()).max(if unit { 1.0 } else { 0.0 });
            let floor = if low >= 0.0 { 0.0 } else { -f64::MAX };
            ((low - margin).max(floor), high + margin)
        }
    }

    /// Labels in one notation, with equal decimals on a linear axis.
    fn labels(&self, ticks: &[f64]) -> Vec<String> {
        let extreme = |tick: &f64| *tick != 0.0 && !(1e-4..1e6).contains(&tick.abs());
        let scientific = ticks.iter().any(extreme);
        let decimals = |tick: f64| {
            let exact = |d: &usize| {
                let shifted = tick * 10_f64.powi(*d as i32);
                (shifted - shifted.round()).abs() <= 1e-11 * shifted.abs()
            };
            (0..10).find(exact).unwrap_or(4)
        };
        let most = ticks.iter().map(|&tick| decimals(tick)).max().unwrap_or(0);
        let label = |&tick: &f64| match (scientific, self.log) {
            (true, _) => power_of_ten(tick),
            (false, true) => format!("{tick:.*}", decimals(tick)),
            (false, false) => format!("{tick:.most$}"),
        };
        ticks.iter().map(|t| label(t).replace('-', "−")).collect()
    }
}

/// An axis fitted to data.
pub(super) struct Scale {
    log: bool,
    pub ends: (f64, f64),
    /// Values in rising order, with their labels.
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// Where `value` lies, from 0 at the low end to 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        let warp = |v: f64| if self.log { v.max(0.0).ln() } else { v };
        (warp(value) - warp(self.ends.0)) / (warp(self.ends.1) - warp(self.ends.0))
    }
}

/// Multiples of 1, 2 or 5 times a power of ten, from below `low` to above `high`.
fn linear_ticks(low: f64, high: f64, integer: bool) -> Vec<f64> {
    let least = ((high - low) / 7.0).max(if integer { 1.0 } else { 0.0 });
    let decade = 10_f64.powi(least.log10().floor() as i32);
    let factor = [1.0, 2.0, 5.0].into_iter().find(|f| f * decade >= least);
    let step = factor.unwrap_or(10.0) * decade;
    let multiples = (low / step).floor() as i64..=(high / step).ceil() as i64;
    multiples.map(|k| k as f64 * step).collect()
}

/// Powers of ten around the range: with 2 and 5 between few, and skipping some of many.
fn log_ticks(low: f64, high: f64) -> Vec<f64> {
    let decades = (high / low).log10();
    let factors: &[f64] = if decades < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let stride = (decades / 8.0).ceil() as i32;
    (low.log10().floor() as i32..=high.log10().ceil() as i32)
        .filter(|exponent| exponent % stride == 0)
        .flat_map(|exponent| factors.iter().map(move |f| f * 10_f64.powi(exponent)))
        .collect()
}

/// `value` as in `2×10⁻⁵`.
fn power_of_ten(value: f64) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let text = format!("{value:.10e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    let exponent: String = exponent.chars().map(raise).collect();
    match mantissa.trim_end_matches('0').trim_end_matches('.') {
        "0" => "0".to_owned(),
        "1" => format!("10{exponent}"),
        mantissa => format!("{mantissa}×10{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> String {
        let ticks = axis.fit(values, &[]).ticks;
        let labels: Vec<_> = ticks.into_iter().map(|tick| tick.1).collect();
        labels.join(" ")
    }

    #[test]
    fn linear_ticks_are_round() {
        let axis = || Axis::linear("");
        let unit = axis().range(0.0, 1.0);
        assert_eq!(labels(unit, &[0.3]), "0.0 0.2 0.4 0.6 0.8 1.0");
        assert_eq!(labels(axis().integer(), &[1.0, 3.0]), "1 2 3");
        assert_eq!(labels(axis(), &[-9.0, 9.0]), "−10 −5 0 5 10");
        assert_eq!(labels(axis().ticks([50.0, 30.0]), &[40.0]), "30 50");
    }

    #[test]
    fn log_ticks_suit_the_span() {
        assert_eq!(labels(Axis::log(""), &[0.0, 0.5, 9.0]), "0.5 1 2 5 10");
        assert_eq!(labels(Axis::log(""), &[1e-6, 1e-3]), "10⁻⁶ 10⁻⁵ 10⁻⁴ 10⁻³");
    }

    #[test]
    fn a_fixed_range_cuts_intervals_but_hides_no_point() {
        let axis = Axis::linear("").range(0.0, 1.0);
        assert_eq!(axis.fit(&[0.5], &[1.5]).ends, (0.0, 1.0));
        assert_eq!(axis.fit(&[2.0], &[]).ends, (0.0, 2.0));
    }
}
