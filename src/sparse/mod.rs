//! Sparse block factors on one fixed pattern, with a trial in each lane of a vector.
//!
//! All trials of a sweep have the same sparsity pattern, whichever buses they read and whichever line is out. So the
//! pattern is analysed once, and pivots are whole blocks in one fixed order. Nothing here pivots: a caller checks
//! each lane, and solves a bad one by other means.
//!
//! Lanes never mix, and each sums in the same order. So a trial has the same bits in any lane and any company.

mod block;
mod lanes;
mod ldl;
mod lu;
mod pattern;
#[cfg(test)]
mod tests;

pub use block::Block;
pub use lanes::{InLanes, Real, Spares, in_lanes};
pub use ldl::{Columns, Ldl, Symmetric};
pub use lu::Unsymmetric;
pub use pattern::{Entry, Pattern};
