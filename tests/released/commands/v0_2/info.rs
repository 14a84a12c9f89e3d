//! `gridloc info`.

use serde_json::json;

use crate::desk::Desk;
use crate::samples::data;
use crate::shape::assert_holds;

#[test]
fn a_case_may_be_a_mat_or_a_raw_file() {
    let desk = Desk::new();
    for (sample, name, buses) in [("mat/octave_v7.mat", "mine.mat", 14), ("raw/valley33.raw", "mine.raw", 9)] {
        std::fs::copy(data(sample), desk.path(name)).unwrap();
        assert_holds(&desk.json(&format!("info {name}")), &json!({"case": name, "buses": buses, "unsupplied_mw": 0.0}));
    }
}
