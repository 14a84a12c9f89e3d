//! The input layer by itself, which builds in a fraction of the time of the whole crate.

#[path = "../../src/error.rs"]
pub mod error;
#[path = "../../src/input/mod.rs"]
pub mod input;
