//! The names of the columns that hold no angle: times, terminals and status words.

use super::stamp::SECOND;
use crate::input::words::words;

#[derive(Clone, Copy, PartialEq)]
enum TimeWord {
    Time,
    Date,
    /// With its length in nanoseconds.
    Unit(i128),
    Filler,
}

const TIME_WORDS: [(TimeWord, &[&str]); 10] = [
    (TimeWord::Time, &["time", "timestamp", "stamp", "t", "epoch", "unix", "utc", "soc", "elapsed"]),
    (TimeWord::Time, &["zeit", "uhrzeit", "temps", "heure", "tiempo", "hora", "tempo"]),
    (TimeWord::Date, &["date", "datum", "fecha"]),
    (TimeWord::Unit(3600 * SECOND), &["h", "hours"]),
    (TimeWord::Unit(60 * SECOND), &["min", "minutes"]),
    (TimeWord::Unit(SECOND), &["s", "sec", "secs", "second", "seconds"]),
    (TimeWord::Unit(1_000_000), &["ms", "msec", "millis", "millisecond", "milliseconds"]),
    (TimeWord::Unit(1_000), &["us", "µs", "μs", "microseconds"]),
    (TimeWord::Unit(1), &["ns", "nanoseconds"]),
    (TimeWord::Filler, &["in", "and", "of", "day", "local", "gmt", "gps", "iso", "sim", "simulation", "relative"]),
];

/// The length in nanoseconds of the unit that a name, or a cell in a row of units, ends with.
pub fn time_unit(name: &str) -> Option<i128> {
    match words(name, &TIME_WORDS)?.last()? {
        TimeWord::Unit(nanos) => Some(*nanos),
        _ => None,
    }
}

/// Where a table has its times.
#[derive(Clone, Copy, Default)]
pub struct TimeColumns {
    pub time: usize,
    /// A column of dates beside the times of day.
    pub date: Option<usize>,
    /// The nanoseconds in a time of 1, if the header says.
    pub unit: Option<i128>,
}

impl TimeColumns {
    /// Of several columns of times, the first holds.
    pub fn among<'n>(names: impl Iterator<Item = &'n str>) -> Option<Self> {
        let (mut time, mut date) = (None, None);
        for (position, name) in names.enumerate() {
            // Brackets may hold a zone or a format, as in `Time (America/Chicago)`.
            let bracketed = name.split_once(['(', '[']).filter(|_| name.ends_with([')', ']']));
            let Some(words) = words(bracketed.map_or(name, |(before, _)| before), &TIME_WORDS) else {
                continue;
            };
            if words.contains(&TimeWord::Time) || (words == [TimeWord::Unit(SECOND)] && name.len() > 1) {
                time.get_or_insert(Self { time: position, date: None, unit: time_unit(name) });
            } else if words.contains(&TimeWord::Date) {
                date.get_or_insert(position);
            }
        }
        match time {
            Some(time) => Some(Self { date, ..time }),
            None => date.map(|time| Self { time, ..Self::default() }),
        }
    }

    pub fn holds(&self, position: usize) -> bool {
        position == self.time || Some(position) == self.date
    }
}

/// A column that says whose row it is, or how good the row is.
#[derive(Clone, Copy, PartialEq)]
pub enum Label {
    Channel,
    Device,
    Bus,
    Name,
    Status,
}

const LABEL_WORDS: [(Option<Label>, &[&str]); 6] = [
    (Some(Label::Channel), &["channel", "term", "terminal", "tag", "pointtag", "signal"]),
    (Some(Label::Device), &["pmu", "device", "station", "substation"]),
    (Some(Label::Bus), &["bus", "node"]),
    (Some(Label::Name), &["name"]),
    (Some(Label::Status), &["status", "stat", "statusword"]),
    (None, &["id", "i", "no", "nr", "num", "number"]),
];

fn label(name: &str) -> Option<Label> {
    let labels: Vec<Label> = words(name, &LABEL_WORDS)?.into_iter().flatten().collect();
    match labels[..] {
        [Label::Bus, Label::Name] => Some(Label::Name),
        [_, label @ (Label::Bus | Label::Status)] | [label] | [label, _] => Some(label),
        _ => None,
    }
}

/// The first column with the first of the `wanted` labels that the header has.
pub fn labelled<'n>(names: impl Iterator<Item = &'n str>, wanted: &[Label]) -> Option<(usize, Label)> {
    let labels: Vec<Option<Label>> = names.map(label).collect();
    wanted.iter().find_map(|&it| Some((labels.iter().position(|label| *label == Some(it))?, it)))
}
