//! What release 0.2.0 added to the library.

mod causes;
mod devices;
mod fields;
mod grid;
mod own_rules;
mod paper;
mod recordings;
mod scale;
mod simulation;
mod spellings;
mod store;
mod study;
mod timing;
mod traits;
mod watcher;

use gridloc::{BusNumber, Event, Grid};

use super::{case14, rows, small_sweep};
use crate::samples::case14_with_9_14_open;

fn outage_of_9_14() -> Event {
    Event::default().with_outage(case14().line("9-14").unwrap())
}

fn open_case14() -> Grid {
    Grid::parse("open", case14_with_9_14_open().as_bytes()).unwrap()
}

fn numbers(buses: &[u64]) -> Vec<BusNumber> {
    buses.iter().copied().map(BusNumber).collect()
}
