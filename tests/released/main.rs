//! What releases 0.1.0 and 0.2.0 made public, which every later release must keep: the Rust API, each command's flags,
//! JSON, files and exit status, and the folders that they stored. What 0.2.0 added is in the `v0_2` modules and in
//! `stored::field`. Its Python package is pinned by `python/tests/released`.
//!
//! These tests are never edited to make a change pass. If one fails, the change breaks a user: mend the change.
//!
//! A later release may add fields, flags, enum variants and trailing columns, raise the version, reword its messages
//! and correct its results. So nothing here depends on wording, on the absence of warnings, on the last bits of an AC
//! power flow, or on the confidences and choices of `bayes`. Events that are beyond doubt must still be named.

mod api;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod desk;
mod samples;
#[cfg(feature = "cli")]
mod shape;
#[cfg(feature = "cli")]
mod stored;
