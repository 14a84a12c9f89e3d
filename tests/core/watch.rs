//! Finding and naming events in recordings.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use gridloc::{CauseKind, Event, Grid, Noise, Physics, RecordedFrame, Sighting, Simulation, Watch, Watcher};
use serde_json::Value;

use crate::support::{BINARY, data, grid, run, run_in};

/// Frames from the case, with these lines out from the time `at` on. The same seed gives the same noise and drift.
fn frames(grid: &Grid, lines: &[&str], seconds: f64, at: f64) -> Vec<RecordedFrame> {
    let mut simulation = Simulation::default();
    simulation.event = lines.iter().fold(Event::default(), |event, line| event.with_outage(grid.line(line).unwrap()));
    (simulation.truth, simulation.noise) = (Physics::Ac, Noise::new(0.003, 0.01));
    simulation.record(grid, seconds, at).unwrap().collect()
}

/// A recording in which each set of lines is out from its frame on.
fn story(grid: &Grid, parts: &[(usize, &[&str])]) -> Vec<RecordedFrame> {
    let mut all = frames(grid, &[], 12.0, 0.0);
    parts.iter().for_each(|&(from, lines)| all[from..].clone_from_slice(&frames(grid, lines, 12.0, 0.0)[from..]));
    all
}

fn watch(grid: &Grid, frames: &[RecordedFrame]) -> (Vec<Sighting>, Vec<String>) {
    let mut watcher = Watcher::new(grid, "frames", Watch::default()).unwrap();
    let mut events: Vec<Sighting> = frames.iter().filter_map(|frame| watcher.push(frame).unwrap()).collect();
    events.extend(watcher.finish().unwrap());
    (events, watcher.take_warnings())
}

/// The frame, the kind and the first row of each event. All must be settled.
fn summary(events: &[Sighting]) -> Vec<(usize, CauseKind, usize)> {
    assert!(events.iter().all(|event| event.answer.cause.settled), "{events:?}");
    let brief = |Sighting { time, answer, .. }: &Sighting| {
        ((30.0 * time).round() as usize, answer.cause.kind, answer.cause.lines[0].row)
    };
    events.iter().map(brief).collect()
}

#[test]
fn all_eight_layouts_give_the_same_event() {
    for name in ["plain", "spreadsheet", "powerworld", "psse", "quoted", "jsis", "historian", "long"] {
        let map = format!("{name}_channels.csv");
        let channels = if data("layouts").join(&map).exists() { format!(" --channels {map}") } else { String::new() };
        let run = run_in(&data("layouts"), &format!("watch case14 {name}.csv --json{channels}"), "");
        let event: Value = serde_json::from_str(&run.out).unwrap();
        assert!(event["verdict"] == "event" && event["lines"][0]["row"] == 17, "{name}: {event}");
        assert!(
            (event["time"].as_f64().unwrap() - 2.5).abs() < 0.011 && event["timestamp"].is_string(),
            "{name}: {event}"
        );
    }
}

#[test]
fn later_events_are_judged_on_the_grid_as_it_then_is_and_a_cut_changes_nothing() {
    let grid = grid("case14");
    // With 9-14 open, 13-14 would cut off bus 14; and 6-13 carries bus 14's load too.
    let all = story(&grid, &[(120, &["9-14"]), (180, &["9-14", "6-13"]), (270, &["6-13"])]);
    let (events, _) = watch(&grid, &all);
    assert_eq!(
        summary(&events),
        [(120, CauseKind::Outage, 17), (180, CauseKind::Outage, 13), (270, CauseKind::Closing, 17)]
    );
    for (count, event) in (1..).zip(&events) {
        assert!(event.reported - event.time < 0.35);
        assert_eq!(
            watch(&grid, &all[..all.partition_point(|frame| frame.seconds <= event.reported)]).0,
            events[..count]
        );
    }
}

#[test]
fn a_fault_and_its_trip_are_one_event() {
    let grid = grid("case118");
    let mut all = story(&grid, &[(153, &["23-25"])]);
    for (bus, angle) in all[150..153].iter_mut().flat_map(|frame| &mut frame.angles) {
        *angle += 20.0 / (1.0 + bus.abs_diff(23) as f64);
    }
    assert_eq!(summary(&watch(&grid, &all).0), [(150, CauseKind::Outage, 31)]);
}

#[test]
fn lost_frozen_and_jumping_pmus_are_no_events() {
    let grid = grid("case118");
    let mut all = story(&grid, &[(300, &["23-25"])]);
    let frozen = all[60].angles[40];
    for (number, frame) in all.iter_mut().enumerate() {
        if number > 60 {
            frame.angles[40] = frozen;
        }
        frame.angles[83].1 += if number >= 120 { 2.0 } else { 0.0 };
        frame.angles.retain(|&(bus, _)| {
            !((bus as usize * 7 + number).is_multiple_of(23) || bus == 5 && (90..200).contains(&number))
        });
    }
    all.drain(230..240);
    let (events, warnings) = watch(&grid, &all);
    assert_eq!(summary(&events), [(300, CauseKind::Outage, 31)]);
    assert_eq!(warnings, ["frames: the PMU at bus 84 jumped at 4.0000, and the grid did not"]);
}

