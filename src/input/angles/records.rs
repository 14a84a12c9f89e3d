//! Splitting the text of a table into rows and cells.

use std::io::{Read, Take};

use csv::{Reader, ReaderBuilder, StringRecord, Terminator};

use crate::input::{Fault, limits};

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Byte(u8),
    /// Any run of blanks, as in the printout of a simulator.
    Blanks,
}

impl Separator {
    /// Why a row of `cells` cannot stand under a header of `width`, if it cannot. It `spills` if
    /// it has a value past that width.
    pub fn misfit(self, cells: usize, width: usize, spills: bool) -> Option<String> {
        let hint = match self {
            Self::Byte(b',') if spills => "; decimal commas need quotes, or semicolons between the columns",
            Self::Blanks if cells != width && cells > 1 => {
                "; between spaces, write NaN for an empty cell, and no space within a cell"
            }
            Self::Byte(_) if spills => "",
            _ => return None,
        };
        Some(format!("this row has {cells} columns, but the header has {width}{hint}"))
    }
}

pub const SEPARATORS: [Separator; 5] =
    [Separator::Byte(b'\t'), Separator::Byte(b';'), Separator::Byte(b','), Separator::Byte(b'|'), Separator::Blanks];

/// A cell without the blanks and quotes around it. `'1` and `="1"` are a spreadsheet's ways to
/// keep a number as text.
pub fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let cell = cell.strip_prefix("=\"").unwrap_or(cell);
    cell.trim_matches(['"', '\'', '“', '”', '‘', '’']).trim()
}

pub struct Record {
    cells: StringRecord,
    /// Where it starts in the file.
    pub line: usize,
}

impl Record {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cell at `position`, or nothing if the row ends before it.
    pub fn cell(&self, position: usize) -> &str {
        unquoted(self.cells.get(position).unwrap_or_default())
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|position| self.cell(position))
    }

    /// Whether a quoted cell runs over a line that looks like a row of its own. Notes may
    /// span lines, but a stray quote must not swallow measurements.
    fn swallows_rows(&self, separator: char) -> bool {
        let is_number = |cell: &str| cell.replace(',', ".").trim().parse::<f64>().is_ok();
        let is_row = |line: &str| line.contains(separator) && line.split(separator).any(is_number);
        let swallows = |cell: &str| cell.lines().skip(1).any(is_row);
        self.cells.as_slice().contains('\n') && self.cells.iter().any(swallows)
    }
}

pub struct Records<'t> {
    text: &'t str,
    /// The line on which `text` starts.
    line: usize,
    pub separator: Separator,
    reader: Reader<Take<&'t [u8]>>,
}

impl<'t> Records<'t> {
    pub fn new(text: &'t str, line: usize, separator: Separator) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.has_headers(false).flexible(true);
        builder.terminator(Terminator::Any(b'\n'));
        match separator {
            Separator::Byte(byte) => builder.delimiter(byte),
            // Decoded text holds no NUL, so each line comes back whole.
            Separator::Blanks => builder.delimiter(0).quoting(false),
        };
        Self { text, line, separator, reader: builder.from_reader(text.as_bytes().take(0)) }
    }

    pub fn next(&mut self) -> Result<Option<Record>, Fault> {
        let position = self.reader.position();
        let start = position.byte() as usize;
        let rest = self.text.as_bytes().get(start..).unwrap_or_default();
        // The reader passes over empty lines without counting them for this record.
        let empty_lines = rest.iter().take_while(|&&byte| byte == b'\n').count();
        let line = self.line + (position.line() as usize - 1) + empty_lines;
        // An endless row is cut off, past the limit, before its cells can fill the memory.
        let allowed = empty_lines + limits::ROW_BYTES;
        self.reader.get_mut().set_limit(2 * allowed as u64);
        let mut record = Record { cells: StringRecord::new(), line };
        match self.reader.read_record(&mut record.cells) {
            Ok(true) => {}
            Ok(false) => return Ok(None),
            Err(error) => return Err(Fault::at(line, error.to_string())),
        }
        match self.separator {
            Separator::Blanks => record.cells = record.cells.as_slice().split_whitespace().collect(),
            Separator::Byte(byte) if record.swallows_rows(char::from(byte)) => {
                return Err(Fault::at(line, "a quote is not closed before the next row"));
            }
            Separator::Byte(_) => {}
        }
        let length = self.reader.position().byte() as usize - start;
        if length > allowed || record.len() > limits::COLUMNS {
            let cause = format!(
                "the row is longer than the limit of {} columns or {} MiB",
                limits::COLUMNS,
                limits::ROW_BYTES >> 20
            );
            return Err(Fault::at(line, cause));
        }
        Ok(Some(record))
    }
}
