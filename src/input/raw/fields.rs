//! The fields of one line: parted by a comma or by blanks, and ended by a `/` that starts a comment.

use crate::input::Fault;
use crate::input::text::quoted;

#[derive(Clone, Copy)]
pub struct Field<'a> {
    /// Without its quotes. It is empty where two commas ask for the default.
    pub text: &'a str,
    pub is_quoted: bool,
    pub has_comma: bool,
}

impl Field<'_> {
    pub fn number(&self) -> Option<f64> {
        if self.is_quoted {
            return None;
        }
        // Fortran may write the exponent with a D.
        self.text.parse().ok().or_else(|| self.text.replacen(['D', 'd'], "e", 1).parse().ok())
    }
}

pub struct Line<'a> {
    /// Counted from 1.
    pub number: usize,
    pub fields: Vec<Field<'a>>,
    pub comment: &'a str,
}

/// More than any record has, even with the empty cells that a spreadsheet adds.
const MOST_FIELDS: usize = 256;

fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace()
}

fn ends_field(byte: u8) -> bool {
    byte == b',' || byte == b'/' || is_blank(byte)
}

impl<'a> Line<'a> {
    pub fn split(text: &'a str, number: usize) -> Result<Self, Fault> {
        let mut fields = Vec::with_capacity(32);
        let mut rest = text.trim_ascii_start();
        while let Some(first) = rest.bytes().next().filter(|&first| first != b'/') {
            if fields.len() == MOST_FIELDS {
                return Err(Fault::at(number, format!("this line has more fields than the limit of {MOST_FIELDS}")));
            }
            let is_quoted = first == b'\'' || first == b'"';
            let (text, after) = if is_quoted {
                quoted_text(rest).ok_or_else(|| Fault::at(number, "a quote on this line is not closed"))?
            } else {
                rest.split_at(rest.bytes().position(ends_field).unwrap_or(rest.len()))
            };
            if !is_quoted && text.bytes().any(|byte| byte.is_ascii_control()) {
                return Err(Fault::at(number, format!("{} holds a control character", quoted(text))));
            }
            rest = after.trim_ascii_start();
            let has_comma = rest.starts_with(',');
            rest = rest[usize::from(has_comma)..].trim_ascii_start();
            fields.push(Field { text, is_quoted, has_comma });
        }
        while fields.last().is_some_and(|field| field.text.is_empty() && !field.is_quoted) {
            fields.pop();
        }
        Ok(Self { number, fields, comment: rest })
    }

    /// Whether the first field is this word or number, without quotes.
    pub fn starts_with(&self, word: &str) -> bool {
        self.fields.first().is_some_and(|first| !first.is_quoted && first.text.eq_ignore_ascii_case(word))
    }

    pub fn number_at(&self, place: usize) -> Option<f64> {
        self.fields.get(place)?.number()
    }
}

/// What stands between the quote that starts `text` and its mate, and what follows.
///
/// A quote with a letter straight after it is an apostrophe, as in `'O'HARA'`.
fn quoted_text(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let is_apostrophe = |next: &u8| next.is_ascii_alphabetic() || !next.is_ascii() || *next == bytes[0];
    let end = (1..bytes.len()).find(|&at| bytes[at] == bytes[0] && !bytes.get(at + 1).is_some_and(is_apostrophe))?;
    Some((&text[1..end], &text[end + 1..]))
}
