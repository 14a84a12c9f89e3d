//! Bytes to checked tables: case files, angle tables, recordings and event lists.
//!
//! A reader gives what the file means, or an error with the file, the line and the
//! cause. It never guesses. `docs/formats.md` describes the formats.

mod angles;
mod buses;
mod case;
mod events;
mod file;
mod limits;
mod mat;
mod matlab;
mod raw;
mod recording;
mod tables;
#[cfg(test)]
mod tests;
mod text;
mod unit;
mod words;

pub use angles::{AngleRow, AngleTable, wrapped};
pub use buses::parse_buses;
pub(crate) use case::synthetic_copies;
pub use case::{BUNDLED, SYNTHETIC};
pub use events::{EventList, LineName};
pub use file::read_file;
pub use recording::{ChannelMap, FrameReader, RecordedFrame};
pub use tables::{BranchRow, BusKind, BusRow, Case, Circuit, GenRow};
pub use unit::AngleUnit;

use crate::error::Error;

/// An input error that does not know its file yet.
#[derive(Clone, Debug)]
struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }

    fn whole_file(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    fn in_file(self, source: &str) -> Error {
        Error::input(source, self.line, self.cause)
    }
}
