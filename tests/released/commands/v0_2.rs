//! What release 0.2.0 added to the commands. This file has the parts that several of them share.

mod devices;
mod info;
mod locate;
mod simulate;
mod studies;
mod watch;

use serde_json::{Value, json};

use crate::shape::Kind::{Bool, Count, Number, Share, Text, Texts};
use crate::shape::{assert_kinds, at};

fn line_9_14() -> Value {
    json!([{"row": 17, "from": 9, "to": 14}])
}

#[track_caller]
fn assert_is_cause(cause: &Value) {
    assert_kinds(cause, &[(Text, "kind"), (Share, "probability"), (Bool, "settled")]);
    assert!(cause["lines"].is_array() && cause["cut_off"].is_array(), "{cause}");
    assert_eq!(at(cause, "bus")[0].is_u64(), at(cause, "mw")[0].is_number());
    assert!(cause.get("device").is_some(), "{cause}");
}

/// An answer of `bayes`, as `locate` and `watch` print it.
#[track_caller]
fn assert_is_answer(answer: &Value) {
    assert_eq!(answer["schema"], 1);
    assert_kinds(
        answer,
        &[
            (Text, "file verdict model"),
            (Share, "confidence"),
            (Count, "measured[]"),
            (Number, "noise.injection noise.pmu_deg noise.case_error"),
            (Texts, "warnings"),
        ],
    );
    for list in ["lines", "equivalent", "factors", "alternatives", "suspect_pmus", "dark_pmus"] {
        assert!(answer[list].is_array(), "{list}");
    }
    assert_is_cause(&answer["cause"]);
    answer["other_causes"].as_array().unwrap().iter().for_each(assert_is_cause);
}
