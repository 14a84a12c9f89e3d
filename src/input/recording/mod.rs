//! Recordings of PMU angles, read one frame at a time.
//!
//! Bytes become `lines`, and lines the `rows` of a table under a `header`. A `wide` table has a
//! frame in each row, and a `long` one a row for each terminal and time. No stage reads ahead or
//! keeps a past row, so a pipe is followed live and memory does not grow.

mod calendar;
mod channels;
mod clock;
mod decoder;
mod failure;
mod frame;
mod header;
mod labels;
mod lines;
mod long;
mod names;
mod row;
mod rows;
mod stamp;
mod table;
mod terminals;
mod values;
mod warnings;
mod wide;

use std::io::Read;
use std::path::Path;

use super::{AngleUnit, file};
use crate::error::Result;
pub use channels::ChannelMap;
use clock::Clock;
use failure::Failure;
pub use frame::RecordedFrame;
use header::Header;
use lines::Lines;
use long::Long;
use row::Row;
use rows::Rows;
use table::Table;
use values::Values;
use warnings::Warnings;
use wide::Wide;

/// Reads a recording of any length in constant memory, and a pipe as it arrives.
pub struct FrameReader {
    source: String,
    table: Table,
    layout: Layout,
    ended: bool,
}

enum Layout {
    Wide(Wide),
    Long(Box<Long>),
}

impl FrameReader {
    /// As [`Self::new`], for a file. `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be opened, and as [`Self::new`].
    pub fn open(path: &Path, channels: Option<&ChannelMap>, unit: Option<AngleUnit>) -> Result<Self> {
        let opened = file::open(path)?;
        Self::new(&opened.name, opened.input, channels, unit)
    }

    /// Reads the header, and waits for the first row, which shows where the header ends. `source`
    /// names the input in messages, and `unit` is for the columns that state none.
    ///
    /// # Errors
    /// If there is no header or no row, or the unit or the buses of the channels cannot be told.
    pub fn new(
        source: &str,
        input: Box<dyn Read + Send>,
        channels: Option<&ChannelMap>,
        unit: Option<AngleUnit>,
    ) -> Result<Self> {
        let start = || -> Result<Self, Failure> {
            let (mut lines, mut row, mut warnings) = (Lines::new(input)?, Row::default(), Warnings::default());
            let header = Header::find(&mut lines, &mut row)?;
            let layout = match Long::of(&header, channels, unit, &mut warnings)? {
                Some(long) => Layout::Long(Box::new(long)),
                None => Layout::Wide(Wide::of(&header, channels, unit, &mut warnings)?),
            };
            let clock = Clock::new(header.time, header.has_types());
            let table = Table { rows: Rows::new(lines, header, row), clock, values: Values::default(), warnings };
            Ok(Self { source: source.to_owned(), table, layout, ended: false })
        };
        start().map_err(|failure| failure.in_file(source))
    }

    /// The name of the input, for messages.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// Puts the next frame in `frame`, whose memory is reused. It gives `false` at the end, and
    /// after an error.
    ///
    /// # Errors
    /// If the input fails, a row or a cell cannot be read, time runs backwards, or the dates
    /// leave the elapsed time open.
    pub fn read(&mut self, frame: &mut RecordedFrame) -> Result<bool> {
        if self.ended {
            return Ok(false);
        }
        let outcome = match &mut self.layout {
            Layout::Wide(wide) => wide.read(&mut self.table, frame),
            Layout::Long(long) => long.read(&mut self.table, frame),
        };
        self.ended = !matches!(outcome, Ok(true));
        frame.resolution_deg = self.table.values.resolution_deg();
        outcome.map_err(|failure| failure.in_file(&self.source))
    }

    /// The name of the channel that gives the angles of `bus`.
    pub fn channel_of(&self, bus: u64) -> Option<&str> {
        match &self.layout {
            Layout::Wide(wide) => wide.channel_of(bus),
            Layout::Long(long) => long.channel_of(bus),
        }
    }

    /// What was odd but readable since the last call. Each kind is told once for a recording.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.table.warnings.take(&self.source)
    }
}

/// Whether `text` begins with the header and the first row of a recording.
pub(super) fn is_recording(text: &str) -> bool {
    Lines::new(text.as_bytes()).and_then(|mut lines| Header::find(&mut lines, &mut Row::default())).is_ok()
}
