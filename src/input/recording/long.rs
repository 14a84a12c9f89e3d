//! Recordings with a row for each terminal and time.

use std::collections::HashSet;

use super::channels::{ChannelMap, no_bus};
use super::failure::Failure;
use super::frame::RecordedFrame;
use super::header::Header;
use super::labels::{Label, labelled};
use super::names::{Meaning, Quantity};
use super::row::Row;
use super::table::Table;
use super::terminals::Terminals;
use super::values::is_lost;
use super::warnings::{Oddity, Warnings, leave_out_cut};
use crate::input::angles::cells::is_silent;
use crate::input::angles::header::AngleColumn;
use crate::input::text::quoted;
use crate::input::{AngleUnit, Fault, limits};

/// The bits of C37.118's STAT that spoil an angle: a data error or test mode (15 and 14), a lost
/// clock (13), and a time given on arrival (12). A trigger (11) marks the very frames that matter.
const SPOILT: u16 = 0xF000;

pub struct Long {
    terminal: usize,
    angle: AngleColumn,
    status: Option<usize>,
    /// A measured angle is all but never exactly 0, whereas a simulator's reference bus always is.
    zero_is_lost: bool,
    terminals: Terminals,
    /// The buses of the map. A frame that has them all need not wait for the next row.
    bus_count: Option<usize>,
    /// The buses that have had their row in the frame in hand.
    arrived: HashSet<u64>,
    /// The last status that spoilt nothing.
    good_status: u16,
    /// What is wrong with the time of the next frame, kept until the frame before it is handed on.
    next_fault: Option<Fault>,
}

impl Long {
    /// Gives `None` unless the header has a column of terminals and one of their angles.
    pub fn of(
        header: &Header,
        map: Option<&ChannelMap>,
        unit: Option<AngleUnit>,
        warnings: &mut Warnings,
    ) -> Result<Option<Self>, Fault> {
        let names = &header.names;
        let wanted = match map {
            Some(_) => [Label::Channel, Label::Device, Label::Bus, Label::Name],
            None => [Label::Bus, Label::Channel, Label::Device, Label::Name],
        };
        let Some((terminal, label)) = labelled(names.cells(), &wanted) else {
            return Ok(None);
        };
        let is_angle = |meaning: Meaning| meaning.is_general && meaning.quantity == Quantity::Angle;
        let mut angles = (0..names.len()).filter(|position| is_angle(header.meaning(*position)));
        let Some(position) = angles.next() else {
            return Ok(None);
        };
        let name = names.cell(position);
        if let Some(other) = angles.next() {
            let (first, second) = (quoted(name), quoted(names.cell(other)));
            return Err(names.fault(format!("columns {first} and {second} both name the angle; remove or rename one")));
        }
        if map.is_none() && label != Label::Bus {
            return Err(names.fault(no_bus(&format!("the channels in column {}", quoted(names.cell(terminal))), None)));
        }
        let implies_degrees = name.to_lowercase().replace([' ', '_'], "") == "voltageang";
        let unit = Meaning { implies_degrees, ..header.meaning(position) }.unit(name, unit, names.line, warnings)?;
        Ok(Some(Self {
            terminal,
            angle: AngleColumn { position, unit, name: name.to_owned() },
            status: labelled(names.cells(), &[Label::Status]).map(|(position, _)| position),
            zero_is_lost: label != Label::Bus,
            terminals: Terminals::new(map.cloned()),
            bus_count: map.map(ChannelMap::bus_count),
            arrived: HashSet::new(),
            good_status: 0,
            next_fault: None,
        }))
    }

    pub fn channel_of(&self, bus: u64) -> Option<&str> {
        self.terminals.channel_of(bus)
    }

