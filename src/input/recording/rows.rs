//! Picking the rows of data out of the lines below the header.

use std::io::Read;

use super::failure::Failure;
use super::header::Header;
use super::lines::Lines;
use super::row::Row;
use super::values::is_lost;
use super::warnings::{Oddity, Warnings, leave_out_cut};
use crate::input::Fault;
use crate::input::angles::cells::is_summary_label;
use crate::input::angles::records::Separator;

pub struct Rows {
    lines: Lines<Box<dyn Read + Send>>,
    header: Header,
    /// The header's width without the nameless columns at its end.
    named_width: usize,
    pub row: Row,
    /// Whether `row` is still to be handed on.
    is_held: bool,
}

impl Rows {
    pub fn new(lines: Lines<Box<dyn Read + Send>>, header: Header, first: Row) -> Self {
        let names = &header.names;
        let named_width = (1..=names.len()).rfind(|width| !names.cell(width - 1).is_empty()).unwrap_or(0);
        Self { lines, header, named_width, row: first, is_held: true }
    }

    /// Moves to the next row of data, and gives `false` at the end.
    pub fn next(&mut self, warnings: &mut Warnings) -> Result<bool, Failure> {
        while std::mem::take(&mut self.is_held) || self.lines.next(&mut self.row)? {
            self.split();
            if !self.row.is_comment() && self.is_data(warnings)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Makes the present row the next one too.
    pub fn hold(&mut self) {
        self.is_held = true;
    }

    fn split(&mut self) {
        self.row.split(self.header.separator);
        if self.header.separator != Separator::Blanks {
            return;
        }
        // The blanks within `3/9/2024 11:59:58 PM` part no columns.
        let time = self.header.time.time;
        let goes_on =
            |cell: &str| cell.contains(':') || ["AM", "PM", "UTC"].iter().any(|it| it.eq_ignore_ascii_case(cell));
        while self.row.len() > self.named_width && goes_on(self.row.cell(time + 1)) {
            self.row.join_next(time);
        }
    }

    fn is_data(&self, warnings: &mut Warnings) -> Result<bool, Fault> {
        let (row, header) = (&self.row, &self.header);
        let Some(first) = row.cells().find(|cell| !cell.is_empty()) else {
            return Ok(false);
        };
        let time = row.cell(header.time.time);
        let is_numeric =
            |cell: &str| cell.trim_start_matches(['-', '+', '.', ',']).starts_with(|it: char| it.is_ascii_digit());
        if !is_numeric(time) && header.is_repeated_by(row) {
            return Ok(false);
        }
        if !time.is_empty() && !is_numeric(time) && time.eq_ignore_ascii_case(header.names.cell(header.time.time)) {
            return Err(row.fault("another header begins here; give each recording as a file of its own"));
        }
        let is_text = match header.separator {
            Separator::Blanks => !is_numeric(first) && !is_numeric(time) && row.len() != self.named_width,
            Separator::Byte(_) => !row.cells().any(is_numeric),
        };
        if is_text || is_summary_label(first) {
            warnings.add(
                Oddity::Remark,
                row.line,
                || "this row is a remark or a total, and is left out, as are any others",
            );
            return Ok(false);
        }
        if !row.is_ended && (row.len() < self.named_width || row.has_open_quote) {
            leave_out_cut(row, warnings);
            return Ok(false);
        }
        row.check()?;
        self.check_width(warnings)?;
        if is_lost(time) {
            warnings.add(Oddity::NoTime, row.line, || "this row has no time, and is left out, as are any others");
            return Ok(false);
        }
        Ok(true)
    }

    /// Cells too many or too few may have shifted the others into the wrong columns.
    fn check_width(&self, warnings: &mut Warnings) -> Result<(), Fault> {
        let (row, width) = (&self.row, self.header.names.len());
        let spills = (width..row.len()).any(|position| !row.cell(position).is_empty());
        if let Some(cause) = self.header.separator.misfit(row.len(), width, spills) {
            return Err(row.fault(cause));
        }
        if row.len() < self.named_width {
            let what = || "this row has fewer cells than the header; the last ones of such a row count as lost";
            warnings.add(Oddity::ShortRow, row.line, what);
        }
        Ok(())
    }
}
