//! Power laws through measured points.

use serde::Serialize;

/// `y = factor · x^exponent`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Fit {
    /// The slope on logarithmic axes.
    pub exponent: f64,
    /// The value at 1.
    pub factor: f64,
}

impl Fit {
    /// Least squares on the logarithms of the positive points, if they have two different `x`.
    pub fn through(points: impl IntoIterator<Item = (f64, f64)>) -> Option<Self> {
        let positive = points.into_iter().filter(|&(x, y)| x > 0.0 && y > 0.0);
        let logs: Vec<(f64, f64)> = positive.map(|(x, y)| (x.ln(), y.ln())).collect();
        logs.iter().find(|point| point.0 != logs[0].0)?;
        let mean = |of: &dyn Fn(f64, f64) -> f64| logs.iter().map(|&(x, y)| of(x, y)).sum::<f64>() / logs.len() as f64;
        let (x0, y0) = (mean(&|x, _| x), mean(&|_, y| y));
        let exponent = mean(&|x, y| (x - x0) * (y - y0)) / mean(&|x, _| (x - x0).powi(2));
        Some(Self { exponent, factor: (y0 - exponent * x0).exp() })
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
}
