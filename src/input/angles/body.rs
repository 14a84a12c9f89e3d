//! Picking the rows of measurements out of the lines below the header.

use std::collections::BTreeMap;

use super::cells::{Marks, is_silent, is_summary_label};
use super::header::Header;
use super::records::{Record, Separator};
use crate::input::recording::is_recording;
use crate::input::{Fault, limits};

/// Something odd that does not stop the reading.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    Remark,
    Summary,
    ShortRow,
    OtherChange,
    LargeRadians,
}

/// The first line and the number of lines of each kind, so that each is told once.
#[derive(Default)]
pub struct Notes(BTreeMap<Note, (usize, usize)>);

impl Notes {
    pub fn add(&mut self, note: Note, line: usize) {
        self.0.entry(note).or_insert((line, 0)).1 += 1;
    }

    pub fn warnings(&self, source: &str) -> Vec<String> {
        let warning = |(note, &(line, count)): (&Note, &(usize, usize))| {
            let what = match note {
                Note::Remark => "this row has no bus number and no angle, and is left out",
                Note::Summary => "this row is a total or an average, and is left out",
                Note::ShortRow => "this row has fewer cells than the header; its last ones count as empty",
                Note::OtherChange => "the change is not the angle after less the angle before; the angles are used",
                Note::LargeRadians => {
                    "this angle of over two turns is read as radians; if it is in degrees, end \
                     the column's name with `_deg`"
                }
            };
            match count {
                1 => format!("{source}:{line}: {what}"),
                _ => format!("{source}:{line}: {what} ({count} such in all)"),
            }
        };
        self.0.iter().map(warning).collect()
    }
}

/// The cells of a row that matter, still as text.
pub struct RawRow {
    pub bus: String,
    /// In the order of [`Header::angles`].
    pub angles: Vec<String>,
    pub line: usize,
}

/// A table whose numbers can be read once all its decimal marks have been seen.
pub struct Body {
    pub header: Header,
    pub rows: Vec<RawRow>,
    pub marks: Marks,
    pub notes: Notes,
}

const RECORDING: &str = "this is a recording of angles over time, not a table of angles before and after; \
                         give it to `gridloc watch`";

impl Body {
    pub fn read(text: &str) -> Result<Self, Fault> {
        // A quote protects separators only at the very start of its cell.
        let text = text.replace(", \"", ",\"").replace("; \"", ";\"");
        let recognised = |fault| if is_recording(&text) { Fault::whole_file(RECORDING) } else { fault };
        let (header, mut records) = Header::find(&text).map_err(recognised)?;
        let mut body = Self { header, rows: Vec::new(), marks: Marks::default(), notes: Notes::default() };
        let mut count = 0;
        while let Some(record) = records.next()? {
            count += 1;
            if count > limits::ROWS {
                let limit = limits::ROWS;
                let cause = format!("the table has more rows than the limit of {limit}");
                return Err(Fault::at(record.line, cause));
            }
            let outcome = body.take(&record, records.separator);
            outcome.map_err(|cause| Fault::at(record.line, cause))?;
        }
        Ok(body)
    }

    fn take(&mut self, record: &Record, separator: Separator) -> Result<(), String> {
        let header = &self.header;
        let bus = record.cell(header.bus);
        let angles = || header.angles.iter().map(|it| record.cell(it.position));
        if record.cells().all(str::is_empty) || is_comment(record, header.bus) {
            return Ok(());
        }
        if header.is_repeated_by(record) {
            return Ok(());
        }
        if is_summary(record) {
            self.notes.add(Note::Summary, record.line);
            return Ok(());
        }
        let names_bus = |cell: &str| cell.starts_with(char::is_numeric) || self.marks.bus(cell).is_ok() || is_row(cell);
        if angles().all(is_silent) && !names_bus(bus) {
            self.notes.add(Note::Remark, record.line);
            return Ok(());
        }
        check_width(record, header.width, separator)?;
        if record.len() < header.named_width {
            self.notes.add(Note::ShortRow, record.line);
        }
        angles().take(2).for_each(|angle| self.marks.note(angle));
        self.rows.push(RawRow {
            bus: bus.to_owned(),
            angles: angles().map(str::to_owned).collect(),
            line: record.line,
        });
        Ok(())
    }
}

/// A spreadsheet sums the bus numbers too, and their sum may well be a bus.
fn is_summary(record: &Record) -> bool {
    record.cells().find(|cell| !cell.is_empty()).is_some_and(is_summary_label)
}

/// Whether a cell is a whole row that was written with another separator.
fn is_row(cell: &str) -> bool {
    let parts = cell.split([',', ';', '\t', '|', ' ']);
    parts.filter(|part| part.parse::<f64>().is_ok()).count() > 1
}

/// Outside the bus column, a first cell such as `#N/A` or `#3` is a value of its row.
fn is_comment(record: &Record, bus: usize) -> bool {
    let Some(rest) = record.cell(0).strip_prefix(['#', '%']) else {
        return false;
    };
    bus == 0 || rest.starts_with(' ') || !record.cell(bus).contains(char::is_numeric)
}

/// Cells too many or too few may have shifted the others into the wrong columns.
fn check_width(record: &Record, width: usize, separator: Separator) -> Result<(), String> {
    let spills = record.cells().skip(width).any(|cell| !cell.is_empty());
    separator.misfit(record.len(), width, spills).map_or(Ok(()), Err)
}
