//! A stream in any usual encoding, as bytes in which ASCII stands for itself.

use std::io::{ErrorKind, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::failure::Failure;
use crate::input::text;

const CHUNK_BYTES: usize = 1 << 16;

enum Form {
    /// UTF-8 or a legacy code page, which only a line with an accent can tell apart.
    Bytes,
    Utf16(encoding_rs::Decoder),
    Utf32(fn([u8; 4]) -> u32),
}

pub struct Decoder<R> {
    input: R,
    form: Form,
    raw: Vec<u8>,
    /// How much of `raw` is read and not yet decoded.
    filled: usize,
    ended: bool,
}

impl<R: Read> Decoder<R> {
    /// Tells the encoding from the first line.
    pub fn new(input: R) -> Result<Self, Failure> {
        // No header and row together are shorter, so waiting for this much delays no frame.
        const LEAST: usize = 8;
        const PLENTY: usize = 4096;
        let mut decoder = Self { input, form: Form::Bytes, raw: vec![0; CHUNK_BYTES], filled: 0, ended: false };
        let tells = |start: &[u8]| start.iter().skip(LEAST - 1).any(|byte| b"\r\n".contains(byte));
        while !decoder.ended && decoder.filled < PLENTY && !tells(&decoder.raw[..decoder.filled]) {
            decoder.fill()?;
        }
        let start = &decoder.raw[..decoder.filled];
        text::refuse_container(start)?;
        let (encoding, mark) = Encoding::for_bom(start).unwrap_or_else(|| (text::unmarked(start), 0));
        let (form, mark) = match start {
            [0xFF, 0xFE, 0, 0, ..] => (Form::Utf32(u32::from_le_bytes), 4),
            [0, 0, 0xFE, 0xFF, ..] => (Form::Utf32(u32::from_be_bytes), 4),
            _ if [UTF_16LE, UTF_16BE].contains(&encoding) => {
                (Form::Utf16(encoding.new_decoder_without_bom_handling()), mark)
            }
            _ => (Form::Bytes, mark),
        };
        decoder.form = form;
        decoder.discard(mark);
        Ok(decoder)
    }

    /// Puts what has arrived in `out`, and waits only if nothing has. It stays empty at the end.
    pub fn next(&mut self, out: &mut Vec<u8>) -> Result<(), Failure> {
        out.clear();
        loop {
            self.decode(out);
            if !out.is_empty() || self.ended {
                return Ok(());
            }
            self.fill()?;
        }
    }

    fn decode(&mut self, out: &mut Vec<u8>) {
        let raw = &self.raw[..self.filled];
        let used = match &mut self.form {
            Form::Bytes => {
                out.extend_from_slice(raw);
                raw.len()
            }
            Form::Utf16(decoder) => {
                out.resize(decoder.max_utf8_buffer_length(raw.len()).unwrap_or(CHUNK_BYTES), 0);
                let (_, read, written, _) = decoder.decode_to_utf8(raw, out, false);
                out.truncate(written);
                read
            }
            Form::Utf32(unit) => {
                out.extend_from_slice(text::utf32(raw, *unit).as_bytes());
                raw.len() - raw.len() % 4
            }
        };
        self.discard(used);
    }

    fn discard(&mut self, bytes: usize) {
        self.raw.copy_within(bytes..self.filled, 0);
        self.filled -= bytes;
    }

    fn fill(&mut self) -> Result<(), Failure> {
        match self.input.read(&mut self.raw[self.filled..]) {
            Ok(0) => self.ended = true,
            Ok(count) => self.filled += count,
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(Failure::Io(error)),
        }
        Ok(())
    }
}
