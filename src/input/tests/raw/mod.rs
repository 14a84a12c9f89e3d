//! PSS/E RAW files.

mod equipment;
mod forms;

use super::{assert_refused, without_lines};
use crate::error::Result;
use crate::input::Case;

const V30: &str = include_str!("../../../../tests/data/raw/valley30.raw");
const V33: &str = include_str!("../../../../tests/data/raw/valley33.raw");
const V34: &str = include_str!("../../../../tests/data/raw/valley34.raw");
const V35: &str = include_str!("../../../../tests/data/raw/valley35.raw");

fn raw(text: &str) -> Result<Case> {
    Case::parse("grid", text.as_bytes())
}

/// `text` with the first of each old text replaced.
#[track_caller]
fn changed(text: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(text.to_owned(), |text, (old, new)| {
        assert!(text.contains(old), "`{old}` is not there");
        text.replacen(old, new, 1)
    })
}

#[track_caller]
fn valley_with(changes: &[(&str, &str)]) -> Result<Case> {
    raw(&changed(V33, changes))
}

#[track_caller]
fn assert_is_valley(case: Result<Case>) {
    assert_eq!(without_lines(case.unwrap()), without_lines(raw(V33).unwrap()));
}

#[test]
fn every_version_gives_the_same_case() {
    let v29 = changed(V30, &[("E-30", "E-29.0"), ("0, 100.0,'  '", "0,'  '")]);
    let v31 = changed(V33, &[(", 33,", ", 31,"), ("202,1,0,1,", "202,1,")]);
    let v32 = changed(V33, &[(", 33,", ", 32,")]);
    let v34_of_others = changed(
        V34,
        &[
            ("SYSTEM SWITCHING DEVICE DATA\n0 / END OF SYSTEM SWITCHING DEVICE DATA, BEGIN ", ""),
            ("GENERAL", "@!"),
            ("RATING, 1", "@!"),
            ("0 / END OF SYSTEM-WIDE", "@!"),
        ],
    );
    for text in [&v29, V30, &v31, &v32, V34, &v34_of_others, V35] {
        assert_is_valley(raw(text));
    }
}

#[test]
fn a_version_is_inferred_only_for_the_one_that_cannot_state_it() {
    let unstated = raw(&changed(V30, &[("/ PSS(tm)E-30", "")]));
    assert!(unstated.as_ref().unwrap().warnings[0].starts_with("grid:1: the RAW version is not stated"));
    assert_is_valley(unstated);
    assert_refused(valley_with(&[(", 33, 0, 1, 60.00", "")]), "grid:1: the RAW version is not stated");
    assert_refused(valley_with(&[(", 33,", ", 36,")]), "version 36, but only 29 to 35");
}

#[test]
fn the_wrong_version_is_refused() {
    for (text, header, version) in [(V33, ", 33,", 33), (V34, ", 34,", 34), (V35, ", 35,", 35)] {
        for wrong in [30, 31, 33, 34, 35].into_iter().filter(|&wrong| wrong != version) {
            assert_refused(raw(&changed(text, &[(header, &format!(", {wrong},"))])), &format!("version {wrong}"));
        }
    }
    assert_refused(raw(&changed(V30, &[("100.00 /", "100.00, 33 /")])), "version 33");
}
