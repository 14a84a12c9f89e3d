//! `gridloc locate`. Each event here is beyond doubt, but for one that is meant to leave runners-up.

use serde_json::{Value, json};

use super::{assert_is_answer, line_9_14};
use crate::desk::Desk;
use crate::samples::case14_with_9_14_open;
use crate::shape::{assert_holds, at, number};

/// The answer under `flags` for the angles of `event` on `case`, which may be `open.m`.
fn answer(case: &str, event: &str, flags: &str) -> Value {
    let desk = Desk::new();
    desk.write("open.m", &case14_with_9_14_open());
    desk.write("event.csv", &desk.run(&format!("simulate {case} {event} --truth ac --noise 0.003 --pmu-noise 0.001")));
    desk.json(&format!("locate {case} event.csv {flags}"))
}

#[test]
fn an_outage_is_a_settled_cause() {
    let answer = answer("case14", "--outage 9-14", "");
    assert_is_answer(&answer);
    let cause = json!({
        "kind": "outage", "lines": line_9_14(), "bus": null, "mw": null, "settled": true, "device": null, "cut_off": [],
    });
    assert_holds(&answer, &json!({"cause": cause, "suspect_pmus": [], "dark_pmus": []}));
}

#[test]
fn each_kind_of_cause_is_named() {
    for (case, event, flags, cause) in [
        ("case14", "", "", json!({"kind": "none", "lines": []})),
        ("case14", "--scale 2-3=2", "--detect any", json!({"kind": "reactance", "lines": [{"row": 3}]})),
        ("open.m", "--close 9-14", "", json!({"kind": "closing", "lines": line_9_14()})),
        ("case14", "--outage 9-14 --inject 3=94.2", "", json!({"kind": "outage", "lines": line_9_14(), "bus": 3})),
    ] {
        assert_holds(&answer(case, event, flags)["cause"], &cause);
    }
}

#[test]
fn a_step_has_its_bus_its_size_and_its_device() {
    let answer = answer("case14", "--inject 2=-40", "");
    assert_is_answer(&answer);
    let device = json!({"kind": "generator", "row": 2, "mw": 40.0});
    let cause = json!({"kind": "injection", "lines": [], "bus": 2, "device": device});
    assert_holds(&answer, &json!({"verdict": "unexplained", "cause": cause}));
    assert!((-50.0..-30.0).contains(&number(&answer["cause"]["mw"])), "{answer}");
}

#[test]
fn dark_and_jumping_pmus_are_listed() {
    let cause = json!({"kind": "outage", "lines": [{"row": 14}], "cut_off": [8]});
    assert_holds(&answer("case14", "--radial 7-8", ""), &json!({"cause": cause, "dark_pmus": [8]}));
    assert_eq!(at(&answer("case14", "--outage 9-14 --bad-pmus 1", ""), "suspect_pmus[]").len(), 1);
}

#[test]
fn too_few_buses_leave_other_causes() {
    let answer = answer("case14", "--outage 12-13", "--select static --budget 1");
    assert_is_answer(&answer);
    assert_eq!(answer["cause"]["settled"], false);
    assert!(at(&answer, "other_causes[].probability").into_iter().map(number).is_sorted_by(|a, b| a >= b));
}

#[test]
fn levels_that_are_given_are_kept() {
    let answer = answer("case14", "--outage 9-14", "--noise 2% --pmu-noise 0.005 --case-error 3%");
    assert_holds(&answer["noise"], &json!({"injection": 0.02, "pmu_deg": 0.005, "case_error": 0.03}));
}

#[test]
fn oomp_is_a_decider() {
    let cause = json!({"kind": "outage", "lines": line_9_14(), "probability": null});
    let expected = json!({"cause": cause, "lines": line_9_14(), "confidence": null});
    assert_holds(&answer("case14", "--outage 9-14", "--decide oomp --lines 1"), &expected);
}
