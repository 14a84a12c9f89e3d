//! The likelihood of one change of one line.
//!
//! A component says that the whitened readings are `y = gain · a + noise`, with
//! `gain ~ N(m, v)`. With `c = aᵀy` and `n = ‖a‖²`, its log-likelihood over "no event" is
//! `−½ ln(1 + v n) + (v c² + 2 m c − m² n) / (2 (1 + v n))`.

use crate::compute::Shortlist;

/// A component whose log-posterior is this far below the best's has no weight that matters.
pub const REACH: f64 = 25.0;

#[derive(Clone, Copy, Debug)]
pub struct Component {
    /// Which `c` and `n` are its own.
    pub signature: u32,
    pub mean: f64,
    pub variance: f64,
    pub log_prior: f64,
}

/// A gain, given the readings.
pub struct Gain {
    pub mean: f64,
    /// Over the square of the mean.
    pub relative_variance: f64,
}

impl Component {
    /// The posterior variance is `w = v / (1 + v n)`, and the mean `m + w (c − m n)`.
    pub fn gain(&self, c: f64, n: f64) -> Gain {
        let variance = self.variance / (1.0 + self.variance * n);
        let mean = self.mean + variance * (c - self.mean * n);
        Gain { mean, relative_variance: (variance / (mean * mean)).min(1e6) }
    }

    /// The log-posterior without the term `−½ ln(1 + v n)`, which is never positive.
    #[inline(always)]
    pub fn ceiling(&self, c: f64, n: f64) -> f64 {
        let (m, v) = (self.mean, self.variance);
        self.log_prior + (v * c * c + 2.0 * m * c - m * m * n) / (2.0 * (1.0 + v * n))
    }
}

/// The whitened signatures against the whitened readings.
#[derive(Debug)]
pub struct Products<'a> {
    /// `c` of each signature.
    pub correlations: &'a [f64],
    /// `n` of each signature.
    pub norms: &'a [f64],
}

impl Products<'_> {
    /// The log-posterior, up to a constant that all components share.
    pub fn exact(&self, component: &Component) -> f64 {
        let signature = component.signature as usize;
        let (c, n) = (self.correlations[signature], self.norms[signature]);
        component.ceiling(c, n) - 0.5 * (component.variance * n).ln_1p()
    }

    /// The components within [`REACH`] of the best. A logarithm is taken only where the ceiling is within reach.
    pub fn shortlist(&self, list: &[Component]) -> Shortlist {
        let ceilings: Vec<f64> = (list.iter())
            .map(|one| one.ceiling(self.correlations[one.signature as usize], self.norms[one.signature as usize]))
            .collect();
        let highest = (0..list.len()).max_by(|&a, &b| ceilings[a].total_cmp(&ceilings[b]));
        let cut = highest.map_or(0.0, |index| self.exact(&list[index])) - REACH;
        let reaching = (0..list.len()).filter(|&index| ceilings[index] >= cut);
        let mut shortlist: Shortlist = reaching.map(|index| (index as u32, self.exact(&list[index]))).collect();
        let best = shortlist.iter().fold(f64::NEG_INFINITY, |best, entry| best.max(entry.1));
        shortlist.retain(|entry| entry.1 >= best - REACH);
        shortlist
    }
}
