//! The terminals of a long recording, which become known as their rows come.

use std::collections::HashMap;

use super::channels::{ChannelMap, no_bus, shared_bus};
use super::row::Row;
use super::warnings::{Oddity, Warnings};
use crate::input::angles::cells::Marks;
use crate::input::text::quoted;
use crate::input::{Fault, limits};

/// The terminal that gives a bus its angles.
struct Owner {
    name: String,
    /// Its line in the map, which other spellings of its name share.
    entry: Option<usize>,
}

pub struct Terminals {
    /// Without a map, the terminals are bus numbers.
    map: Option<ChannelMap>,
    /// Each name so far, with its bus if it is used.
    known: HashMap<String, Option<u64>>,
    owners: HashMap<u64, Owner>,
    /// The line and the cause of the first terminal that has no bus.
    first_unplaced: Option<Fault>,
}

impl Terminals {
    pub fn new(map: Option<ChannelMap>) -> Self {
        Self { map, known: HashMap::new(), owners: HashMap::new(), first_unplaced: None }
    }

    pub fn channel_of(&self, bus: u64) -> Option<&str> {
        self.owners.get(&bus).map(|owner| owner.name.as_str())
    }

    /// Whether `name` may be what is left of another terminal's.
    pub fn may_be_cut(&self, name: &str) -> bool {
        !self.known.contains_key(name) || self.known.keys().any(|other| other != name && other.starts_with(name))
    }

    /// Refuses a recording in which no terminal so far has a bus.
    pub fn check_any(&mut self) -> Result<(), Fault> {
        match self.first_unplaced.take_if(|_| self.owners.is_empty()) {
            Some(fault) => Err(Fault { cause: fault.cause + ", nor for any other", ..fault }),
            None => Ok(()),
        }
    }

    /// The bus of the terminal `name`, unless it is left out.
    pub fn bus(&mut self, name: &str, row: &Row, warnings: &mut Warnings) -> Result<Option<u64>, Fault> {
        if let Some(bus) = self.known.get(name) {
            return Ok(*bus);
        }
        if self.known.len() == limits::CHANNELS || name.len() > limits::NAME_LENGTH {
            let (count, length) = (limits::CHANNELS, limits::NAME_LENGTH);
            return Err(
                row.fault(format!("this row is past the limit of {count} terminals with names of {length} bytes"))
            );
        }
        let bus = self.place(name, row, warnings)?;
        self.known.insert(name.to_owned(), bus);
        Ok(bus)
    }

    fn place(&mut self, name: &str, row: &Row, warnings: &mut Warnings) -> Result<Option<u64>, Fault> {
        let entry = self.map.as_ref().and_then(|map| map.entry(name));
        let bus = match &self.map {
            Some(_) => entry.and_then(|entry| entry.bus),
            None => Some(Marks::default().bus(name).map_err(|cause| row.fault(cause))?),
        };
        let Some(bus) = bus else {
            let cause = no_bus(&format!("channel {}", quoted(name)), self.map.as_ref());
            warnings.add(Oddity::NoBus, row.line, || format!("{cause}; what has no bus is left out"));
            self.first_unplaced.get_or_insert(row.fault(cause));
            return Ok(None);
        };
        let entry = entry.map(|entry| entry.line);
        let owner = self.owners.entry(bus).or_insert_with(|| Owner { name: name.to_owned(), entry });
        if owner.entry != entry {
            warnings.add(Oddity::SharedBus, row.line, || shared_bus(bus, &owner.name, name));
        }
        Ok((owner.entry == entry).then_some(bus))
    }
}
