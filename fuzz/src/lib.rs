//! The input layer by itself, which builds in a fraction of the time of the whole crate.

#[allow(dead_code, reason = "the readers use only part of it")]
#[path = "../../src/error.rs"]
pub mod error;
#[path = "../../src/input/mod.rs"]
pub mod input;
pub mod promises;
