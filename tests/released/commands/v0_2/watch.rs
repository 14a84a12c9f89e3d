//! `gridloc watch`.

use std::fs;

use serde_json::{Value, json};

use super::{assert_is_answer, line_9_14};
use crate::desk::Desk;
use crate::samples::data;
use crate::shape::Kind::Text;
use crate::shape::{assert_holds, assert_kinds, number};

/// A desk with six seconds in `recording.csv`, and `event` at four.
fn after(event: &str) -> Desk {
    let desk = Desk::new();
    desk.write("recording.csv", &desk.run(&format!("simulate case14 {event} --recording 6 --at 4")));
    desk
}

/// The lines of JSON that `watch` prints for case14, as a list.
#[track_caller]
fn watch(desk: &Desk, arguments: &str, status: i32) -> Value {
    let printed = desk.pipe("", &format!("watch case14 {arguments} --json"), status);
    printed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect()
}

fn outage_at(time: f64) -> Value {
    json!({"time": time, "cause": {"kind": "outage", "lines": line_9_14()}})
}

#[test]
fn an_outage_is_timed_and_named() {
    let desk = after("--outage 9-14");
    let events = watch(&desk, "recording.csv --false-alarms 1 --beta 0.01 --detect outage --out found", 0);
    assert_holds(&events, &json!([outage_at(4.0)]));
    let event = &events[0];
    assert_is_answer(event);
    let stamp = &desk.table("recording.csv", "time_s")[120]["time_s"];
    assert_holds(
        event,
        &json!({"file": "recording.csv", "timestamp": stamp, "verdict": "event", "lines": line_9_14()}),
    );
    desk.assert_files("found", "report.html");
    assert!(desk.pipe(&desk.read("recording.csv"), "watch case14 -", 0).contains("9-14"));
}

#[test]
fn a_file_cut_where_an_event_was_reported_gives_the_same_answer() {
    let desk = after("--outage 9-14");
    let event = watch(&desk, "recording.csv", 0)[0].take();
    let frames = (30.0 * number(&event["reported"])).round() as usize + 1;
    assert!((121..180).contains(&frames));
    let cut: String = desk.read("recording.csv").split_inclusive('\n').take(1 + frames).collect();
    desk.write("recording.csv", &cut);
    assert_holds(&watch(&desk, "recording.csv", 0), &json!([event]));
}

#[test]
fn a_quiet_recording_prints_no_json() {
    assert_eq!(watch(&after(""), "recording.csv", 0), json!([]));
}

#[test]
fn a_changed_reactance_is_looked_for_on_request() {
    let events = watch(&after("--scale 2-3=2"), "recording.csv --detect any", 0);
    assert_holds(&events, &json!([{"cause": {"kind": "reactance", "lines": [{"row": 3}]}}]));
}

#[test]
fn the_layouts_of_other_tools_are_read() {
    let desk = Desk::new();
    let copy = |name: String| fs::copy(data(&format!("layouts/{name}")), desk.path(&name)).map(|_| name).unwrap();
    for layout in ["plain", "spreadsheet", "powerworld", "psse", "quoted", "jsis", "historian", "long"] {
        let mut arguments = copy(format!("{layout}.csv"));
        if ["jsis", "historian", "long"].contains(&layout) {
            arguments += &format!(" --channels {}", copy(format!("{layout}_channels.csv")));
        }
        let events = watch(&desk, &arguments, 0);
        assert_holds(&events, &json!([{"lines": line_9_14()}]));
        assert!((number(&events[0]["time"]) - 2.5).abs() < 0.1, "{layout}");
    }
}

#[test]
fn a_header_without_a_unit_needs_the_flag() {
    let desk = after("--outage 9-14");
    let degrees = desk.read("recording.csv").replace("_deg", "");
    let in_radians = |row: &str| {
        let (time, angles) = row.split_once(',').unwrap();
        let angles = angles.split(',').map(|angle| format!(",{:.7}", angle.parse::<f64>().unwrap().to_radians()));
        format!("{time}{}\n", angles.collect::<String>())
    };
    let (header, rows) = degrees.split_once('\n').unwrap();
    desk.write("deg.csv", &degrees);
    desk.write("rad.csv", &format!("{header}\n{}", rows.lines().map(in_radians).collect::<String>()));
    assert_eq!(desk.pipe("", "watch case14 deg.csv", 1), "");
    for unit in ["deg", "rad"] {
        assert_holds(&watch(&desk, &format!("{unit}.csv --unit {unit}"), 0), &json!([outage_at(4.0)]));
    }
}

#[test]
fn a_bad_row_ends_its_recording_after_the_events_before_it() {
    let desk = after("--outage 9-14");
    desk.write("bad.csv", &format!("{}7{}\n", desk.read("recording.csv"), ",much".repeat(14)));
    let lines = watch(&desk, "missing.csv bad.csv recording.csv", 1);
    assert_holds(&lines, &json!([{"file": "missing.csv"}, outage_at(4.0), {"file": "bad.csv"}, outage_at(4.0)]));
    assert_kinds(&lines[0], &[(Text, "error")]);
    assert_kinds(&lines[2], &[(Text, "error")]);
}

#[test]
fn it_has_help_and_the_usual_exit_status() {
    let desk = after("");
    for line in ["--help", "watch --help", "help watch", "completions bash"] {
        assert!(desk.run(line).contains("watch"), "{line}");
    }
    for (arguments, status) in [("", 2), ("recording.csv --unit turns", 2), ("recording.csv --false-alarms -1", 1)] {
        assert_eq!(desk.pipe("", &format!("watch case14 {arguments}"), status), "");
    }
}
