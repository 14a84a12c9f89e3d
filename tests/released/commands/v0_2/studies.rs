//! The flags and fields that `sweep`, `timing` and `scale` gained.

use serde_json::{Value, json};

use crate::commands::{assert_is_study, assert_is_sweep};
use crate::desk::Desk;
use crate::shape::Kind::{Number, Text};
use crate::shape::{assert_holds, assert_kinds, at};

/// A value other than the default for each new flag.
const FIELD_FLAGS: &str = "--conditions field --case-error 2% --load-error 0.03 --shared-slack --reactive-limits=true \
    --bad-pmus 1 --pmus buses:2,4,6,9,14 --noise 2% --decide oomp --budgets 4 --ell 2 --events 3 --backend cpu";

/// What `config` says of [`FIELD_FLAGS`].
fn field_settings() -> Value {
    json!({
        "conditions": "field", "case_error": 0.02, "load_error": 0.03, "shared_slack": true, "reactive_limits": true,
        "bad_pmus": 1, "pmus": "buses:2,4,6,9,14", "noise": 0.02, "decide": "oomp",
    })
}

#[test]
fn every_flag_reaches_the_config_of_a_sweep() {
    let sweep = Desk::new().json(&format!("sweep case14 --select static {FIELD_FLAGS}"));
    assert_is_sweep(&sweep);
    assert_holds(&sweep, &json!({"config": field_settings(), "results": [{"decide": "oomp"}]}));
    assert_kinds(&sweep, &[(Text, "config.field_hash config.pmu_hash"), (Number, "seconds.race seconds.calibration")]);
}

#[test]
fn every_flag_reaches_the_config_of_timing_and_scale() {
    for command in ["timing case14 --warmup 0", "scale case14 --threads 1"] {
        let study = Desk::new().json(&format!("{command} --repeats 1 {FIELD_FLAGS}"));
        assert_is_study(&study);
        assert_holds(&study["config"], &field_settings());
    }
}

#[test]
fn the_field_conditions_are_kept() {
    let sweep = Desk::new().json("sweep case14 --conditions field --select static --budgets 4 --backend cpu");
    let config = json!({
        "conditions": "field", "truth": "ac", "model": "ac", "noise": 0.01, "pmu_noise": 0.01, "case_error": 0.05,
        "load_error": 0.1, "shared_slack": true, "reactive_limits": true,
    });
    assert_holds(&sweep["config"], &config);
}

#[test]
fn each_anomaly_has_its_events() {
    for (anomaly, events) in [("radial", 1), ("generator", 1), ("load", 11)] {
        let sweep = Desk::new().json(&format!("sweep case14 --anomaly {anomaly} --select full --backend cpu"));
        assert_holds(&sweep, &json!({"config": {"anomaly": anomaly}, "events": {"simulated": events}}));
    }
}

#[test]
fn a_settled_step_has_its_own_verdict_among_the_trials() {
    let desk = Desk::new();
    desk.run("sweep case14 --anomaly load --select full --decide bayes --noise 0.001 --backend cpu --out loads");
    let trials = desk.table("loads/trials.csv", "trial");
    let largest_load = &trials[1];
    assert_holds(&json!(largest_load), &json!({"verdict": "injection", "correct": "1"}));
    assert_eq!(largest_load["named_lines"], largest_load["true_lines"]);
}

#[test]
fn a_seed_fixes_the_results_of_oomp() {
    let sweep = Desk::new().json(
        "sweep case14 --select static,full --decide oomp --lines 2 --events 30 --budgets 8 --seed 3 --backend cpu",
    );
    let right = at(&sweep, "results[].accuracy").into_iter().map(|share| (30.0 * share.as_f64().unwrap()).round());
    assert_eq!(Vec::from_iter(right), [12.0, 25.0]);
}
