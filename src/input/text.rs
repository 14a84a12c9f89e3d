//! Bytes in any usual encoding to text with plain line ends and spaces.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;
use super::file::check_size;

/// How files begin that are not text, what they are, and what to do with them.
const CONTAINERS: [(&[u8], &str); 3] = [
    (b"PK\x03\x04", "a spreadsheet or ZIP archive, not text; save the sheet as CSV, or unpack it"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook, not text; save the sheet as CSV"),
    (b"\x1F\x8B", "compressed with gzip; unpack it first"),
];

pub(super) const NUL_BYTE: &str = "a NUL byte stands here, so the file is binary or damaged, not text";

/// The text of a file, with `\n` as its only line end.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    check_size(bytes.len())?;
    refuse_container(bytes)?;
    let mut text = characters(bytes);
    if !text.is_ascii() || text.contains('\r') || text.ends_with(PADDING) {
        text = Cow::Owned(plain(&text));
    }
    if let Some((before, _)) = text.split_once('\0') {
        let line = 1 + before.matches('\n').count();
        return Err(Fault::at(line, NUL_BYTE));
    }
    if text.trim().is_empty() {
        return Err(Fault::whole_file("the file is empty"));
    }
    Ok(text)
}

pub(super) fn refuse_container(start: &[u8]) -> Result<(), Fault> {
    match CONTAINERS.iter().find(|(mark, _)| start.starts_with(mark)) {
        Some((_, what)) => Err(Fault::whole_file(format!("this file is {what}"))),
        None => Ok(()),
    }
}

fn characters(bytes: &[u8]) -> Cow<'_, str> {
    match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => return utf32(rest, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, rest @ ..] => return utf32(rest, u32::from_be_bytes),
        _ => {}
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked(bytes), 0));
    encoding.decode_without_bom_handling(&bytes[mark..]).0
}

pub(super) fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Cow<'static, str> {
    let (units, _) = bytes.as_chunks();
    let character = |&four| char::from_u32(unit(four)).unwrap_or(char::REPLACEMENT_CHARACTER);
    Cow::Owned(units.iter().map(character).collect())
}

/// The encoding of a file with no byte-order mark.
///
/// Numbers and keywords are ASCII, so one legacy code page serves for all of them: they
/// differ only in comments and names. In UTF-16, ASCII makes every other byte zero.
pub(super) fn unmarked(bytes: &[u8]) -> &'static Encoding {
    let (pairs, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let often_zero = |side: usize| {
        let only_there = |pair: &&[u8; 2]| pair[side] == 0 && pair[1 - side] != 0;
        4 * pairs.iter().filter(only_there).count() > pairs.len()
    };
    if often_zero(1) {
        UTF_16LE
    } else if often_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

/// What DOS tools and block devices leave at the end of a file.
pub(super) const PADDING: [char; 2] = ['\x1A', '\0'];

/// Undoes what word processors, web pages and other systems do to plain text.
pub(super) fn plain(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    // CR CR LF is one line end that has been converted twice.
    let mut returns = 0;
    for character in text.trim_end_matches(PADDING).chars() {
        match character {
            '\r' => {
                returns += 1;
                continue;
            }
            '\n' => {}
            _ => out.extend(std::iter::repeat_n('\n', returns)),
        }
        returns = 0;
        match character {
            _ if character.is_ascii() => out.push(character),
            '\u{FEFF}' | '\u{200B}'..='\u{200F}' | '\u{2060}' => {}
            '\u{2212}' | '\u{2010}'..='\u{2013}' => out.push('-'),
            '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}' => out.push(' '),
            _ => out.push(character),
        }
    }
    out
}

/// Text from a file, made short and safe to show on a terminal.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 48;
    let mut out = String::from("`");
    for (count, character) in text.chars().enumerate() {
        match character {
            _ if count == SHOWN => {
                out.push_str("...");
                break;
            }
            '\t' | '\n' => out.push(' '),
            '\'' | '"' | '\\' => out.push(character),
            _ => out.extend(character.escape_debug()),
        }
    }
    out + "`"
}
