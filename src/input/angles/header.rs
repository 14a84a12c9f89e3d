//! Finding the header of an angle table, and what its columns hold.

use super::records::{Record, Records, SEPARATORS, Separator};
pub use crate::input::AngleUnit as Unit;
use crate::input::text::quoted;
use crate::input::words::{DEGREES, RADIANS, words};
use crate::input::{Fault, limits};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Pre,
    Post,
    Delta,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    Bus,
    /// May follow "bus".
    Number,
    Role(Role),
    /// The angle or its change.
    Delta,
    Unit(Unit),
    /// May stand in the name of an angle column, and adds nothing.
    Filler,
}

const WORDS: [(Word, &[&str]); 11] = [
    (Word::Bus, &["bus", "node"]),
    (Word::Number, &["number", "num", "no", "nr", "id", "i", "pmu"]),
    (Word::Role(Role::Pre), &["pre", "before"]),
    (Word::Role(Role::Post), &["post", "after"]),
    (Word::Role(Role::Delta), &["change", "difference", "diff"]),
    (Word::Delta, &["delta", "δ"]),
    (Word::Unit(Unit::Degrees), DEGREES),
    (Word::Unit(Unit::Radians), RADIANS),
    (Word::Filler, &["angles", "angle", "ang", "theta", "θ"]),
    (Word::Filler, &["va", "phase", "voltage", "in", "of"]),
    (Word::Filler, &["event", "outage", "fault", "contingency"]),
];

/// δ is the usual letter for an angle, and Δ for a change. Beside a word that tells the role, as
/// in `δ pre`, it is the angle.
fn settle_deltas(words: &mut Vec<Word>) {
    if !words.iter().any(|word| matches!(word, Word::Role(_)))
        && let Some(first) = words.iter_mut().find(|word| **word == Word::Delta)
    {
        *first = Word::Role(Role::Delta);
    }
    words.retain(|word| *word != Word::Delta);
}

pub struct AngleColumn {
    pub position: usize,
    pub unit: Unit,
    pub name: String,
}

pub struct Header {
    pub width: usize,
    /// The width without the nameless columns at the end.
    pub named_width: usize,
    pub bus: usize,
    /// The change; or the angles before and after, and then perhaps the change too.
    pub angles: Vec<AngleColumn>,
}

/// The columns of a row whose names mean something.
#[derive(Default)]
struct Named<'r> {
    buses: Vec<(usize, &'r str)>,
    angles: Vec<(usize, &'r str, Role, Option<Unit>)>,
}

impl<'r> Named<'r> {
    fn of(names: impl Iterator<Item = &'r str>) -> Self {
        let mut named = Self::default();
        for (position, name) in names.enumerate() {
            // Any other word makes it an extra column, such as `pre_vm` or `bus_name`.
            let Some(mut words) = words(name, &WORDS) else {
                continue;
            };
            let only_bus = |word: &Word| matches!(word, Word::Bus | Word::Number);
            if words.contains(&Word::Bus) && words.iter().all(only_bus) {
                named.buses.push((position, name));
            }
            words.retain(|word| !matches!(word, Word::Bus | Word::Filler));
            settle_deltas(&mut words);
            let (role, unit) = match words[..] {
                [Word::Role(role)] => (role, None),
                [Word::Role(role), Word::Unit(unit)] | [Word::Unit(unit), Word::Role(role)] => (role, Some(unit)),
                _ => continue,
            };
            named.angles.push((position, name, role, unit));
        }
        named
    }

    fn bus(&self) -> Result<usize, String> {
        let mut plain = (self.buses.iter()).filter(|(_, name)| name.eq_ignore_ascii_case("bus"));
        match (&self.buses[..], plain.next(), plain.next()) {
            ([], ..) => Err("the header has no `bus` column".to_owned()),
            ([(position, _)], ..) | (_, Some((position, _)), None) => Ok(*position),
            ([(_, first), (_, second), ..], ..) => Err(twice(first, second)),
        }
    }

    /// If an angle is given in both units, degrees are read: they have the finer digits.
    fn angle(&self, wanted: Role) -> Result<Option<AngleColumn>, String> {
        for unit in [Unit::Degrees, Unit::Radians] {
            let mut found = (self.angles.iter()).filter(|it| (it.2, it.3) == (wanted, Some(unit)));
            if let Some(&(position, name, ..)) = found.next() {
                if let Some((_, other, ..)) = found.next() {
                    return Err(twice(name, other));
                }
                return Ok(Some(AngleColumn { position, unit, name: name.to_owned() }));
            }
        }
        Ok(None)
    }

    fn header(&self, record: &Record) -> Result<Header, String> {
        let bus = self.bus()?;
        let (pre, post) = (self.angle(Role::Pre)?, self.angle(Role::Post)?);
        let unitless = self.angles.iter().find(|angle| angle.3.is_none());
        let angles = match (pre, post, self.angle(Role::Delta)?, unitless) {
            (Some(pre), Some(post), delta, _) => [pre, post].into_iter().chain(delta).collect(),
            (_, _, Some(delta), _) => vec![delta],
            (.., Some((_, name, ..))) => {
                return Err(format!(
                    "the unit of column {} cannot be told; end its name with `_deg` for degrees \
                     or `_rad` for radians",
                    quoted(name)
                ));
            }
            (Some(only), ..) | (_, Some(only), ..) => {
                return Err(format!("{} is the only angle column; {WANTED}", quoted(&only.name)));
            }
            _ => return Err(format!("no column names an angle and its unit; {WANTED}")),
        };
        let named_width = (1..=record.len()).rfind(|width| !record.cell(width - 1).is_empty()).unwrap_or(0);
        Ok(Header { width: record.len(), named_width, bus, angles })
    }
}

/// Whether a header is meant as an angle table's, even if it lacks a unit or a column.
pub fn heads_angle_table<'r>(names: impl Iterator<Item = &'r str>) -> bool {
    let named = Named::of(names);
    !named.buses.is_empty() && !named.angles.is_empty()
}

