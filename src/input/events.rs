//! Names of lines, and files that list events by them.

use std::fmt;
use std::str::FromStr;

use super::text::{decode, quoted};
use super::{Fault, limits};
use crate::error::Result;

/// A line as a user names it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum LineName {
    /// `9-14`: the numbers of its buses, in either order.
    Buses(u64, u64),
    /// `#17`: its row in the branch table, counted from 1.
    Row(usize),
    /// `101-103:2`: its buses and its circuit. That is the identifier in a RAW file, and in a MATPOWER
    /// case the place among the rows that join these buses, from 1.
    Circuit(u64, u64, String),
}

impl fmt::Display for LineName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Buses(from, to) => write!(formatter, "{from}-{to}"),
            Self::Row(row) => write!(formatter, "#{row}"),
            Self::Circuit(from, to, circuit) => write!(formatter, "{from}-{to}:{circuit}"),
        }
    }
}

impl FromStr for LineName {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = match text.trim().strip_prefix('#') {
            Some(row) => digits(row).map(Self::Row),
            None => by_buses(text),
        };
        match name {
            Some(Self::Row(0)) => Err("`#0` is not a line: branch rows count from 1".to_owned()),
            Some(name) => Ok(name),
            None => Err(format!(
                "{} is not a line; give its two buses, as in 9-14, with its circuit, as in 9-14:2, or its branch \
                 row, as in #17",
                quoted(text)
            )),
        }
    }
}

fn by_buses(text: &str) -> Option<LineName> {
    let (buses, circuit) = text.split_once(':').map_or((text, None), |(buses, circuit)| (buses, Some(circuit)));
    let (from, to) = buses.split_once(['-', '\u{2013}'])?;
    let (from, to) = (digits(from)?, digits(to)?);
    match circuit.map(|circuit| circuit.trim_matches([' ', '\''])) {
        None => Some(LineName::Buses(from, to)),
        Some(circuit) if circuit.is_empty() || circuit.contains(|c: char| c == ':' || c.is_control()) => None,
        Some(circuit) => Some(LineName::Circuit(from, to, circuit.to_owned())),
    }
}

fn digits<T: FromStr>(text: &str) -> Option<T> {
    let text = text.trim();
    text.parse().ok().filter(|_| !text.starts_with('+'))
}

/// One event: the lines that change together.
#[derive(Clone, Debug, PartialEq)]
pub struct EventEntry {
    /// Never empty.
    pub lines: Vec<LineName>,
    /// Positive and finite.
    pub weight: f64,
    /// Where the event stands in the file.
    pub line: usize,
}

/// The events of a file, not yet checked against a grid.
#[derive(Clone, Debug, PartialEq)]
pub struct EventList {
    /// The file's name, for messages.
    pub source: String,
    /// Never empty.
    pub entries: Vec<EventEntry>,
}

impl EventList {
    /// Reads one event a line: names of lines, and an optional `weight=W`.
    ///
    /// # Errors
    /// If a word is neither, or the file lists no event.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        Ok(Self { source: source.to_owned(), entries: entries(bytes).map_err(|fault| fault.in_file(source))? })
    }
}

fn entries(bytes: &[u8]) -> Result<Vec<EventEntry>, Fault> {
    let mut entries = Vec::new();
    let mut room = limits::ROWS;
    for (text, line) in decode(bytes)?.lines().zip(1..) {
        let entry = entry(without_comment(text), line, room);
        if let Some(entry) = entry.map_err(|cause| Fault::at(line, cause))? {
            room -= entry.lines.len();
            entries.push(entry);
        }
    }
    if entries.is_empty() {
        return Err(Fault::whole_file("the file lists no event; write one a line, as in `9-14` or `#17 #3 weight=2`"));
    }
    Ok(entries)
}

fn without_comment(text: &str) -> &str {
    let is_comment =
        |&(at, mark): &(usize, &str)| mark == "%" || !text[at + 1..].starts_with(|next: char| next.is_ascii_digit());
    let comment = text.match_indices(['%', '#']).find(is_comment);
    comment.map_or(text, |(at, _)| &text[..at])
}

/// Drops the spaces around `-`, `:` and `=`, so that `9 - 14` and `weight = 2` are one word.
fn tightened(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for word in text.split_whitespace() {
        if !out.ends_with(['-', ':', '=']) && !word.starts_with(['-', ':', '=']) {
            out.push(' ');
        }
        out.push_str(word);
    }
    out
}

fn entry(text: &str, line: usize, room: usize) -> Result<Option<EventEntry>, String> {
    let mut lines = Vec::new();
    let mut weight = None;
    let text = tightened(text);
    // Semicolons and quotes are how a spreadsheet saves the same cells.
    let words = text.split([' ', ',', ';', '"']);
    for word in words.filter(|word| !word.is_empty()) {
        match word.split_once('=') {
            Some((key, value)) if key.eq_ignore_ascii_case("weight") => {
                if weight.replace(value).is_some() {
                    return Err("the event has more than one weight".to_owned());
                }
            }
            _ if weight.is_some() && digits::<u64>(word).is_some() => {
                return Err("write the weight with a decimal point, as in weight=0.5".to_owned());
            }
            _ if lines.len() == room => {
                let limit = limits::ROWS;
                return Err(format!("the file names more lines than the limit of {limit}"));
            }
            _ => lines.push(word.parse()?),
        }
    }
    let weight = match weight {
        None if lines.is_empty() => return Ok(None),
        Some(_) if lines.is_empty() => return Err("the weight belongs to no line".to_owned()),
        None => 1.0,
        Some(text) => (text.parse().ok())
            .filter(|weight: &f64| weight.is_finite() && *weight > 0.0)
            .ok_or_else(|| format!("the weight {} is not a positive number", quoted(text)))?,
    };
    Ok(Some(EventEntry { lines, weight, line }))
}
