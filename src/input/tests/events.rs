//! Names of lines, and event lists.

use super::assert_refused;
use crate::error::Result;
use crate::input::EventList;
use crate::input::LineName::{self, Buses, Circuit, Row};
use crate::input::events::EventEntry;

fn events(text: &str) -> Result<EventList> {
    EventList::parse("events.txt", text.as_bytes())
}

#[test]
fn names_print_as_they_parse() {
    for (text, name) in [("9-14", Buses(9, 14)), ("#17", Row(17)), ("9-14:B2", Circuit(9, 14, "B2".into()))] {
        assert_eq!(name.to_string(), text);
        assert_eq!(text.parse(), Ok(name));
    }
    for text in ["", "17", "#0", "#", "#-1", "9-", "-9-14", "9-+14", "1-2-3", "1-2:", "1:2", "1-2:3:4", "#1:2"] {
        assert!(text.parse::<LineName>().is_err(), "{text}");
    }
}

#[test]
fn a_hash_before_a_digit_is_a_row_and_no_comment() {
    let text = "\u{FEFF}# title\r\n#17 # 18\r\n\r\n9 - 14,#3 Weight = 2.5 % 1-2\r\n\"4-5\";;\r\n";
    let entry = |lines: &[LineName], weight, line| EventEntry { lines: lines.to_vec(), weight, line };
    let expected = [entry(&[Row(17)], 1.0, 2), entry(&[Buses(9, 14), Row(3)], 2.5, 4), entry(&[Buses(4, 5)], 1.0, 5)];
    assert_eq!(events(text).unwrap().entries, expected);
}

#[test]
fn circuits_may_be_spaced_and_quoted() {
    let circuit = |identifier: &str| Circuit(9, 14, identifier.into());
    assert_eq!(events("9-14 : 2, 9-14:'A'").unwrap().entries[0].lines, [circuit("2"), circuit("A")]);
}

#[test]
fn faults_are_named() {
    for (text, words) in [
        ("1-2\n9 14", "events.txt:2: `9` is not a line"),
        ("1-2 weight=0", "positive"),
        ("1-2 weight=inf", "positive"),
        ("1-2 weight=1,5", "decimal point"),
        ("1-2 weight=1 weight=2", "more than one"),
        ("weight=2", "no line"),
        ("# nothing", "no event"),
    ] {
        assert_refused(events(text), words);
    }
}
