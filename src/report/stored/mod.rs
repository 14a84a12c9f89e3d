//! Stored sweeps, alone or side by side, as text, JSON, CSV and a page.

mod json;
pub mod page;
mod tables;
mod text;

pub use json::Comparison;
pub use page::page;
pub use tables::results_csv;
pub use text::{comparison_text, shard_text};
