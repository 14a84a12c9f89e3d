//! The library's errors as the exceptions of `gridloc.errors`. None of this needs the GIL.

use gridloc::Error;
use pyo3::prelude::*;
use serde::Serialize;

use crate::cli::output::Failure;

mod classes {
    pyo3::import_exception!(gridloc.errors, ArgumentError);
    pyo3::import_exception!(gridloc.errors, DeviceError);
    pyo3::import_exception!(gridloc.errors, Error);
    pyo3::import_exception!(gridloc.errors, FileError);
    pyo3::import_exception!(gridloc.errors, InputError);
    pyo3::import_exception!(gridloc.errors, NumericalError);
    pyo3::import_exception!(gridloc.errors, RuleError);
    pyo3::import_exception!(gridloc.errors, StoreError);
}

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input { file, line, .. } => classes::InputError::new_err((message, file, line)),
        Error::Io { .. } => classes::FileError::new_err(message),
        Error::Invalid(_) => invalid(message),
        Error::Numerical(_) => classes::NumericalError::new_err(message),
        Error::Device(_) => classes::DeviceError::new_err(message),
        Error::Store(_) => classes::StoreError::new_err(message),
        Error::Rule(_) => classes::RuleError::new_err(message),
        _ => failure(message),
    }
}

/// An argument that cannot be used.
pub fn invalid(message: String) -> PyErr {
    classes::ArgumentError::new_err(message)
}

/// An error of no particular kind.
pub fn failure(message: String) -> PyErr {
    classes::Error::new_err(message)
}

/// Turns a failure of the library, or of the command's checks, into its exception.
pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for gridloc::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(exception)
    }
}

impl<T> OrRaise<T> for Result<T, Failure> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|failed| match failed {
            Failure::Message(message) => invalid(message),
            Failure::ClosedPipe => failure("standard output is closed".into()),
        })
    }
}

pub fn json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(|error| failure(format!("cannot write JSON: {error}")))
}
