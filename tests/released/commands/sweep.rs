//! `gridloc sweep`.

use serde_json::{Value, json};

use super::{EVENTS, SWEEP, SWEEP_FILES, TRIAL_FLAGS, assert_is_sweep, trial_settings};
use crate::desk::{Desk, MACHINE};
use crate::shape::Kind::{Count, Number, Text};
use crate::shape::{assert_holds, assert_kinds, at, number};

#[test]
fn the_defaults_are_kept() {
    let sweep = Desk::new().json("sweep case14");
    let config = json!({
        "case": "case14", "select": null, "decide": null, "budgets": [2, 4, 6, 8, 10, 13], "ell": null, "beta": null,
        "gamma": null, "noise": 0.01, "noise_model": "uniform", "pmu_noise": 0.0, "truth": "dc", "model": "dc",
        "lines": 1, "max_lines": null, "anomaly": "outage", "detect": "outage", "events": null, "event_file": null,
        "prior_none": null, "trials": 1, "seed": 0, "event_hash": null, "ac_table": false,
    });
    let events = json!({"simulated": 19, "splitting": 1, "failed_trials": 0, "not_converged": []});
    assert_holds(&sweep, &json!({"config": config, "events": events}));
    let rules: Vec<Value> =
        at(&sweep, "results[]").iter().map(|row| json!([row["select"], row["decide"], row["beta"]])).collect();
    for select in ["static", "random", "adaptive", "full"] {
        assert!(rules.contains(&json!([select, "omp", null])), "{select}");
    }
    assert!(rules.contains(&json!(["bayes", "bayes", 0.05])));
}

#[test]
fn every_flag_reaches_the_config() {
    let desk = Desk::new();
    let rules = "--select bayes,static --decide bayes --budgets 4,8 --ell 2 --beta 0.1";
    let sweep = desk.json(&format!("sweep case14 {rules} {TRIAL_FLAGS} {MACHINE}"));
    assert_is_sweep(&sweep);
    assert_holds(&sweep["config"], &trial_settings());
    let config = json!({"select": ["bayes", "static"], "decide": "bayes", "budgets": [4, 8], "ell": 2, "beta": 0.1});
    assert_holds(&sweep, &json!({"config": config, "machine": {"threads": 1}, "events": {"simulated": 3}}));
    assert_holds(&sweep["results"][3], &json!({"select": "static", "budget": 8, "trials": 6, "beta": 0.1}));

    desk.write("events.txt", EVENTS);
    let listed = desk.json(&format!("{SWEEP} --event-file events.txt --decide omp --gamma 3"));
    let config = json!({"event_file": "events.txt", "decide": "omp", "gamma": 3.0});
    assert_holds(&listed, &json!({"config": config, "events": {"simulated": 2}}));
    assert_holds(&listed["results"][0], &json!({"gamma": 3.0, "beta": null}));
    assert_kinds(&listed, &[(Text, "config.event_hash")]);

    let quiet = desk.json(&format!("{SWEEP} --anomaly none --events 5 --beta 0.1"));
    assert_holds(&quiet, &json!({"config": {"anomaly": "none"}, "events": {"simulated": 5}}));
    assert_kinds(&quiet, &[(Number, "results[].gamma")]);
}

#[test]
fn a_seed_fixes_the_results_of_omp() {
    let sweep = Desk::new().json(
        "sweep case14 --select static,random,full,adaptive,metric,exhaustive --budgets 6 --ell 2 --noise 0.05 \
         --trials 5 --seed 3 --backend cpu",
    );
    let right: Vec<f64> = at(&sweep, "results[].accuracy").iter().map(|share| (95.0 * number(share)).round()).collect();
    assert_eq!(right, [50.0, 66.0, 92.0, 57.0, 68.0, 66.0]);
}

#[test]
fn events_without_a_power_flow_are_listed() {
    let sweep = Desk::new().json(&format!("{SWEEP} --lines 3 --events 16 --truth ac --seed 1"));
    for failed in at(&sweep, "events.not_converged[]") {
        assert_kinds(failed, &[(Count, "trials lines[].row lines[].from lines[].to")]);
    }
    assert_eq!(number(&sweep["events"]["failed_trials"]) + number(&sweep["results"][0]["trials"]), 16.0);
}

#[test]
fn the_files_agree_with_the_json() {
    let desk = Desk::new();
    let sweep = desk.json(&format!("{SWEEP} --out study"));
    desk.assert_files("study", SWEEP_FILES);
    assert_eq!(desk.read_json("study/results.json"), sweep);
    assert_holds(&desk.read_json("study/manifest.json"), &json!({"schema": 1, "kind": "sweep", "identity": {}}));

    let rows = desk.table(
        "study/results.csv",
        "select decide budget trials accuracy exact_accuracy ci95_low ci95_high mean_measurements mean_steps wrong \
         undecided ell beta gamma",
    );
    let trials = desk.table(
        "study/trials.csv",
        "trial event draw select decide budget true_lines named_lines verdict correct exact measurements steps \
         confidence min_flow_mw",
    );
    assert_eq!((rows.len(), trials.len(), trials[0]["true_lines"].as_str()), (4, 4 * 19, "1-2 (#1)"));
    for (row, expected) in rows.iter().zip(at(&sweep, "results[]")) {
        let cell = |column: &str| row[column].parse::<f64>().unwrap();
        let ci95 = [cell("ci95_low"), cell("ci95_high")];
        assert_holds(expected, &json!({"select": row["select"], "accuracy": cell("accuracy"), "ci95": ci95}));
        let own = trials.iter().filter(|trial| trial["select"] == row["select"] && trial["budget"] == row["budget"]);
        assert_eq!(own.filter(|trial| trial["correct"] == "1").count() as f64, (19.0 * cell("accuracy")).round());
    }

    assert!(desk.run(&format!("{SWEEP} --out study")).contains("adaptive"));
    assert_eq!(desk.pipe("", &format!("{SWEEP} --seed 1 --out study"), 1), "");
}
