//! The per-bus kernel of the Bayesian rule: how well a reading would tell hypotheses apart.
//!
//! Given the readings so far, hypothesis h expects `N(m_h ρ_h(i), noise_i + v_h ρ_h(i)²)` at bus i,
//! past what all hypotheses expect alike. A pair counts `x / (1 + x)`, with
//! `x = Δmean² / (4 Σ variances)`: a rational stand-in for one minus the Bhattacharyya coefficient.

/// What one hypothesis expects at every bus.
#[derive(Clone, Copy, Debug)]
pub struct Forecast<'a> {
    /// `ρ_h`.
    pub shape: &'a [f64],
    /// `m_h`.
    pub gain: f64,
    /// `v_h`.
    pub gain_variance: f64,
}

/// Two forecasts, by their place in the job, and how much it matters to tell them apart.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    pub first: u32,
    pub second: u32,
    pub weight: f64,
}

#[derive(Debug)]
pub struct SeparationJob<'a> {
    /// The variance of a reading at each bus; zero marks a bus that is not open.
    pub noise: &'a [f64],
    pub forecasts: Vec<Forecast<'a>>,
    pub pairs: Vec<Pair>,
    pub keep: usize,
}

impl Pair {
    /// The pair's term at a bus where the two shapes are `x` and `y`.
    #[inline(always)]
    pub fn term(&self, first: &Forecast<'_>, x: f64, second: &Forecast<'_>, y: f64, noise: f64) -> f64 {
        let gap = first.gain * x - second.gain * y;
        let variances = 2.0 * noise + first.gain_variance * x * x + second.gain_variance * y * y;
        self.weight * gap * gap / (gap * gap + 4.0 * variances)
    }
}

impl SeparationJob<'_> {
    /// The score of an open bus.
    pub fn exact(&self, bus: usize) -> f64 {
        self.pairs.iter().fold(0.0, |sum, pair| {
            let (first, second) = (&self.forecasts[pair.first as usize], &self.forecasts[pair.second as usize]);
            sum + pair.term(first, first.shape[bus], second, second.shape[bus], self.noise[bus])
        })
    }
}
