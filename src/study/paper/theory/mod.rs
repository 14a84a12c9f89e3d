//! The paper's two theorems, put to the test.
//!
//! - Theorem 1: the search over all subsets of buses can stop at a bus's neighbours.
//! - Theorem 2: choosing by that search makes a sequential test between two hypotheses quickest.

mod binary;
mod field;
mod subsets;

pub use binary::{BinaryRow, BinaryTest, Order};
pub use field::Field;
pub use subsets::Search;
