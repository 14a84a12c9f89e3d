//! The file that gives each channel its bus.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::labels::{Label, labelled};
use super::names::{is_bare_number, point_tag};
use super::row::Row;
use crate::error::Result;
use crate::input::angles::cells::{Marks, is_silent, is_summary_label};
use crate::input::angles::records::{SEPARATORS, Separator};
use crate::input::text::{self, quoted};
use crate::input::{Fault, limits, read_file};

/// The buses of a recording's channels, from a table with the columns `channel,bus`.
#[derive(Clone, Debug)]
pub struct ChannelMap {
    source: String,
    entries: HashMap<String, Entry>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// A channel that is listed with no bus is left out, even if its name has one.
    pub bus: Option<u64>,
    /// Where it stands in the map, which tells it from every other entry.
    pub line: usize,
}

impl ChannelMap {
    /// Reads a file. `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be read, and as [`Self::parse`].
    pub fn load(path: &Path) -> Result<Self> {
        let (source, bytes) = read_file(path)?;
        Self::parse(&source, &bytes)
    }

    /// Reads a table. `source` names it in messages.
    ///
    /// # Errors
    /// If a column is missing, a bus is not a bus number, a channel has two buses, or none has any.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        let entries = read(bytes).map_err(|fault| fault.in_file(source))?;
        Ok(Self { source: source.to_owned(), entries })
    }

    pub(super) fn source(&self) -> &str {
        &self.source
    }

    pub(super) fn entry(&self, channel: &str) -> Option<Entry> {
        let find = |name: &str| self.entries.get(&key(name)).copied();
        find(channel).or_else(|| find(point_tag(channel)?))
    }

    pub(super) fn bus_count(&self) -> usize {
        self.entries.values().filter_map(|entry| entry.bus).collect::<HashSet<_>>().len()
    }
}

/// That `channels` cannot be placed, in words for a message.
pub(super) fn no_bus(channels: &str, map: Option<&ChannelMap>) -> String {
    match map {
        Some(map) => format!("{} gives no bus for {channels}", map.source),
        None => format!("no bus is known for {channels}; give `--channels FILE`, with the columns `channel,bus`"),
    }
}

pub(super) fn shared_bus(bus: u64, first: &str, second: &str) -> String {
    format!(
        "channels {} and {} are both at bus {bus}; as they may differ by an offset, only the first at a bus is used",
        quoted(first),
        quoted(second)
    )
}

/// A name without what a typist or a spreadsheet changes: case, blanks or underscores, and a number's form.
fn key(name: &str) -> String {
    match Marks::default().bus(name) {
        Ok(number) if is_bare_number(name) => number.to_string(),
        _ => name.replace('_', " ").split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase(),
    }
}

struct Columns {
    separator: Separator,
    channel: usize,
    bus: usize,
    width: usize,
}

impl Columns {
    fn of(row: &mut Row) -> Option<Self> {
        SEPARATORS.into_iter().find_map(|separator| {
            row.split(separator);
            let (channel, _) = labelled(row.cells(), &[Label::Channel, Label::Device, Label::Name])?;
            let (bus, _) = labelled(row.cells(), &[Label::Bus])?;
            Some(Self { separator, channel, bus, width: row.len() })
        })
    }

    /// The channel of a row and its entry, unless the row lists none.
    fn entry<'r>(&self, row: &'r mut Row) -> Result<Option<(&'r str, Entry)>, Fault> {
        row.split(self.separator);
        let (channel, bus) = (row.cell(self.channel), row.cell(self.bus));
        if row.is_comment() || row.cells().find(|cell| !cell.is_empty()).is_none_or(is_summary_label) {
            return Ok(None);
        }
        row.check()?;
        if row.cells().skip(self.width).any(|cell| !cell.is_empty()) {
            let cause = format!("this row has {} columns, but the header has {}", row.len(), self.width);
            return Err(row.fault(cause + "; put quotes around a name that holds the separator"));
        }
        if row.len() <= self.bus.max(self.channel) {
            // A remark. If it was meant as an entry, the recording's reader will miss that channel.
            return Ok(None);
        }
        if is_silent(bus) {
            return Ok(Some((channel, Entry { bus: None, line: row.line })));
        }
        if channel.is_empty() {
            return Err(row.fault("the row has a bus but no channel"));
        }
        let bus =
            Marks::default().bus(bus).map_err(|cause| row.fault(format!("channel {}: {cause}", quoted(channel))))?;
        Ok(Some((channel, Entry { bus: Some(bus), line: row.line })))
    }
}

fn read(bytes: &[u8]) -> Result<HashMap<String, Entry>, Fault> {
    let text = text::decode(bytes)?;
    let mut entries: HashMap<String, Entry> = HashMap::new();
    let (mut columns, mut row) = (None, Row::default());
    for (count, (line, number)) in text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty()).enumerate() {
        row.start(number, true).push_str(line);
        if columns.is_none() && count >= limits::HEADER_LINES {
            break;
        }
        // A title may look like a header, and joined files repeat theirs.
        if (columns.is_none() || !row.is_comment())
            && let Some(found) = Columns::of(&mut row)
        {
            columns = Some(found);
            continue;
        }
        let Some(columns) = &columns else { continue };
        let Some((channel, entry)) = columns.entry(&mut row)? else { continue };
        let first = *entries.entry(key(channel)).or_insert(entry);
        if first.bus != entry.bus {
            let cause = format!("channel {} has another bus at line {}", quoted(channel), first.line);
            return Err(Fault::at(number, cause));
        }
        if entries.len() > limits::CHANNELS {
            return Err(Fault::at(number, format!("the map has more channels than the limit of {}", limits::CHANNELS)));
        }
    }
    if columns.is_none() {
        return Err(Fault::whole_file("there is no header row; a channel map needs the columns `channel,bus`"));
    }
    if entries.values().all(|entry| entry.bus.is_none()) {
        return Err(Fault::whole_file("the map gives no channel a bus"));
    }
    Ok(entries)
}