    pub fn read(&mut self, table: &mut Table, frame: &mut RecordedFrame) -> Result<bool, Failure> {
        if let Some(fault) = self.next_fault.take() {
            return Err(fault.into());
        }
        self.arrived.clear();
        let mut unused_rows = 0;
        while Some(self.arrived.len()) != self.bus_count && table.rows.next(&mut table.warnings)? {
            if self.is_cut(table) {
                break;
            }
            let (row, warnings) = (&table.rows.row, &mut table.warnings);
            let Some(bus) = self.terminals.bus(row.cell(self.terminal), row, warnings)? else {
                // A pipe may never end, so the wrong map must show before that.
                unused_rows += 1;
                if unused_rows == limits::CHANNELS {
                    self.terminals.check_any()?;
                }
                continue;
            };
            let is_later = match table.clock.advance(row, warnings) {
                Err(fault) if !self.arrived.is_empty() => {
                    self.next_fault = Some(fault);
                    break;
                }
                outcome => outcome?,
            };
            if self.arrived.is_empty() {
                table.clock.begin(frame, row, warnings)?;
            } else if is_later || self.arrived.contains(&bus) {
                table.rows.hold();
                break;
            }
            self.arrived.insert(bus);
            frame.angles.extend(self.angle(table)?.map(|angle| (bus, angle)));
        }
        self.terminals.check_any()?;
        Ok(!self.arrived.is_empty())
    }

    /// Whether the input stops within a cell that is needed. `32768` cut to `3` would read as good.
    fn is_cut(&self, table: &mut Table) -> bool {
        let row = &table.rows.row;
        let is_doubtful = |cell: &str| {
            cell.is_empty()
                || status_word(cell).is_none_or(|word| word & SPOILT == 0 && ![0, self.good_status].contains(&word))
        };
        let is_cut = table.clock.is_cut(row)
            || (row.stops_in(self.terminal) && self.terminals.may_be_cut(row.cell(self.terminal)))
            || self.status.is_some_and(|position| row.stops_in(position) && is_doubtful(row.cell(position)));
        if is_cut {
            leave_out_cut(row, &mut table.warnings);
        }
        is_cut || table.values.is_cut(row, &self.angle, &mut table.warnings)
    }

    fn angle(&mut self, table: &mut Table) -> Result<Option<f64>, Fault> {
        let row = &table.rows.row;
        if !self.is_good(row)? {
            return Ok(None);
        }
        let angle = table.values.angle(row, &self.angle, &mut table.warnings)?;
        if self.zero_is_lost && angle == Some(0.0) {
            let what = || "this angle of exactly 0 counts as lost, as do any others";
            table.warnings.add(Oddity::Zero, row.line, what);
            return Ok(None);
        }
        Ok(angle)
    }

    fn is_good(&mut self, row: &Row) -> Result<bool, Fault> {
        let Some(position) = self.status else {
            return Ok(true);
        };
        let cell = row.cell(position);
        let word =
            status_word(cell).ok_or_else(|| row.fault(format!("{} is not a status word of C37.118", quoted(cell))))?;
        if word & SPOILT == 0 {
            self.good_status = word;
        }
        Ok(word & SPOILT == 0)
    }
}

/// Reads `32768`, `32,768`, `32768.0`, `-32768` and `0x8000`. A row with no status claims no fault.
fn status_word(cell: &str) -> Option<u16> {
    if let Ok(word) = cell.parse() {
        return Some(word);
    }
    if let Some(digits) = cell.strip_prefix("0x").or(cell.strip_prefix("0X")) {
        return u16::from_str_radix(digits, 16).ok();
    }
    if is_silent(cell) || ["ok", "good"].iter().any(|word| word.eq_ignore_ascii_case(cell)) {
        return Some(0);
    }
    if is_lost(cell) {
        return Some(SPOILT);
    }
    let whole = cell.rsplit_once(['.', ',']).filter(|(_, fraction)| fraction.bytes().all(|digit| digit == b'0'));
    let digits = whole.map_or(cell, |(whole, _)| whole).replace(['.', ',', '\'', ' '], "");
    digits.parse().ok().or(digits.parse().ok().map(i16::cast_unsigned))
}
