//! Times as people and tools spell them.

use super::{Recording, read, read_with};
use crate::error::Result;
use crate::input::tests::assert_refused;

/// A recording with `times`, parted by `|`, under the name `header`.
fn timed(header: &str, times: &str) -> Result<Recording> {
    let rows: String = times.split('|').map(|time| format!("{time};1.5\n")).collect();
    read(&format!("{header};bus1_deg\n{rows}"))
}

#[test]
fn every_spelling_gives_the_same_step() {
    for (header, times) in [
        ("t", "-0.01|0.023"),
        ("Zeit [s]", "1,5|1,533"),
        ("Seconds", "0.0e+00|3.3e-02"),
        ("time_ms", "100|133"),
        ("Timestamp", "1710028799.967|1710028800"),
        ("Timestamp", "1,710,028,799.967|1,710,028,800.000"),
        ("epoch", "1710028799967|1710028800000"),
        ("time", "1710028799967000000|1710028800000000000"),
        ("time", "638456255999670000|638456256000000000"),
        ("time", "2024-02-29T23:59:59.967Z|2024-03-01T00:00:00Z"),
        ("time", "2024-10-27 02:59:59.967+02:00|2024-10-27 02:00:00.000 +0100"),
        ("time", "20241231T235959.967|20250101T000000.000"),
        ("time", "20240309235959967|20240310000000000"),
        ("Date/Time", "2024/03/09 23:59:59.967|2024/03/10"),
        ("Time (US/Central)", "3/9/2024 11:59:59.967 AM CST|3/9/2024 12:00:00 PM CST"),
        ("time", "3/13/2024 11:59:59.967 PM|3/14/2024 12:00:00.000 AM"),
        ("time", "31/03/2024 23:59:59.967|01/04/2024 00:00"),
        ("time", "09.03.24 23:59:59,967|10.03.24 00:00:00,000"),
        ("time", "09-Mar-2024 23:59:59:967|10-Mar-2024 00:00:00:000"),
        ("time", "Saturday, March 9, 2024 23:59:59.967|Sunday, March 10, 2024 0:00:00"),
        ("time", "23:59:59.967|00:00:00.000"),
        ("time", "59:59.967|00:00.0"),
        ("Date;Time", "2024-03-09;23:59:59.967|2024-03-10;00:00:00.000"),
        ("Date;time_s", "2024-03-09;5|2024-03-09;5.033"),
    ] {
        let recording = timed(header, times).unwrap_or_else(|error| panic!("{times}: {error}"));
        assert_eq!(recording.seconds(), [0.0, 0.033], "{times}");
        assert_eq!(recording.warnings, [""; 0], "{times}");
    }
}

#[test]
fn the_stamp_is_the_files_own() {
    assert_eq!(timed("Date;Time", "9.3.24;12:00:00,5").unwrap().frames[0].stamp, "9.3.24 12:00:00,5");
    assert_eq!(read("time bus1_deg\n3/9/24 1:00:00 PM 1.5\n").unwrap().frames[0].stamp, "3/9/24 1:00:00 PM");
}

#[test]
fn a_switching_repeats_the_time() {
    assert_eq!(timed("Time(s)", "0|1|0.999999|1.5|1.5").unwrap().seconds(), [0.0, 1.0, 1.0, 1.5, 1.5]);
}

#[test]
fn an_open_order_of_day_and_month_is_settled_by_midnight_or_by_jsis() {
    for times in ["03/09/24 23:59:59.967|03/10/24 00:00:00", "09/03/2024 23:59:59.967|10/03/2024 00:00:00"] {
        let recording = timed("time", times).unwrap();
        assert_eq!(recording.seconds(), [0.0, 0.033]);
        recording.assert_warns("read as the next day");
    }
    let jsis = "Time,A\nType,VPA\nTime,DEG\nTime,A\n03/09/24 12:00:00.000,1\n03/10/24 12:00:00.000,1\n";
    assert_eq!(read_with(jsis, Some("channel,bus\nA,1"), None).unwrap().seconds(), [0.0, 86_400.0]);
}

#[test]
fn doubtful_times_give_a_warning() {
    timed("time", "0|33|67").unwrap().assert_warns("`time_ms`");
    timed("time", "59:58.0|59:58.0|59:58.0").unwrap().assert_warns("lost digits");
    timed("time", "0|NaN|0.1").unwrap().assert_warns("r.csv:3: this row has no time");
}

#[test]
fn times_that_cannot_be_used_are_named() {
    for (times, words) in [
        ("0.1|0.2|0.15", "r.csv:4: time runs backwards, from `0.2` to `0.15`"),
        ("12:00:00|11:00:00", "backwards"),
        ("2024-03-10 00:00:00|2024-03-09 23:59:59", "backwards"),
        ("03/09/2024 12:00:00|03/10/2024 12:00:00", "r.csv:3: the date `03/10/2024` after `03/09/2024` is ambiguous"),
        ("2024-02-30 12:00:00", "`2024-02-30` is not a date"),
        ("13/03/2024 12:00:00|03/14/2024 12:00:00", "not in the order"),
        ("25:00:00", "is not a time"),
        ("0|inf", "`inf` is not a time"),
        ("0|12:00:00", "another form"),
        ("01:59:59 EST|03:00:00 EDT", "or zone"),
        ("45360.9999768|45360.9999772", "spreadsheet's days"),
        (&["1.71003E+12"; 9].join("|"), "r.csv:10: more than 8 frames"),
    ] {
        assert_refused(timed("time", times), words);
    }
}
