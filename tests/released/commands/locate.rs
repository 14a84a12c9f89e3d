//! `gridloc locate`.

use serde_json::{Value, json};

use super::EVENTS;
use crate::desk::{Desk, MACHINE};
use crate::shape::Kind::{Count, Share, Text, Texts};
use crate::shape::{assert_holds, assert_kinds, at, number};

const OUTAGE: &str = "--outage 9-14 --truth ac --noise 0.01";

/// A desk with the angles of this simulation in `event.csv`.
fn after(simulation: &str) -> Desk {
    let desk = Desk::new();
    desk.write("event.csv", &desk.run(&format!("simulate case14 {simulation}")));
    desk
}

fn line_9_14() -> Value {
    json!([{"row": 17, "from": 9, "to": 14}])
}

#[test]
fn a_clear_outage_is_named() {
    let desk = after(OUTAGE);
    let answer = desk.json("locate case14 event.csv --out found");
    let expected = json!({
        "schema": 1, "file": "event.csv", "verdict": "event", "lines": line_9_14(), "factors": [],
    });
    assert_holds(&answer, &expected);
    assert_kinds(&answer, &[(Share, "confidence"), (Text, "model"), (Count, "measured[]"), (Texts, "warnings")]);
    assert!(answer["equivalent"].is_array() && answer["alternatives"].is_array());
    assert_eq!(at(&answer, "measured[]").len(), 13);
    desk.assert_files("found", "report.html");
    assert!(desk.pipe(&desk.read("event.csv"), "locate case14 -", 0).contains("9-14"));
}

#[test]
fn no_change_is_none_and_a_lost_load_is_unexplained() {
    let quiet = after("--truth ac").json("locate case14 event.csv");
    assert_holds(&quiet, &json!({"verdict": "none", "lines": []}));
    let moved = after("--truth ac --noise 0.01 --inject 4=47.8").json("locate case14 event.csv");
    assert_eq!(moved["verdict"], "unexplained");
}

#[test]
fn the_flags_of_bayes_are_taken() {
    let desk = after(OUTAGE);
    desk.write("events.txt", EVENTS);
    for flags in [
        "--select bayes --decide bayes --budget 13 --ell 1 --beta 0.001 --prior-none 0.5 --max-lines 2",
        "--model ac --detect outage --lines 1 --noise 0.02 --noise-model proportional --pmu-noise 0.001",
        "--event-file events.txt",
        MACHINE,
    ] {
        let answer = desk.json(&format!("locate case14 event.csv {flags}"));
        assert_holds(&answer, &json!({"verdict": "event", "lines": line_9_14()}));
    }
}

#[test]
fn omp_replays_the_walk_of_the_paper() {
    let desk = after("--outage 9-14");
    let omp = |flags: &str| desk.json(&format!("locate case14 event.csv --decide omp --model dc --lines 1 {flags}"));
    let expected = json!({
        "verdict": "event", "lines": line_9_14(), "confidence": null, "model": "dc", "measured": [4, 2, 5, 3, 7, 9, 10, 14],
    });
    assert_holds(&omp("--select adaptive --ell 2 --budget 8"), &expected);
    assert_eq!(omp("--select adaptive --ell 2 --gamma 1e6")["measured"], json!([4, 2]));
    assert_kinds(&omp("--select static --budget 2"), &[(Count, "equivalent[].row equivalent[].from equivalent[].to")]);

    let random = |seed: u64| omp(&format!("--select random --budget 6 --seed {seed}"))["measured"].take();
    assert!(random(1) == random(1) && random(1) != random(2));
    for select in ["full", "metric", "exhaustive"] {
        assert_holds(&omp(&format!("--select {select}"))["lines"], &line_9_14());
    }
}

#[test]
fn too_few_buses_leave_alternatives() {
    let desk = after("--outage 12-13 --truth ac --noise 0.01");
    let answer = desk.json("locate case14 event.csv --model ac --noise 0.01 --select static --budget 1 --lines 1");
    assert_holds(&answer, &json!({"verdict": "undecided", "measured": [4], "model": "ac"}));
    assert_kinds(&answer, &[(Share, "alternatives[].probability")]);
    let with_lines = at(&answer, "alternatives[]").into_iter().find(|other| other["lines"] != json!([])).unwrap();
    assert_kinds(with_lines, &[(Count, "lines[].row lines[].from lines[].to")]);
}

#[test]
fn a_reactance_change_gets_its_factor() {
    let answer = after("--scale 2-3=2 --truth ac --noise 0.01")
        .json("locate case14 event.csv --model ac --noise 0.01 --detect any");
    assert_holds(&answer["lines"], &json!([{"row": 3}]));
    assert!((1.5..2.5).contains(&number(&answer["factors"][0])), "{answer}");
}

#[test]
fn a_bad_file_gets_its_own_line_and_the_others_are_answered() {
    let printed = after(OUTAGE).pipe("", "locate case14 missing.csv event.csv --json", 1);
    let answers: Vec<Value> = printed.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_holds(&json!(answers), &json!([{"file": "missing.csv"}, {"file": "event.csv", "lines": line_9_14()}]));
    assert_kinds(&answers[0], &[(Text, "error")]);
}
