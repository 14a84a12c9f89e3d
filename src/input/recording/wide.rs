//! Recordings with a column for each channel and a frame in each row.

use std::collections::HashMap;

use super::channels::{ChannelMap, no_bus, shared_bus};
use super::failure::Failure;
use super::frame::RecordedFrame;
use super::header::Header;
use super::names::{Meaning, Quantity, is_bare_number};
use super::table::Table;
use super::warnings::{Oddity, Warnings, leave_out_cut};
use crate::input::angles::header::AngleColumn;
use crate::input::text::quoted;
use crate::input::{AngleUnit, Fault};

struct Channel {
    bus: u64,
    column: AngleColumn,
}

pub struct Wide {
    /// In the order of the columns, one for each bus.
    channels: Vec<Channel>,
}

/// A column that has a bus.
struct Placed<'h> {
    position: usize,
    name: &'h str,
    meaning: Meaning,
    bus: u64,
}

impl Wide {
    pub fn of(
        header: &Header,
        map: Option<&ChannelMap>,
        unit: Option<AngleUnit>,
        warnings: &mut Warnings,
    ) -> Result<Self, Fault> {
        let line = header.names.line;
        let mut placed = place(header, map, warnings)?;
        // Beside `Bus 14 angle`, a mere `Bus 14` is likely a magnitude.
        placed.sort_by_key(|column| column.meaning.quantity != Quantity::Angle);
        let mut names: HashMap<u64, &str> = HashMap::new();
        let mut channels = Vec::new();
        for Placed { position, name, meaning, bus } in placed {
            if let Some(first) = names.get(&bus) {
                warnings.add(Oddity::SharedBus, line, || shared_bus(bus, first, name));
                continue;
            }
            names.insert(bus, name);
            if is_bare_number(name) && !header.is_powerworld && meaning.unit.or(unit).is_none() {
                let what = || {
                    "the columns have only numbers for names, and are read as PowerWorld's angles in degrees; \
                     `--unit` settles it"
                };
                warnings.add(Oddity::AssumedDegrees, line, what);
            }
            let unit = meaning.unit(name, unit, line, warnings)?;
            channels.push(Channel { bus, column: AngleColumn { position, unit, name: name.to_owned() } });
        }
        channels.sort_by_key(|channel| channel.column.position);
        Ok(Self { channels })
    }

    pub fn channel_of(&self, bus: u64) -> Option<&str> {
        self.channels.iter().find(|channel| channel.bus == bus).map(|channel| channel.column.name.as_str())
    }

    pub fn read(&self, table: &mut Table, frame: &mut RecordedFrame) -> Result<bool, Failure> {
        let Table { rows, clock, values, warnings } = table;
        if !rows.next(warnings)? {
            return Ok(false);
        }
        let row = &rows.row;
        if clock.is_cut(row) {
            leave_out_cut(row, warnings);
            return Ok(false);
        }
        clock.advance(row, warnings)?;
        clock.begin(frame, row, warnings)?;
        for Channel { bus, column } in &self.channels {
            if values.is_cut(row, column, warnings) {
                return Ok(false);
            }
            if let Some(angle) = values.angle(row, column, warnings)? {
                frame.angles.push((*bus, angle));
            }
        }
        Ok(true)
    }
}

/// The columns that may hold a bus's angle, with their buses. There is at least one.
fn place<'h>(header: &'h Header, map: Option<&ChannelMap>, warnings: &mut Warnings) -> Result<Vec<Placed<'h>>, Fault> {
    let line = header.names.line;
    let (mut placed, mut angles, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
    let mut uses_map = false;
    for (position, name) in header.names.cells().enumerate() {
        if name.is_empty() || header.time.holds(position) {
            continue;
        }
        let meaning = header.meaning(position);
        let entry = map.and_then(|map| map.entry(name));
        uses_map |= entry.is_some();
        // Where a map is needed, a bare number is a terminal's as likely as a bus's.
        let own_bus = meaning.bus.filter(|_| map.is_none() || !is_bare_number(name));
        match (meaning.quantity, entry.map_or(own_bus, |entry| entry.bus)) {
            (Quantity::Other, Some(_)) if entry.is_some() => {
                let what = || {
                    format!(
                        "channel {} is not the angle of a bus voltage, and is left out, as are any others",
                        quoted(name)
                    )
                };
                warnings.add(Oddity::NotBusAngle, line, what);
            }
            (Quantity::Other, _) => {}
            (_, Some(bus)) => placed.push(Placed { position, name, meaning, bus }),
            (Quantity::Angle, None) => angles.push(name),
            (Quantity::Unknown, None) => unknown.push(name),
        }
    }
    // Where the names tell no quantity, any column may be a channel.
    if placed.iter().all(|column| column.meaning.quantity == Quantity::Unknown) && (map.is_some() || placed.is_empty())
    {
        angles.append(&mut unknown);
    }
    if !angles.is_empty() {
        let cause = no_bus(&listed(&angles), map);
        if map.is_none() || placed.is_empty() {
            return Err(Fault::at(line, cause));
        }
        warnings.add(Oddity::NoBus, line, || cause + "; what has no bus is left out");
    }
    if placed.is_empty() {
        return Err(Fault::at(line, "no column holds the voltage angle of a bus; name them like `bus14_deg`"));
    }
    if let Some(map) = map.filter(|_| !uses_map) {
        let what = || format!("{} lists none of these channels, so their own bus numbers are used", map.source());
        warnings.add(Oddity::UnusedMap, line, what);
    }
    Ok(placed)
}

fn listed(names: &[&str]) -> String {
    const SHOWN: usize = 3;
    let shown = names.iter().take(SHOWN).map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    match names.len() {
        1 => format!("channel {shown}"),
        ..=SHOWN => format!("channels {shown}"),
        count => format!("channels {shown} and {} more", count - SHOWN),
    }
}
