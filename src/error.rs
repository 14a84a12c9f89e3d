//! The one error type of the crate.

use std::path::PathBuf;

/// A result whose failure is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message is fit to show to a user as it is.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A case, angle or event file holds something that cannot be used.
    #[error("{file}{}: {cause}", line.map(|line| format!(":{line}")).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// The file, as the caller named it.
        file: String,
        /// The line, counted from 1, unless the fault is the whole file's.
        line: Option<usize>,
        /// What is wrong.
        cause: String,
    },
    /// The system refused to read or write a file.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// A setting is out of range, or does not suit the grid.
    #[error("{0}")]
    Invalid(String),
    /// A matrix is singular, or a power flow does not converge.
    #[error("{0}")]
    Numerical(String),
    /// The GPU is missing, was lost, or refused the work.
    #[error("{0}")]
    Device(String),
    /// A results folder cannot be used for this run.
    #[error("{0}")]
    Store(String),
    /// A selector or decider failed, or broke the rules of the loop.
    #[error("{0}")]
    Rule(String),
    /// The caller stopped the run.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn input(file: &str, line: Option<usize>, cause: impl Into<String>) -> Self {
        Self::Input { file: file.to_owned(), line, cause: cause.into() }
    }

    pub(crate) fn io(path: impl Into<PathBuf>, source: std::io::Error) -> Self {
        Self::Io { path: path.into(), source }
    }
}

/// Refuses a count of zero, by its flag.
pub(crate) fn at_least_one(counts: &[(&str, Option<usize>)]) -> Result<()> {
    match counts.iter().find(|count| count.1 == Some(0)) {
        Some((flag, _)) => Err(Error::Invalid(format!("{flag} must be at least 1, not 0"))),
        None => Ok(()),
    }
}
