//! 95% intervals and p-values that cover what a sweep sampled: events, PMU placements and noise.
//!
//! Draws of one event are not independent trials of a rule. With n events, the share f of all, m draws of each and
//! N placements, the mean of a score has the variance
//!
//! ```text
//! V = (1 − f) s_b² / n  +  f s_w² / (n m)  +  s_p² / N
//! ```
//!
//! Here `s_b²` is the variance between the events' means, `s_w²` that within an event, and `s_p²` that between the
//! placements' means. With one draw of each event the first two cannot be told apart, and the trials count as
//! independent, which errs on the wide side.
//!
//! V cannot see a kind of event that the sample missed, such as the two lines that a good rule never finds. So an
//! interval also reaches as far as such events could move the mean, if they all had the most extreme score.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// The normal quantile of a 95% interval.
const Z: f64 = 1.959_963_984_540_054;
/// Beyond so many degrees of freedom, Student's quantile is the normal one to three digits.
const MOST_FREEDOM: f64 = 1e4;
/// When nearly all events are sampled, the error is that of the u left out, and its excess kurtosis goes as 1/u.
/// So does that of Student's t with this many degrees of freedom more than u.
const HEAVY_TAILS: f64 = 4.0;

/// The scored trials of one event, or of one placement.
#[derive(Clone, Copy, Debug)]
pub struct Group {
    pub trials: f64,
    /// Of their scores.
    pub sum: f64,
}

/// The scores of some trials: 0 or 1 for an accuracy, and −1, 0 or 1 for the difference of two rules.
pub struct Scores {
    pub trials: u64,
    pub sum: f64,
    /// The sum of their squares.
    pub squares: f64,
    /// Empty if every trial is of another event, or of none.
    pub by_event: Vec<Group>,
    /// f: the share of all events that were simulated.
    pub simulated_share: f64,
    pub by_placement: Vec<Group>,
}

/// An estimate of a variance.
#[derive(Clone, Copy)]
struct Variance {
    value: f64,
    /// Its degrees of freedom.
    freedom: f64,
}

impl Variance {
    /// That of a mean over groups, which may differ in size: `n / (n − 1) · Σ (sum − mean · trials)² / (Σ trials)²`.
    fn between(groups: &[Group], mean: f64) -> Self {
        let count = groups.len() as f64;
        let trials: f64 = groups.iter().map(|group| group.trials).sum();
        let squares: f64 = groups.iter().map(|group| (group.sum - mean * group.trials).powi(2)).sum();
        let value = if groups.len() > 1 { count / (count - 1.0) * squares / trials.powi(2) } else { 0.0 };
        Self { value, freedom: count - 1.0 }
    }

    /// That of a mean over `trials` whose squared residuals add up to `squares`.
    fn of_residuals(squares: f64, freedom: f64, trials: f64) -> Self {
        Self { value: if freedom > 0.0 { squares.max(0.0) / freedom / trials } else { 0.0 }, freedom }
    }

    fn times(self, share: f64) -> Self {
        Self { value: share * self.value, ..self }
    }

    /// The sum, with the degrees of freedom whose quantile t gives Banerjee's half-width, `t² V = Σ t_i² v_i`.
    /// Satterthwaite's would cover too little when a part rests on two or three groups.
    fn sum(parts: &[Self]) -> Self {
        let parts = || parts.iter().filter(|part| part.value > 0.0);
        if parts().next().is_none() {
            return Self { value: 0.0, freedom: MOST_FREEDOM };
        }
        let value: f64 = parts().map(|part| part.value).sum();
        let squared_half: f64 = parts().map(|part| student_quantile(part.freedom).powi(2) * part.value).sum();
        // The quantile falls as the freedom rises, so bisection finds it.
        let (mut low, mut high) = (1.0, MOST_FREEDOM);
        while high - low > 1e-9 * low {
            let middle = f64::sqrt(low * high);
            let is_too_wide = student_quantile(middle).powi(2) * value > squared_half;
            (low, high) = if is_too_wide { (middle, high) } else { (low, middle) };
        }
        Self { value, freedom: low }
    }
}

impl Scores {
    pub fn mean(&self) -> f64 {
        self.sum / self.trials.max(1) as f64
    }

    fn repeats_events(&self) -> bool {
        !self.by_event.is_empty() && self.trials > self.by_event.len() as u64
    }

    /// V, of the equation above.
    fn variance(&self) -> Variance {
        let (trials, mean, share) = (self.trials as f64, self.mean(), self.simulated_share);
        let placements = Variance::between(&self.by_placement, mean);
        if !self.repeats_events() {
            let independent = Variance::of_residuals(self.squares - mean * self.sum, trials - 1.0, trials);
            return Variance::sum(&[independent, placements]);
        }
        let explained: f64 = self.by_event.iter().map(|event| event.sum.powi(2) / event.trials).sum();
        let noise = Variance::of_residuals(self.squares - explained, trials - self.by_event.len() as f64, trials);
        let mut events = Variance::between(&self.by_event, mean);
        let left_out = self.by_event.len() as f64 * (1.0 - share) / share;
        events.freedom = events.freedom.min(HEAVY_TAILS + left_out);
        Variance::sum(&[events.times(1.0 - share), noise.times(share), placements])
    }

    /// The share of the whole that one sampled unit stands for: `k = (1 − f) / n + f / (n m)`.
    fn grain(&self) -> f64 {
        let (share, of_trial) = (self.simulated_share, 1.0 / self.trials as f64);
        match self.repeats_events() {
            true => (1.0 - share) / self.by_event.len() as f64 + share * of_trial,
            false => of_trial,
        }
    }

