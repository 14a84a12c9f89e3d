//! The physics of candidate lines: the transfer `s` that stands for a change, alone and in a set.
//!
//! Line j carries the flow `f_j` and loses the share `α_j` of its susceptance `b_j`. With the
//! loading `Φ_ij = b_i m_iᵀ B m_j`, the transfers solve `(I − diag(α) Φ) s = diag(α) f`.

use smallvec::SmallVec;

use crate::flow::{Few, Row, Small};
use crate::grid::Line;

/// A transfer under this many standard deviations may be lost in the noise even when every bus is read.
pub const FAINT: f64 = 4.0;

/// A sorted set of candidate branches or of signatures, by their places in the model.
pub type IndexSet = SmallVec<[u32; 4]>;

/// A candidate line, before any event.
#[derive(Clone, Copy, Debug)]
pub struct CandidateBranch {
    pub line: Line,
    pub ends: [usize; 2],
    pub susceptance: f64,
    pub flow: f64,
    /// The variance that injection noise gives the flow.
    pub flow_variance: f64,
    /// `m_jᵀ B m_j`.
    pub driving: f64,
}

impl CandidateBranch {
    pub fn across(&self, field: &[f64]) -> f64 {
        field[self.ends[0]] - field[self.ends[1]]
    }

    /// `s = α f / (1 − α b mᵀBm)`, when the line alone loses the share α of its susceptance.
    pub fn transfer(&self, share: f64) -> Transfer {
        let detour = 1.0 - share * self.susceptance * self.driving;
        let amplification = share / detour.abs().max(1e-9).copysign(detour);
        Transfer { mean: amplification * self.flow, variance: amplification.powi(2) * self.flow_variance }
    }
}

pub struct Transfer {
    pub mean: f64,
    pub variance: f64,
}

impl Transfer {
    /// Its size, in standard deviations of the noise on it.
    pub fn strength(&self) -> f64 {
        self.mean.abs() / (1.0 + self.variance).sqrt()
    }
}

/// A Gaussian over the transfers of a set's lines.
#[derive(Clone, Debug)]
pub struct Gaussian {
    pub mean: Few,
    pub covariance: Small,
}

impl Gaussian {
    pub fn independent(mean: &[f64], variance: impl Fn(usize) -> f64) -> Self {
        let covariance = Small::from_fn(mean.len(), |i, j| if i == j { variance(i) } else { 0.0 });
        Self { mean: Few::from_slice(mean), covariance }
    }
}

/// How the lines of a set load each other.
pub struct Coupling<'a> {
    pub branches: SmallVec<[&'a CandidateBranch; 4]>,
    /// `b_i m_iᵀ B m_j`: the flow on line i per unit of transfer across line j.
    loading: Small,
}

/// The rows of `B` at a branch's two ends.
pub struct EndRows {
    pub branch: u32,
    pub rows: Vec<Row>,
}

impl<'a> Coupling<'a> {
    /// The coupling of `set` among `all`. `rows` must cover all of `set` but at most one branch.
    pub fn new(all: &'a [CandidateBranch], set: &[u32], rows: &[EndRows]) -> Self {
        let branches: SmallVec<[&CandidateBranch; 4]> = set.iter().map(|&branch| &all[branch as usize]).collect();
        let seen_from = |i: usize, j: usize| {
            let ends = &rows.iter().find(|rows| rows.branch == set[i])?.rows;
            Some(branches[j].across(&ends[0]) - branches[j].across(&ends[1]))
        };
        let mutual = |i: usize, j: usize| {
            if i == j { branches[i].driving } else { seen_from(i, j).or_else(|| seen_from(j, i)).unwrap_or(0.0) }
        };
        Coupling { loading: Small::from_fn(set.len(), |i, j| branches[i].susceptance * mutual(i, j)), branches }
    }

    /// The transfers when each line loses its share, uncertain by `gain` and by the noise on the flows.
    pub fn transfers(&self, shares: &[f64], gain: f64) -> Option<Gaussian> {
        let size = shares.len();
        let inverse = Small::identity_plus(size, |i, j| -shares[i] * self.loading[(i, j)]).inverse()?;
        let carried: Few = self.branches.iter().zip(shares).map(|(branch, share)| share * branch.flow).collect();
        let mean = inverse.times(&carried);
        let by_noise = |i, j| {
            (0..size)
                .map(|k| inverse[(i, k)] * inverse[(j, k)] * shares[k].powi(2) * self.branches[k].flow_variance)
                .sum::<f64>()
        };
        let covariance =
            Small::from_fn(size, |i, j| by_noise(i, j) + if i == j { (gain * mean[i]).powi(2) } else { 0.0 });
        Some(Gaussian { mean, covariance })
    }

    /// The shares that would cause these transfers, kept to factors between 1/50 and 1000.
    pub fn shares(&self, transfers: &[f64]) -> Few {
        let loaded = self.loading.times(transfers);
        let share = |(j, branch): (usize, &&CandidateBranch)| transfers[j] / (branch.flow + loaded[j]);
        self.branches
            .iter()
            .enumerate()
            .map(share)
            .map(|share| if share.is_nan() { 0.0 } else { share.clamp(-49.0, 0.999) })
            .collect()
    }

    /// The transfers when every reactance changes by an unknown amount, of either sign.
    pub fn unknown_changes(&self) -> Gaussian {
        let spread = |branch: &CandidateBranch| branch.transfer(0.75).mean.powi(2) + branch.transfer(0.75).variance;
        Gaussian::independent(&Few::from_elem(0.0, self.branches.len()), |j| spread(self.branches[j]))
    }
}
