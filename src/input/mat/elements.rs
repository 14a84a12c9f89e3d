//! The data elements of a MAT-file: a type, a length and that many bytes.

use crate::input::Fault;

pub const MATRIX: u32 = 14;
pub const COMPRESSED: u32 = 15;

pub fn damaged(what: &str) -> Fault {
    Fault::whole_file(format!("this .mat file is damaged or truncated: {what}"))
}

/// A run of elements.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub bytes: &'a [u8],
    pub is_big_endian: bool,
}

pub struct Element<'a> {
    pub kind: u32,
    pub content: Elements<'a>,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Result<u32, Fault> {
        let word =
            self.bytes.get(at..).and_then(<[u8]>::first_chunk).ok_or_else(|| damaged("an element is missing"))?;
        Ok(if self.is_big_endian { u32::from_be_bytes(*word) } else { u32::from_le_bytes(*word) })
    }

    pub fn take(&mut self) -> Result<Element<'a>, Fault> {
        // Up to four bytes share the tag's eight, with the length in the upper half of the type.
        let (kind, start, length) = match self.word(0)? {
            kind @ ..0x1_0000 => (kind, 8, self.word(4)? as usize),
            packed => (packed & 0xFFFF, 4, (packed >> 16) as usize),
        };
        let content = self.bytes.get(start..).and_then(|rest| rest.get(..length)).filter(|_| start == 8 || length <= 4);
        let content = content.ok_or_else(|| damaged("an element is longer than what holds it"))?;
        let end = if kind == COMPRESSED { start + length } else { (start + length).next_multiple_of(8) };
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok(Element { kind, content: Self { bytes: content, ..*self } })
    }
}

impl Element<'_> {
    /// Its `count` numbers. MATLAB stores doubles in the smallest type that holds them exactly.
    pub fn numbers(&self, count: usize) -> Result<Vec<f64>, Fault> {
        match self.kind {
            1 => self.decode(count, |bytes| i8::from_le_bytes(bytes).into()),
            2 => self.decode(count, |bytes| u8::from_le_bytes(bytes).into()),
            3 => self.decode(count, |bytes| i16::from_le_bytes(bytes).into()),
            4 => self.decode(count, |bytes| u16::from_le_bytes(bytes).into()),
            5 => self.decode(count, |bytes| i32::from_le_bytes(bytes).into()),
            6 => self.decode(count, |bytes| u32::from_le_bytes(bytes).into()),
            7 => self.decode(count, |bytes| f32::from_le_bytes(bytes).into()),
            9 => self.decode(count, f64::from_le_bytes),
            12 => self.decode(count, |bytes| i64::from_le_bytes(bytes) as f64),
            13 => self.decode(count, |bytes| u64::from_le_bytes(bytes) as f64),
            _ => Err(damaged("an element that should hold numbers does not")),
        }
    }

    fn decode<const SIZE: usize>(&self, count: usize, number: fn([u8; SIZE]) -> f64) -> Result<Vec<f64>, Fault> {
        let (numbers, rest) = self.content.bytes.as_chunks::<SIZE>();
        if numbers.len() != count || !rest.is_empty() {
            return Err(damaged("an array holds more or fewer numbers than its size says"));
        }
        let in_order = |&(mut bytes): &[u8; SIZE]| {
            if self.content.is_big_endian {
                bytes.reverse();
            }
            number(bytes)
        };
        Ok(numbers.iter().map(in_order).collect())
    }
}
