//! `gridloc scale`.

use serde_json::json;

use super::{SWEEP_FILES, TRIAL_FLAGS, assert_is_row, assert_is_study, cpu, trial_settings};
use crate::desk::{Desk, MACHINE};
use crate::shape::Kind::{Count, Number, Range, Text, Texts};
use crate::shape::{assert_holds, assert_kinds, at};

const FIGURES: &str = "grid-time.svg grid-setup.svg grid-memory.svg grid-accuracy.svg events-time.svg \
    events-memory.svg events-accuracy.svg batch-time.svg batch-memory.svg threads-time.svg threads-memory.svg";
const WHAT: &str = "varied case buses select decide backend adapter software threads batch trials budget \
    mean_measurements accuracy";
const PARTS: &str = "simulate_seconds_per_trial select_seconds_per_trial decide_seconds_per_trial \
    upload_seconds_per_trial kernel_seconds_per_trial readback_seconds_per_trial settle_seconds_per_trial \
    upload_bytes_per_trial readback_bytes_per_trial operations_per_trial";

#[test]
fn every_flag_reaches_the_config() {
    let own = "--repeats 1 --select static --decide bayes --budgets 4,8 --ell 2 --beta 0.1";
    let scaling = Desk::new().json(&format!("scale case14 {own} {TRIAL_FLAGS} {MACHINE}"));
    assert_holds(&scaling["config"], &trial_settings());
    let config = json!({
        "cases": ["case14"], "select": ["static"], "decide": "bayes", "budgets": [4, 8], "ell": 2, "beta": 0.1,
        "gamma": null, "backend": "cpu", "threads": 1, "memory": 64 << 20, "batch": 4,
    });
    assert_holds(&scaling, &json!({"config": config, "repeats": 1}));
}

#[test]
fn every_field_and_file_is_kept() {
    let desk = Desk::new();
    desk.write("events.txt", "#3\n#17\n");
    let scaling = desk.json(
        "scale case118 case14 --event-file events.txt --trials 2 --budgets 4 --gamma 3 --repeats 1 --threads 2 \
         --backend cpu --out scaling",
    );
    assert_is_study(&scaling);
    assert_holds(&scaling["config"], &json!({"event_file": "events.txt", "gamma": 3.0, "select": ["adaptive"]}));
    assert_kinds(&scaling, &[(Text, "config.case_hash[] config.event_hash"), (Texts, "notes")]);

    let points = at(&scaling, "results[]");
    assert_holds(points[0], &json!({"varied": "grid", "case": "case118", "buses": 118, "threads": 1, "trials": 4}));
    for point in &points {
        assert_holds(point, &json!({"select": "adaptive", "backend": cpu(), "gpu": null}));
        assert_kinds(
            point,
            &[
                (Text, "varied case"),
                (Count, "buses threads batch trials"),
                (Number, "load_seconds setup_seconds seconds_per_trial"),
                (Range, "seconds_per_trial_range"),
            ],
        );
        assert_kinds(&point["stage_seconds_per_trial"], &[(Number, "simulate select decide")]);
        assert!(at(point, "peak_bytes")[0].is_u64() || !cfg!(target_os = "linux"));
        at(point, "rows[]").into_iter().for_each(assert_is_row);
    }
    for varied in ["grid", "events", "batch", "threads"] {
        assert!(points.iter().any(|point| point["varied"] == varied), "{varied}");
    }

    let curve = at(&scaling, "fits[]")[0];
    assert_holds(curve, &json!({"varied": "grid", "select": "adaptive", "backend": cpu()}));
    assert_kinds(curve, &[(Number, "seconds.exponent seconds.factor setup_seconds.exponent setup_seconds.factor")]);
    if cfg!(target_os = "linux") {
        assert_kinds(curve, &[(Number, "peak_bytes.exponent peak_bytes.factor")]);
    }

    desk.assert_files("scaling", SWEEP_FILES);
    desk.assert_files("scaling", FIGURES);
    assert_eq!(desk.read_json("scaling/results.json"), scaling);
    let times = "load_seconds setup_seconds seconds_per_trial";
    let extremes = "fastest_seconds_per_trial slowest_seconds_per_trial";
    let rows = desk.table("scaling/results.csv", &format!("{WHAT} {times} {extremes} peak_bytes {PARTS} cpu_share"));
    let runs = desk.table("scaling/trials.csv", &format!("{WHAT} repeat {times} peak_bytes {PARTS}"));
    assert_eq!([rows.len(), runs.len()], [points.len(); 2]);
}

#[test]
#[cfg(feature = "gpu")]
#[ignore = "needs a graphics adapter"]
fn a_point_on_an_adapter_has_its_kernels() {
    use crate::shape::Kind::Bool;

    let scaling =
        Desk::new().json("scale case14 --select metric --events 1 --budgets 4 --ell 2 --repeats 1 --threads 1");
    let point = at(&scaling, "results[]").into_iter().find(|point| point["backend"]["kind"] == "gpu").unwrap();
    assert_kinds(
        point,
        &[(Text, "backend.adapter"), (Bool, "backend.software"), (Number, "gpu.cpu_seconds_per_trial gpu.cpu_share")],
    );
    for kernel in at(point, "gpu.kernels[]") {
        assert_kinds(
            kernel,
            &[
                (Text, "kernel"),
                (Count, "jobs dispatches upload_bytes readback_bytes operations"),
                (Number, "upload_seconds kernel_seconds readback_seconds settle_seconds"),
                (Bool, "timestamps"),
            ],
        );
    }
}