    /// Widens an interval to what unseen events could do, with scores from `least` to 1. Their share may be
    /// `Z² k / (1 + Z² k)`, which is Wilson's bound for a kind that was never seen.
    fn with_unseen(&self, [low, high]: [f64; 2], least: f64) -> [f64; 2] {
        let (mean, odds) = (self.mean(), Z * Z * self.grain());
        let unseen = odds / (1.0 + odds);
        [low.min(mean - unseen * (mean - least)).max(least), high.max(mean + unseen * (1.0 - mean)).min(1.0)]
    }

    /// The interval of an accuracy: Wilson's, for as many independent trials as would have the variance V.
    pub fn accuracy_interval(&self) -> [f64; 2] {
        let samples_events = self.repeats_events() && self.simulated_share < 1.0;
        if !samples_events && self.by_placement.len() < 2 {
            // Over every event this is wider than V asks for. It is safe, and stored runs hold it.
            return wilson(self.sum as u64, self.trials);
        }
        let (share, variance) = (self.mean(), self.variance());
        let widened = variance.value * (student_quantile(variance.freedom) / Z).powi(2);
        let effective = if widened > 0.0 { share * (1.0 - share) / widened } else { self.trials as f64 };
        self.with_unseen(wilson_of(share, effective), 0.0)
    }

    /// The interval of a difference, from Student's t.
    pub fn difference_interval(&self) -> [f64; 2] {
        if self.trials == 0 {
            return [-1.0, 1.0];
        }
        let variance = self.variance();
        let half = student_quantile(variance.freedom) * variance.value.sqrt();
        self.with_unseen([self.mean() - half, self.mean() + half], -1.0)
    }

    /// The two-sided p-value of no difference. It is below 0.05 exactly when that interval leaves out 0.
    pub fn p_value(&self) -> f64 {
        let (gap, variance) = (self.mean().abs(), self.variance());
        if gap == 0.0 {
            return 1.0;
        }
        let by_spread = student(variance.freedom).map_or(0.5, |t| t.sf(gap / variance.value.sqrt()));
        let by_unseen = Normal::standard().sf((gap / self.grain()).sqrt());
        2.0 * by_spread.max(by_unseen)
    }
}

/// Nothing, without a degree of freedom.
fn student(freedom: f64) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, freedom.min(MOST_FREEDOM)).ok()
}

/// The half-width of a 95% interval, in standard errors.
pub fn student_quantile(freedom: f64) -> f64 {
    student(freedom).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975))
}

/// The Wilson 95% interval of a share.
pub fn wilson(hits: u64, trials: u64) -> [f64; 2] {
    if trials == 0 { [0.0, 1.0] } else { wilson_of(hits as f64 / trials as f64, trials as f64) }
}

fn wilson_of(share: f64, n: f64) -> [f64; 2] {
    let centre = (share + Z * Z / (2.0 * n)) / (1.0 + Z * Z / n);
    let half = Z * (share * (1.0 - share) / n + Z * Z / (4.0 * n * n)).sqrt() / (1.0 + Z * Z / n);
    [(centre - half).clamp(0.0, share), (centre + half).clamp(share, 1.0)]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ten draws of each event, with these sums, from a grid with countless events.
    fn events(sums: &[f64]) -> Scores {
        Scores {
            trials: 10 * sums.len() as u64,
            sum: sums.iter().sum(),
            squares: sums.iter().map(|sum| sum.abs()).sum(),
            by_event: sums.iter().map(|&sum| Group { trials: 10.0, sum }).collect(),
            simulated_share: 0.0,
            by_placement: Vec::new(),
        }
    }

    #[test]
    fn quantiles_are_those_of_the_tables() {
        for (freedom, quantile) in [(1.0, 12.706), (4.0, 2.776), (39.0, 2.023), (1e9, 1.960)] {
            assert!((student_quantile(freedom) - quantile).abs() < 1e-3, "{freedom}");
        }
        for freedom in (0..1000).map(|step| 1.01_f64.powi(step)) {
            assert!((student(freedom).unwrap().sf(student_quantile(freedom)) - 0.025).abs() < 1e-6, "{freedom}");
        }
    }

    /// SciPy's `ttest_1samp` of these 40 means has p = 0.018953, and the interval 0.039116 to 0.410884.
    #[test]
    fn a_difference_is_the_t_test_of_the_events_means() {
        let scores = events(&[10.0, 8.0, -7.0, 0.0, 0.0, 9.0, -3.0, 1.0].repeat(5));
        let [low, high] = scores.difference_interval();
        assert!((low - 0.039_116).abs() < 1e-6 && (high - 0.410_884).abs() < 1e-6, "{low} {high}");
        assert!((scores.p_value() - 0.018_953).abs() < 1e-6);
    }

    #[test]
    fn draws_of_events_that_never_fail_count_as_those_events() {
        let ([low, high], [expected, _]) = (events(&[10.0; 40]).accuracy_interval(), wilson(40, 40));
        assert!((low - expected).abs() < 1e-12 && high == 1.0);
    }

    #[test]
    fn the_p_value_agrees_with_the_interval() {
        for size in [1.0, 10.0] {
            let significant = |gains: usize| {
                let scores = events(&[vec![size; gains], vec![0.0; 40 - gains]].concat());
                assert_eq!(scores.p_value() < 0.05, scores.difference_interval()[0] > 0.0, "{gains} of {size}");
                scores.p_value() < 0.05
            };
            assert!((1..40).contains(&(0..=40).filter(|&gains| significant(gains)).count()));
        }
    }
}
