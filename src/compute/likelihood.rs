//! The per-event kernel of the Bayesian rule.
//!
//! A component says that the whitened readings are `y = gain · a + noise`, with
//! `gain ~ N(m, v)`. With `c = aᵀy` and `n = ‖a‖²`, its log-likelihood over "no event" is
//! `−½ ln(1 + v n) + (v c² + 2 m c − m² n) / (2 (1 + v n))`.

use super::TableId;

/// A component whose log-posterior is this far below the best's has no weight that matters.
pub const REACH: f64 = 25.0;

#[derive(Clone, Copy, Debug)]
pub struct Component {
    /// Which `c` and `n` of a job are its own.
    pub signature: u32,
    pub mean: f64,
    pub variance: f64,
    pub log_prior: f64,
}

impl Component {
    /// The log-posterior without the term `−½ ln(1 + v n)`, which is never positive.
    #[inline(always)]
    pub fn ceiling(&self, c: f64, n: f64) -> f64 {
        let (m, v) = (self.mean, self.variance);
        self.log_prior + (v * c * c + 2.0 * m * c - m * m * n) / (2.0 * (1.0 + v * n))
    }
}

#[derive(Debug)]
pub struct Components {
    pub id: TableId,
    pub list: Vec<Component>,
}

#[derive(Debug)]
pub struct LikelihoodJob<'a> {
    /// `c` of each signature.
    pub correlations: &'a [f64],
    /// `n` of each signature.
    pub norms: &'a [f64],
}

impl LikelihoodJob<'_> {
    /// The log-posterior, up to a constant that all components share.
    pub fn exact(&self, component: &Component) -> f64 {
        let signature = component.signature as usize;
        let (c, n) = (self.correlations[signature], self.norms[signature]);
        component.ceiling(c, n) - 0.5 * (component.variance * n).ln_1p()
    }
}