#[test]
fn a_noisy_pmu_counts_for_less_and_quiet_minutes_give_nothing() {
    let grid = grid("case14");
    let mut all = frames(&grid, &["9-14"], 300.0, 290.0);
    for (number, frame) in all.iter_mut().enumerate() {
        frame.angles[11].1 += 0.3 * ((number * number) as f64).sin();
    }
    let (events, warnings) = watch(&grid, &all);
    assert_eq!((summary(&events), warnings), (vec![(8700, CauseKind::Outage, 17)], vec![]));
    assert!(events[0].answer.suspect_pmus.is_empty());
}

#[test]
fn standard_input_is_answered_before_it_ends() {
    let recording = run("simulate case14 --outage 9-14 --recording 6 --at 5").out;
    let pipes =
        Command::new(BINARY).args(["watch", "case14", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let (mut child, mut line) = (pipes.unwrap(), String::new());
    child.stdin.as_ref().unwrap().write_all(recording.as_bytes()).unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut line).unwrap();
    assert!(line.ends_with("at 5 s, line 9-14 (#17) is out\n"), "{line}");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_bad_row_costs_no_event_and_bad_input_is_named() {
    let (folder, recording) =
        (tempfile::tempdir().unwrap(), run("simulate case14 --outage 9-14 --recording 3.1 --at 3").out);
    let again = recording.lines().nth(1).unwrap();
    let ended = run_in(folder.path(), "watch case14 - --out page", &format!("{recording}{again}\n"));
    assert!(
        ended.status == 1 && ended.out.contains("9-14") && ended.err.contains(":96: "),
        "{}{}",
        ended.out,
        ended.err
    );
    assert!(std::fs::read_to_string(folder.path().join("page/report.html")).unwrap().contains("Change of angle"));
    for (arguments, input, words) in [
        ("watch case14 -", "time_s,bus1_deg,bus99_deg\n0,1,2\n", ":2: a channel is for bus 99"),
        ("watch case14 -", "time_s,bus1_deg,bus2_deg\n0,1,2\n", "no event could have been seen"),
        ("watch case14 - --false-alarms 0", "time_s,bus1_deg,bus2_deg\n0,1,2\n", "must be above 0"),
        ("simulate case14 --recording 2 --at 3", "", "its event within it"),
    ] {
        let run = run_in(folder.path(), arguments, input);
        assert!(run.status == 1 && run.err.contains(words), "{arguments}: {}", run.err);
    }
    let quiet = run_in(folder.path(), "watch case14 - --json", &run("simulate case14 --recording 5").out);
    assert_eq!((quiet.status, quiet.out.as_str()), (0, ""));
}

#[test]
fn blank_and_stalled_frames_are_gaps_and_are_reported() {
    let grid = grid("case14");
    let mut blank = story(&grid, &[(150, &["9-14"])]);
    blank[120..180].iter_mut().for_each(|frame| frame.angles.clear());
    let (events, warnings) = watch(&grid, &blank);
    assert_eq!(summary(&events), [(180, CauseKind::Outage, 17)]);
    assert!(warnings[1].contains("no usable frame from 3.97 s to 6.00 s"), "{warnings:?}");

    let mut stalled = story(&grid, &[]);
    for (frames, pmus) in [(120..150, 9), (270..361, 14)] {
        let held = stalled[frames.start].angles[..pmus].to_vec();
        stalled[frames].iter_mut().for_each(|frame| frame.angles[..pmus].copy_from_slice(&held));
    }
    assert_eq!(watch(&grid, &stalled), (vec![], vec!["frames: the PMUs are silent or frozen from 9.00 s on".into()]));
}

#[test]
fn a_lost_generator_is_not_its_radial_line() {
    let recording = run("simulate case118 --recording 10 --inject 10=-450").out;
    let said = run_in(&std::env::temp_dir(), "watch case118 -", &recording).out;
    assert!(said.contains("the injection at bus 10 fell"), "{said}");
}

#[test]
fn slow_frames_get_a_warning_of_how_long_the_start_is_blind() {
    let grid = grid("case14");
    let mut quiet = frames(&grid, &[], 3.0, 0.0);
    assert_eq!(watch(&grid, &quiet).1, [""; 0]);
    quiet.iter_mut().for_each(|frame| frame.seconds *= 30.0);
    let (events, warnings) = watch(&grid, &quiet);
    assert!(
        events.is_empty() && warnings.len() == 1 && warnings[0].contains("to learn the PMUs' noise"),
        "{warnings:?}"
    );
}