const WANTED: &str = "the header needs `bus,pre_deg,post_deg` or `bus,delta_deg`, or the same \
                      with `_rad`";

fn twice(first: &str, second: &str) -> String {
    format!("columns {} and {} name the same thing; remove or rename one", quoted(first), quoted(second))
}

impl Header {
    /// Files that were joined end to end repeat their header.
    pub fn is_repeated_by(&self, record: &Record) -> bool {
        (self.angles.iter()).all(|column| record.cell(column.position) == column.name)
    }

    /// The header, and the records after it.
    ///
    /// The separator is the one that makes a header of a line, so a title or the decimal
    /// commas further down cannot mislead. A title may itself look like a header, so the
    /// last one before the first row of data holds.
    pub fn find(text: &str) -> Result<(Self, Records<'_>), Fault> {
        let mut found: Option<(Self, Records<'_>)> = None;
        let mut comments_count = true;
        let mut nearest: Option<(usize, Fault)> = None;
        for (rest, line) in line_starts(text).take(limits::HEADER_LINES) {
            // NumPy writes its header as a comment.
            let bare = rest.trim_start_matches(['#', '%']);
            let is_comment = bare.len() < rest.len();
            if is_comment && !comments_count {
                continue;
            }
            if let Some((header, records)) = &found
                && !is_comment
                && let Some(row) = first_record(rest, line, records.separator)
                && row.cell(header.bus).ends_with(char::is_numeric)
            {
                break;
            }
            for separator in SEPARATORS {
                let Some(record) = first_record(bare, line, separator) else {
                    continue;
                };
                let named = Named::of(record.cells());
                let known = named.buses.len() + named.angles.len();
                match named.header(&record) {
                    Ok(header) => {
                        let mut records = Records::new(bare, line, separator);
                        records.next()?;
                        found = Some((header, records));
                        comments_count = is_comment;
                        break;
                    }
                    Err(cause) if known > nearest.as_ref().map_or(0, |(most, _)| *most) => {
                        nearest = Some((known, Fault::at(line, cause)));
                    }
                    Err(_) => {}
                }
            }
        }
        found.ok_or_else(|| match nearest {
            Some((_, fault)) => fault,
            None => Fault::whole_file(format!("there is no header row; {WANTED}")),
        })
    }
}

/// The text from the start of each line that is not blank, with the line's number.
fn line_starts(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let mut rest = text;
    let lines = text.split_inclusive('\n').zip(1..);
    lines.filter_map(move |(line, number)| {
        let from_here = rest;
        rest = &rest[line.len()..];
        (!line.trim().is_empty()).then_some((from_here, number))
    })
}

/// The record at the start of `text`, read only so far that a stray quote or a giant
/// line cannot make the search slow.
fn first_record(text: &str, line: usize, separator: Separator) -> Option<Record> {
    const LONGEST: usize = 1 << 16;
    let end = (0..=text.len().min(LONGEST)).rfind(|&at| text.is_char_boundary(at))?;
    // Setting up a reader costs far more than seeing that the line is a single cell.
    if let Separator::Byte(byte) = separator
        && !text[..end].lines().next()?.contains([char::from(byte), '"'])
    {
        return None;
    }
    let record = Records::new(&text[..end], line, separator).next().ok()??;
    // A bare `#` is a comment of its own, not the mark of the line below.
    (record.line == line).then_some(record)
}
