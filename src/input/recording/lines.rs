//! The lines of a stream, each handed on as soon as its end has come.

use std::io::Read;

use encoding_rs::WINDOWS_1252;

use super::decoder::Decoder;
use super::failure::Failure;
use super::row::Row;
use crate::input::{Fault, limits, text};

pub struct Lines<R> {
    decoder: Decoder<R>,
    chunk: Vec<u8>,
    /// How much of `chunk` has been handed on.
    used: usize,
    bytes: Vec<u8>,
    /// The line ends so far, counting each CR.
    ends: usize,
    /// The CRs just passed. With an LF after them they are one line end, but a live reader
    /// cannot wait to see whether it comes.
    returns: usize,
}

impl<R: Read> Lines<R> {
    pub fn new(input: R) -> Result<Self, Failure> {
        Ok(Self { decoder: Decoder::new(input)?, chunk: Vec::new(), used: 0, bytes: Vec::new(), ends: 0, returns: 0 })
    }

    /// Puts the next line that is not blank in `row`, and gives `false` at the end.
    pub fn next(&mut self, row: &mut Row) -> Result<bool, Failure> {
        loop {
            let line = self.ends + 1;
            let is_ended = self.gather()?;
            let text = row.start(line, is_ended);
            match std::str::from_utf8(&self.bytes) {
                Ok(ascii) if ascii.is_ascii() => text.push_str(ascii.trim_end_matches(text::PADDING)),
                Ok(unicode) => *text = text::plain(unicode),
                Err(_) => *text = text::plain(&WINDOWS_1252.decode_without_bom_handling(&self.bytes).0),
            }
            if text.contains('\0') {
                return Err(Fault::at(line, text::NUL_BYTE).into());
            }
            let is_blank = text.trim().is_empty();
            if !is_blank || !is_ended {
                return Ok(!is_blank);
            }
        }
    }

    /// Collects the bytes of a line, and tells whether a line end follows them.
    fn gather(&mut self) -> Result<bool, Failure> {
        self.bytes.clear();
        loop {
            if self.used == self.chunk.len() {
                self.used = 0;
                self.decoder.next(&mut self.chunk)?;
                if self.chunk.is_empty() {
                    return Ok(false);
                }
            }
            let rest = &self.chunk[self.used..];
            let end = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            self.bytes.extend_from_slice(&rest[..end.unwrap_or(rest.len())]);
            self.used += end.map_or(rest.len(), |end| end + 1);
            if self.bytes.len() > limits::ROW_BYTES {
                let cause = format!("the line is longer than the limit of {} MiB", limits::ROW_BYTES >> 20);
                return Err(Fault::at(self.ends + 1, cause).into());
            }
            let Some(end) = end else { continue };
            let returns = if self.bytes.is_empty() { self.returns } else { 0 };
            (self.ends, self.returns) = match rest[end] {
                b'\r' => (self.ends + 1, returns + 1),
                _ => (self.ends + 1 - returns, 0),
            };
            return Ok(true);
        }
    }
}
