//! Seeded properties of the reader of recordings.

use std::io::Cursor;

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{Trickle, drained, read, reader};
use crate::input::tests::{encodings, seeded};

const BUSES: [u64; 3] = [14, 2, 1001];

/// Ways to write a time of so many milliseconds, most of them from two seconds before midnight.
const SPELLINGS: [fn(u32) -> String; 4] = [
    |millis| (f64::from(millis) / 1e3).to_string(),
    |millis| (1_710_028_798_000 + u64::from(millis)).to_string(),
    |millis| format!("2024-03-{:02}T{}Z", 9 + u32::from(millis >= 2000), time_of_day(millis)),
    time_of_day,
];

fn time_of_day(millis: u32) -> String {
    let seconds = (86_398 + millis / 1000) % 86_400;
    format!("{:02}:{:02}:{:02}.{:03}", seconds / 3600, seconds / 60 % 60, seconds % 60, millis % 1000)
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn what_is_written_is_read(
        rows in vec((1..900_u32, vec(option::of(-1_800_000..1_800_000), BUSES.len())), 1..12),
        (separator, decimal) in select(&[(",", "."), (";", ","), ("\t", ","), ("  ", ".")][..]),
        spelling in select(&SPELLINGS[..]),
        is_long: bool,
        encoding: Index,
        step in 1..99_usize,
    ) {
        let line = |cells: &[String]| cells.join(separator).replace('.', decimal) + "\r\n";
        let names = if is_long { "time bus angle_deg" } else { "time bus14_deg bus2_deg bus1001_deg" };
        let mut text = names.replace(' ', separator) + "\n";
        let (mut millis, mut expected) = (0, Vec::new());
        for (gap, values) in rows {
            let angles: Vec<Option<f64>> = values.iter().map(|value| value.map(|it| f64::from(it) / 1e4)).collect();
            let cells = angles.iter().map(|angle| angle.map_or("NaN".to_owned(), |it| it.to_string()));
            if is_long {
                text.extend(cells.zip(BUSES).map(|(cell, bus)| line(&[spelling(millis), bus.to_string(), cell])));
            } else {
                text += &line(&Vec::from_iter([spelling(millis)].into_iter().chain(cells)));
            }
            let present = BUSES.into_iter().zip(angles).filter_map(|(bus, angle)| Some((bus, angle?)));
            expected.push((f64::from(millis) / 1e3, Vec::from_iter(present)));
            millis += gap;
        }
        let bytes = Cursor::new(encoding.get(&encodings(&text)).clone());
        let frames = drained(reader(Trickle { bytes, step }, None, None)?)?.frames;
        prop_assert_eq!(Vec::from_iter(frames.into_iter().map(|frame| (frame.seconds, frame.angles))), expected);
    }

    #[test]
    fn no_text_panics_or_turns_time_back(rows in "([0-9:/.TZ +e°-]{1,24},[0-9.,\"eN-]{0,6}\n?){1,6}") {
        if let Ok(recording) = read(&format!("time,bus1_deg\n{rows}")) {
            prop_assert!(recording.seconds().is_sorted());
        }
    }
}
