//! Any bytes give an error, or a table that keeps the promises of its type.
#![no_main]

use std::collections::HashSet;
use std::f64::consts::PI;

use gridloc_fuzz::input::{AngleTable, EventList, parse_buses};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(events) = EventList::parse("fuzz.txt", bytes) {
        for entry in events.entries {
            assert!(!entry.lines.is_empty() && entry.weight > 0.0 && entry.weight.is_finite());
        }
    }
    if let Ok(buses) = parse_buses("fuzz.txt", bytes) {
        assert!(!buses.is_empty() && buses.is_sorted_by_key(|bus| bus.line));
    }
    let Ok(table) = AngleTable::parse("fuzz.csv", bytes) else {
        return;
    };
    assert!(table.resolution >= 0.0 && table.resolution.is_finite());
    assert!(table.rows.is_sorted_by(|a, b| a.line < b.line));
    let mut buses = HashSet::new();
    for row in &table.rows {
        assert!(buses.insert(row.bus));
        assert!(row.change.is_none_or(|change| -PI < change && change <= PI));
    }
});
