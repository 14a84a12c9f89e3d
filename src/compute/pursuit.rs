//! The OMP kernel: take the atom that best explains the residual, refit all by least squares, repeat.
//!
//! A line's atom `a` is the whitened response of the buses read to a transfer across it. The paper's pursuit scores it
//! by `(aᵀr)² / ‖a‖²`. The *order-recursive* one divides by what is left of `‖a‖²` outside the span of the atoms
//! taken, so that the score is what the refit will take off `‖r‖²`.

use smallvec::SmallVec;

use crate::flow::Augmented;
use crate::grid::Bus;

/// With unit noise, the measured buses cannot see a line whose `‖a‖²` is below this.
pub const BLIND: f64 = 1e-14;
/// Scores this close, relatively, are equal.
pub const TIE: f64 = 1e-9;
/// Rounding can move a score by more than a tie is wide, but seldom brings two this close by chance.
pub const CLEAR_TIE: f64 = 1e-11;
/// With unit noise, a residual whose `‖r‖²` is below this is zero: all atoms tie, and rounding picks nothing.
pub const ZERO: f64 = 1e-20;
/// A vector with less than this share of its square outside the span of the atoms taken lies in that span.
pub const DEPENDENT: f64 = 1e-18;
/// The order-recursive pursuit takes no atom with less than this share outside it.
pub const INSIDE: f64 = 1e-9;
/// Of atoms that tie there, it takes the one that needs the least transfers. Totals this close, relatively, are equal.
pub const TRANSFER_TIE: f64 = 1e-6;

/// Numbers of buses, rising.
pub type Sizes = SmallVec<[usize; 8]>;

/// One trial's readings, with a pursuit wanted on each of `sizes` of the first ones.
#[derive(Clone, Copy, Debug)]
pub struct PursuitJob<'a> {
    pub buses: &'a [Bus],
    pub changes: &'a [f64],
    pub sizes: &'a [usize],
    /// How many leading buses other trials are likely to read too.
    pub common: usize,
}

/// How a pursuit scores, and when it stops.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub most_atoms: usize,
    /// The residual norm that is good enough.
    pub enough: Option<f64>,
    /// An atom that scores less is not taken.
    pub least_score: Option<f64>,
    pub recursive: bool,
    /// Whether to work out what the last of `most_atoms` leaves, which takes one more solve.
    pub wants_residual: bool,
}

/// What one pursuit found.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Found {
    /// In the order in which they were taken.
    pub atoms: SmallVec<[u32; 4]>,
    /// Those that scored as well as one of them.
    pub tied: Vec<u32>,
    /// `‖r‖²` with no atom, and after each.
    pub energies: SmallVec<[f64; 4]>,
}

impl Goal {
    /// Whether the residual is small enough to stop.
    pub fn is_met(&self, found: &Found) -> bool {
        self.enough.zip(found.energies.last()).is_some_and(|(enough, energy)| energy.sqrt() <= enough)
    }

    /// A residual that is the difference of solutions needs more digits than one solve gives.
    pub fn refines(&self) -> bool {
        self.most_atoms > 1
    }
}

/// With `Z = K⁻¹`, the trace of `diag(Σ, W) Z` is zero. What it comes to is a factor's *defect*, and one with a larger
/// defect than this has met a bad pivot.
pub const LARGEST_DEFECT: f64 = 1e-7;
/// A norm from the selected inverse errs by less than its [`band`], and by this share of the terms that cancel in it.
pub const CANCELLATION: f64 = 1e-11;
pub const LEAST_BAND: f64 = 1e-6;

/// The most by which rounding moves a score, relatively. On the Polish grid, errors reach twice the system's figure.
pub fn band(system: &Augmented) -> f64 {
    const MARGIN: f64 = 20.0;
    (MARGIN * system.rounding).max(LEAST_BAND)
}

/// What one pursuit works on: a trial's first readings.
#[derive(Clone, Copy, Debug)]
pub struct Prefix<'a> {
    pub buses: &'a [Bus],
    pub changes: &'a [f64],
}

impl<'a> PursuitJob<'a> {
    pub fn first(&self, size: usize) -> Prefix<'a> {
        Prefix { buses: &self.buses[..size], changes: &self.changes[..size] }
    }
}

/// `a == b`, without the early exit that would keep it from being vectorized.
pub fn are_same(a: &[Bus], b: &[Bus]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(true, |same, (a, b)| same & (a == b))
}
