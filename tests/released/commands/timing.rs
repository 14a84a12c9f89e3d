//! `gridloc timing`.

use serde_json::json;

use super::{EVENTS, SWEEP_FILES, TRIAL_FLAGS, assert_is_study, cpu, trial_settings};
use crate::desk::{Desk, MACHINE};
use crate::shape::Kind::{Bool, Count, Number, Range, Share, Text};
use crate::shape::{assert_holds, assert_kinds, at, number};

#[test]
fn every_flag_field_and_file_is_kept() {
    let desk = Desk::new();
    let own = "--repeats 1 --warmup 0 --budgets 4,8 --ell 2 --decide bayes --out times";
    let timing = desk.json(&format!("timing case14 {own} {TRIAL_FLAGS} {MACHINE}"));
    assert_is_study(&timing);
    assert_holds(&timing["config"], &trial_settings());
    let expected = json!({
        "config": {
            "case": "case14", "select": ["adaptive", "exhaustive"], "decide": "bayes", "budgets": [4, 8], "ell": 2,
            "beta": null, "gamma": null, "repeats": 1, "warmup": 0,
        },
        "backend": cpu(),
        "failed_trials": 0,
        "results": [{"budget": 4, "trials": 6}, {"budget": 8, "trials": 6}],
        "samples": [{"budget": 4, "backend": cpu(), "threads": 1}, {"budget": 8, "backend": cpu(), "threads": 1}],
    });
    assert_holds(&timing, &expected);
    assert_kinds(&timing, &[(Text, "config.case_hash"), (Bool, "config.ac_table")]);
    assert_kinds(
        &timing["subset_search"],
        &[(Count, "subsets"), (Number, "literal_seconds shortcut_seconds ratio largest_difference")],
    );
    for (row, round) in at(&timing, "results[]").into_iter().zip(at(&timing, "samples[]")) {
        assert_kinds(row, &[(Range, "adaptive_range exhaustive_range ratio_range")]);
        for side in ["adaptive", "exhaustive"] {
            assert_kinds(&round[side], &[(Number, "seconds select_seconds"), (Count, "trials"), (Share, "accuracy")]);
            for field in ["seconds", "select_seconds", "accuracy"] {
                assert_eq!(row[format!("{side}_{field}")], round[side][field]);
            }
        }
        let ratio = |field: &str| number(&round["exhaustive"][field]) / number(&round["adaptive"][field]);
        assert_holds(row, &json!({"ratio": ratio("seconds"), "select_ratio": ratio("select_seconds")}));
    }

    desk.assert_files("times", SWEEP_FILES);
    assert_eq!(desk.read_json("times/results.json"), timing);
    let rows = desk.table(
        "times/results.csv",
        "budget trials backend adaptive_seconds adaptive_low adaptive_high adaptive_select_seconds adaptive_accuracy \
         exhaustive_seconds exhaustive_low exhaustive_high exhaustive_select_seconds exhaustive_accuracy \
         ratio ratio_low ratio_high select_ratio",
    );
    let samples =
        desk.table("times/trials.csv", "budget repeat select seconds select_seconds accuracy threads backend");
    assert_eq!((rows.len(), samples.len()), (2, 4));
}

#[test]
fn listed_events_are_timed() {
    let desk = Desk::new();
    desk.write("events.txt", EVENTS);
    let command = "timing case14 --event-file events.txt --budgets 4 --repeats 1 --backend cpu --out times";
    assert!(desk.run(command).contains("exhaustive"));
    let expected = json!({"config": {"event_file": "events.txt", "warmup": 1}, "results": [{"trials": 2}]});
    assert_holds(&desk.read_json("times/results.json"), &expected);
}
