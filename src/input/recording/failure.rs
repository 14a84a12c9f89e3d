//! Why a recording could not be read.

use std::io;

use crate::error::Error;
use crate::input::Fault;

/// An error that does not know its file yet.
pub enum Failure {
    Content(Fault),
    Io(io::Error),
}

impl Failure {
    pub fn in_file(self, source: &str) -> Error {
        match self {
            Self::Content(fault) => fault.in_file(source),
            Self::Io(error) => Error::io(source, error),
        }
    }
}

impl From<Fault> for Failure {
    fn from(fault: Fault) -> Self {
        Self::Content(fault)
    }
}
