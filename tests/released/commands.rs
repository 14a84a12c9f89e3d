//! Each command's flags, JSON fields, files and exit status. This file has the parts that several of them share.

mod devices;
mod info;
mod locate;
mod merge;
mod paper;
mod report;
mod scale;
mod simulate;
mod sweep;
mod timing;
mod usage;
mod v0_2;

use serde_json::{Value, json};

use crate::shape::Kind::{Count, Number, Range, Share, Text, Texts};
use crate::shape::{assert_holds, assert_kinds, at};

/// 19 trials in 4 cells, noisy enough that some are wrong.
const SWEEP: &str = "sweep case14 --select static,adaptive --budgets 4,8 --ell 2 --noise 0.2 --backend cpu";
const SWEEP_FILES: &str = "results.json results.csv trials.csv report.html manifest.json journal.log";

/// A value other than the default for each flag on events and noise but `--event-file`, which excludes `--lines`.
const TRIAL_FLAGS: &str = "--anomaly scale:2 --lines 2 --events 3 --trials 2 --seed 7 --truth ac --model dc \
    --max-lines 3 --detect any --prior-none 0.25 --noise 0.02 --noise-model proportional --pmu-noise 0.001";

/// What `config` says of [`TRIAL_FLAGS`].
fn trial_settings() -> Value {
    json!({
        "anomaly": "scale:2", "lines": 2, "events": 3, "trials": 2, "seed": 7, "truth": "ac", "model": "dc",
        "max_lines": 3, "detect": "any", "prior_none": 0.25, "noise": 0.02, "noise_model": "proportional",
        "pmu_noise": 0.001, "event_file": null, "event_hash": null,
    })
}

/// For `--event-file`: two events.
const EVENTS: &str = "9-14\n#3 weight=2.5\n";

fn cpu() -> Value {
    json!({"kind": "cpu", "adapter": null, "software": false})
}

/// The fields that `sweep`, `timing` and `scale` all have.
#[track_caller]
fn assert_is_study(document: &Value) {
    assert_eq!(document["schema"], 1);
    assert_eq!(document["config"]["version"].as_str().map(|version| version.split('.').count() >= 3), Some(true));
    assert_kinds(
        document,
        &[
            (Text, "machine.processor machine.vector_instructions machine.system"),
            (Count, "machine.cores machine.threads"),
            (Texts, "warnings"),
        ],
    );
}

/// How one rule did at one budget.
#[track_caller]
fn assert_is_row(row: &Value) {
    assert_kinds(
        row,
        &[
            (Text, "select decide"),
            (Count, "budget trials ell"),
            (Share, "accuracy exact_accuracy wrong undecided"),
            (Number, "mean_measurements mean_steps"),
            (Range, "ci95"),
        ],
    );
    assert!([at(row, "beta"), at(row, "gamma")].concat().iter().all(|stop| stop.is_null() || stop.is_number()));
}

/// The document of a sweep on the CPU, as `sweep`, `merge` and `report` print it.
#[track_caller]
fn assert_is_sweep(document: &Value) {
    assert_is_study(document);
    assert_holds(&document["backend"], &cpu());
    assert_kinds(
        document,
        &[
            (Text, "config.case config.case_hash"),
            (Number, "seconds.setup seconds.run"),
            (Count, "events.simulated events.splitting events.failed_trials"),
        ],
    );
    assert!(document["config"]["ac_table"].is_boolean() && document["events"]["not_converged"].is_array());
    at(document, "results[]").into_iter().for_each(assert_is_row);
}
