//! Stored sweeps, alone or side by side, as text, JSON, CSV, LaTeX and a page.

pub mod files;
mod json;
mod page;
mod tables;
mod text;

pub use json::Comparison;
pub use page::page;
pub use tables::{COLUMNS, row_cells};
pub use text::{comparison_text, shard_note, shard_text};
