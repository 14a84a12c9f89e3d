//! What release 0.1.0 made public, which every later release must keep: the Rust API, each command's flags, JSON,
//! files and exit status, and the folders that it stored.
//!
//! These tests are never edited to make a change pass. If one fails, the change breaks a user: mend the change.
//!
//! A later release may add fields, flags, enum variants and trailing columns, raise the version, reword its messages
//! and correct its results. So nothing here depends on wording, on the absence of warnings, or on the confidences and
//! choices of `bayes`.

mod api;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod desk;
#[cfg(feature = "cli")]
mod shape;
#[cfg(feature = "cli")]
mod stored;
