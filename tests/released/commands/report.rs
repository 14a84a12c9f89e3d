//! `gridloc report`.

use serde_json::json;

use super::{SWEEP, assert_is_sweep};
use crate::desk::Desk;
use crate::shape::Kind::{Count, Number};
use crate::shape::{assert_holds, assert_kinds, at, number};

#[test]
fn stored_sweeps_are_compared() {
    let desk = Desk::new();
    let whole = desk.json(&format!("{SWEEP} --out whole"));
    desk.run(&format!("{SWEEP} --shard 1/2 --out part"));
    assert!(desk.run("report whole").contains("adaptive"));
    let report = desk.json("report whole part --out comparison");
    desk.assert_files("comparison", "report.html");

    let rule = |select| json!({"select": select, "decide": "omp", "budget": 8, "ell": 2, "beta": null, "gamma": null});
    let runs = json!([
        {
            "folder": "whole", "finished": true, "stored_trials": 19, "planned_trials": 19,
            "missed_rules": [rule("static"), rule("adaptive")],
        },
        {"folder": "part", "finished": true, "stored_trials": 9, "planned_trials": 9, "shard": "1/2"},
    ]);
    assert_holds(&report, &json!({"schema": 1, "runs": runs}));
    at(&report, "runs[]").into_iter().for_each(assert_is_sweep);
    assert_holds(&report["runs"][0], &whole);

    let lines = at(&report["runs"][0], "missed_lines[]");
    for line in &lines {
        assert_kinds(line, &[(Count, "line.row line.from line.to trials missed[]"), (Number, "flow_mw")]);
    }
    let missed_by_static: f64 = lines.iter().map(|line| number(&line["missed"][0])).sum();
    assert_eq!(missed_by_static, (19.0 * (1.0 - number(&whole["results"][1]["accuracy"]))).round());
}
