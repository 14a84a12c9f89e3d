//! Power laws through measured points.

use serde::Serialize;

use crate::study::interval::student_quantile;

/// `y = factor · x^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Fit {
    /// The slope on logarithmic axes.
    pub exponent: f64,
    /// The value at 1.
    pub factor: f64,
}

fn logarithms(points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    points.into_iter().filter(|&(x, y)| x > 0.0 && y > 0.0).map(|(x, y)| (x.ln(), y.ln())).collect()
}

fn mean(points: &[(f64, f64)], of: impl Fn(f64, f64) -> f64) -> f64 {
    points.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / points.len() as f64
}

impl Fit {
    /// Least squares on the logarithms of the positive points, if they have two different `x`.
    pub fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let logs = logarithms(points);
        logs.iter().find(|point| point.0 != logs[0].0)?;
        let (x0, y0) = (mean(&logs, |x, _| x), mean(&logs, |_, y| y));
        let exponent = mean(&logs, |x, y| (x - x0) * (y - y0)) / mean(&logs, |x, _| (x - x0).powi(2));
        Some(Self { exponent, factor: (y0 - exponent * x0).exp() })
    }

    /// The 95% interval of the exponent, from the scatter of the n points that it was fitted through. It needs three.
    ///
    /// The exponent's variance is `Σ residual² / ((n − 2) Σ (x − x̄)²)`, on the logarithms.
    pub fn interval(&self, points: impl IntoIterator<Item = (f64, f64)>) -> Option<[f64; 2]> {
        let logs = logarithms(points);
        let freedom = logs.len().checked_sub(2).filter(|&freedom| freedom > 0)? as f64;
        let x0 = mean(&logs, |x, _| x);
        let scatter = mean(&logs, |x, y| (y - self.factor.ln() - self.exponent * x).powi(2));
        let half = student_quantile(freedom) * (scatter / freedom / mean(&logs, |x, _| (x - x0).powi(2))).sqrt();
        Some([self.exponent - half, self.exponent + half])
    }

    /// The value at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.factor * x.powf(self.exponent)
    }
}

#[cfg(test)]
mod tests {
    use super::Fit;

    #[test]
    fn recovers_a_power_law_and_needs_two_sizes() {
        let fit = Fit::through([1.0, 14.0, 2383.0].map(|x: f64| (x, 3.0 * x.powf(1.5)))).unwrap();
        assert!((fit.exponent - 1.5).abs() < 1e-12 && (fit.at(4.0) - 24.0).abs() < 1e-9);
        assert_eq!(Fit::through([(7.0, 1.0), (7.0, 2.0), (9.0, 0.0)]), None);
        assert_eq!(Fit::through([]), None);
    }

    /// SciPy's `linregress` of the logarithms gives the same.
    #[test]
    fn the_exponent_has_an_interval_from_three_points_on() {
        let points = [(1.0, 2.0), (10.0, 30.0), (100.0, 150.0), (1000.0, 2500.0)];
        let fit = Fit::through(points).unwrap();
        let [low, high] = fit.interval(points).unwrap();
        assert!((low - 0.693_138).abs() < 1e-6 && (high - 1.304_802).abs() < 1e-6, "{low} {high}");
        assert_eq!(fit.interval(points.into_iter().take(2)), None);
    }
}
