//! `gridloc info`.

use serde_json::json;

use crate::desk::Desk;
use crate::shape::Kind::Texts;
use crate::shape::{assert_holds, assert_kinds};

#[test]
fn a_grid_is_described() {
    let desk = Desk::new();
    let info = desk.json("info case14 --ac");
    let expected = json!({
        "case": "case14", "case_hash": gridloc::Grid::load("case14").unwrap().fingerprint(),
        "buses": 14, "isolated_buses": 0, "branches": 20, "branches_in_service": 20, "corridors": 20, "islands": 1,
        "bridges": 1, "events": 19, "negative_reactances": 0, "phase_shifters": 0, "reference_buses": [1],
        "mean_injection_mw": 474.6 / 14.0, "ac_converges": true,
    });
    assert_holds(&info, &expected);
    assert_kinds(&info, &[(Texts, "warnings")]);
    assert!(desk.run("info case14").contains("14"));
}

#[test]
fn a_case_is_a_bundled_name_a_file_or_standard_input() {
    let (desk, case) = (Desk::new(), include_str!("../../../cases/case14.m"));
    assert_holds(&desk.json("info case118.m"), &json!({"buses": 118, "branches": 186, "corridors": 179}));
    desk.write("mine.m", case);
    assert_holds(&desk.json("info mine.m"), &json!({"case": "mine.m", "buses": 14}));
    assert_holds(&serde_json::from_str(&desk.pipe(case, "info - --json", 0)).unwrap(), &json!({"buses": 14}));
}
