//! A line and its cells, in memory that serves for the next line too.

use std::ops::Range;

use crate::input::angles::records::{Separator, unquoted};
use crate::input::{Fault, limits};

#[derive(Clone, Default)]
pub struct Row {
    text: String,
    cells: Vec<Range<usize>>,
    /// Where it stands in the file.
    pub line: usize,
    /// Whether a line end follows. Without one, its writer may have been stopped within it.
    pub is_ended: bool,
    pub has_open_quote: bool,
}

impl Row {
    /// Empties the row, and lends its text to be filled.
    pub fn start(&mut self, line: usize, is_ended: bool) -> &mut String {
        (self.line, self.is_ended) = (line, is_ended);
        self.cells.clear();
        self.text.clear();
        &mut self.text
    }

    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cell at `position`, or nothing if the row ends before it.
    pub fn cell(&self, position: usize) -> &str {
        let cell = self.cells.get(position).map_or("", |span| &self.text[span.clone()]);
        match cell.as_bytes() {
            [b'-' | b'0'..=b'9', .., b'0'..=b'9'] => cell,
            _ => unquoted(cell),
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|position| self.cell(position))
    }

    /// Whether the input ends within the cell at `position`, or right after it.
    pub fn stops_in(&self, position: usize) -> bool {
        !self.is_ended && self.cells.get(position).is_some_and(|span| span.end == self.text.len())
    }

    /// `#N/A` is a value.
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start_matches([' ', '"']);
        text.starts_with(['#', '%']) && !text.starts_with("#N/A")
    }

    /// Takes off the mark of a comment, behind which NumPy writes its header.
    pub fn uncomment(&mut self) {
        self.text = self.text.trim_start_matches(['#', '%', ' ']).to_owned();
        self.cells.clear();
    }

    /// Makes one cell of the one at `position` and the next.
    pub fn join_next(&mut self, position: usize) {
        self.cells[position].end = self.cells.remove(position + 1).end;
    }

    pub fn split(&mut self, separator: Separator) {
        self.cells.clear();
        self.has_open_quote = false;
        let bytes = self.text.as_bytes();
        let (parts, quotes): ([u8; 2], &[u8]) = match separator {
            Separator::Byte(byte) => ([byte; 2], b"\""),
            Separator::Blanks => (*b" \t", b"\"'"),
        };
        let mut start = 0;
        while start <= bytes.len() && self.cells.len() <= limits::COLUMNS {
            let mut end = start;
            while bytes.get(end) == Some(&b' ') && separator != Separator::Blanks {
                end += 1;
            }
            // A doubled quote closes the cell and opens it again.
            while let Some(quote) = bytes.get(end).filter(|byte| quotes.contains(byte)) {
                let length = bytes[end + 1..].iter().position(|byte| byte == quote);
                self.has_open_quote = length.is_none();
                end = length.map_or(bytes.len(), |length| end + length + 2);
            }
            while end < bytes.len() && bytes[end] != parts[0] && bytes[end] != parts[1] {
                end += 1;
            }
            if end > start || separator != Separator::Blanks {
                self.cells.push(start..end);
            }
            start = end + 1;
        }
    }

    /// Refuses a row whose cells are not all there to be read.
    pub fn check(&self) -> Result<(), Fault> {
        if self.len() > limits::COLUMNS {
            return Err(self.fault(format!("the row is longer than the limit of {} columns", limits::COLUMNS)));
        }
        if self.has_open_quote {
            return Err(self.fault("a quote is not closed before the end of the line"));
        }
        Ok(())
    }

    pub fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, cause)
    }
}
