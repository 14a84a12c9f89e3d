//! Angle tables as people save them.

use std::f64::consts::PI;

use super::{angles, assert_refused, encodings};
use crate::input::{AngleRow, AngleTable};

/// Each bus with its change in thousandths of a degree.
fn changes(table: &AngleTable) -> Vec<(u64, Option<i64>)> {
    let rounded = |change: f64| (change.to_degrees() * 1e3).round() as i64;
    let pair = |row: &AngleRow| (row.bus, row.change.map(rounded));
    table.rows.iter().map(pair).collect()
}

const EXPECTED: [(u64, Option<i64>); 2] = [(2, Some(-1250)), (14, Some(500))];

#[test]
fn every_form_gives_the_same_changes() {
    for text in [
        "bus,pre_deg,post_deg\n2,1.5,0.25\n14,-1,-0.5",
        "bus;pre_deg;post_deg\n2;1,5;0,25\n14,0;-1;-,5\n;;\n",
        "bus\tdelta_deg\n2\t-1,25\n14\t5e-1\n",
        "bus,delta_deg\n\"2\",\"-1,25\"\n\"14\", \"0,5\"\n",
        "sep=;\nEvent 3, \"bus 9\n\nPost (°); Bus No. ;Pre [deg]\n0.25;Bus 2;1.5\n0;bus_14;-.5°",
        "BUS_I,pre_vm,bus_name,DeltaDeg,\n2.0,1,\"a,\nb\",-1.25,x\n14,1,c,+0.5,,,\n",
        "\"Angle before\n(degrees)\",node,angle after in deg\n1.5,2,0.25\n0,14,0.5\n",
        "bus,pre_deg,post_deg\n2,-179.5,179.25\n14,359.75,720.25\n",
        "bus,pre_rad,post_deg\n2,3.14159265,178.75\n14,0,0.5\n",
        "bus,Δθ (rad)\n2,-0.0218166\n14,0.0087266\n",
        "# bus delta_deg\n2.0e+00   -1.25\n# 3 1\n 1.4e+01\t0.5\n",
        "# delta_deg,bus\nbus;delta_deg\n2;-1.25\n14;0.5\n",
        "bus,delta_deg\n2,-1.25\nbus,delta_deg\n2,-1.250\n=\"14\",'0.5\n",
        "# bus delta_deg\n2 -1.25\n# bus delta_deg\n14 0.5\n",
        "Bus angle change(deg)\nbus,delta_deg\n# delta_deg,bus\n2,-1.25\n14,0.5\n",
        "flag,bus,delta_deg\n#N/A,2,-1.25\n#7,14,0.5\n",
        "bus,pre_deg,post_deg,delta_deg\n2,1.5,0.25,-1.3\n14,0,0.5,\n",
    ] {
        let table = angles(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(changes(&table), EXPECTED, "{text}");
        assert_eq!(table.warnings, [""; 0], "{text}");
    }
}

#[test]
fn delta_beside_a_role_is_the_angle() {
    for text in [
        "Bus,δ pre (deg),δ post (deg)\n2,1.5,0.25\n14,-1,-0.5",
        "bus,delta_pre_deg,delta_post_deg\n2,1.5,0.25\n14,-1,-0.5",
        "bus,Before δ [°],After δ [°],Δδ [°]\n2,1.5,0.25,-1.25\n14,-1,-0.5,0.5",
        "bus,Δδ (deg)\n2,-1.25\n14,0.5",
        "bus,change in δ (deg)\n2,-1.25\n14,0.5",
    ] {
        let table = angles(text).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(changes(&table), EXPECTED, "{text}");
        assert_eq!(table.warnings, [""; 0], "{text}");
    }
    assert_refused(angles("bus,δ post (deg)\n2,1"), "only angle column");
}

#[test]
fn any_encoding_and_line_end_keeps_rows_and_lines() {
    for end in ["\n", "\r\n", "\r"] {
        let text = "Zürich\n\nbus;delta (°)\n\n\n2;-1,25\n\n14;0,5\n".replace('\n', end);
        for bytes in encodings(&text) {
            let table = AngleTable::parse("a.csv", &bytes).unwrap();
            assert_eq!(changes(&table), EXPECTED);
            assert_eq!((table.rows[0].line, table.rows[1].line), (6, 8));
        }
    }
}

#[test]
fn a_silent_pmu_has_no_change() {
    let table = angles("bus,pre_deg,post_deg\n1,,\n2,NaN,1\n3,1,#N/A\n4,-,n/a\n5,0,1\n").unwrap();
    let silent = Vec::from_iter(table.rows.iter().map(|row| row.change.is_none()));
    assert_eq!(silent, [true, true, true, true, false]);
}

#[test]
fn half_a_turn_is_positive() {
    let table = angles("bus,delta_deg\n1,180\n2,-180\n").unwrap();
    assert!(table.rows.iter().all(|row| row.change == Some(PI)));
}

#[test]
fn the_files_decimal_mark_settles_thousands() {
    for (text, bus, change) in [
        ("bus;delta_deg\n1.000;1,250", 1000, 1250),
        ("bus;delta_deg\n1.000;1.250", 1, 1250),
        ("bus;delta_deg\n2,383;1,081.5", 2383, 1500),
        ("bus;delta_deg\n2 383;1.081,5", 2383, 1500),
    ] {
        assert_eq!(changes(&angles(text).unwrap()), [(bus, Some(change))]);
    }
    assert_refused(angles("bus;delta_deg\n1;0.5\n2;1,250"), "thousands");
    assert_refused(angles("bus;delta_deg\n1.000;2"), "thousands");
}

#[test]
fn the_resolution_ignores_tails_and_a_few_finer_cells() {
    let resolution = |cell: fn(f64) -> String| {
        let rows: String = (1..=60).map(|bus| format!("{bus},{}\n", cell(f64::from(bus * 37) / 100.0))).collect();
        angles(&format!("bus,delta_rad\n{rows}")).unwrap().resolution
    };
    assert!((resolution(|angle| (angle + 10.1).to_string()) - 0.01).abs() < 1e-15);
    assert!((resolution(|angle| format!("{angle:.*}", if angle < 10.0 { 3 } else { 2 })) - 0.01).abs() < 1e-15);
}

#[test]
fn the_resolution_of_a_short_table_is_its_finest_digit() {
    for (rows, step) in [
        ("1,0\n2,1.5\n3,-2.125", 1e-3),
        ("1,1.50e-3", 1e-5),
        ("1,2\n2,0", 1.0),
        ("1,0.00", 1e-2),
        ("1,0\n2,0", 0.0),
        ("1,0e999\n2,1e2", 1.0),
    ] {
        let resolution = |unit| angles(&format!("bus,delta_{unit}\n{rows}")).unwrap().resolution;
        assert!((resolution("rad") - step).abs() < 1e-15, "{rows}");
        assert!((resolution("deg").to_degrees() - step).abs() < 1e-15);
    }
}

#[test]
fn oddities_give_one_warning_each() {
    for (text, words) in [
        ("bus,delta_deg\n1,1\nExported today\n", "left out"),
        ("id,bus,delta_deg\na,1,1\nTotal,1,7\n", "total"),
        ("bus,delta_deg\n1,1\n2\n3\n", "count as empty (2 such in all)"),
        ("bus,pre_deg,post_deg,vm\n1,0,0,1\n2,-5.1,1.02\n", "fewer cells"),
        ("bus,delta_rad\n1,1\n2,-16.04\n", "`_deg`"),
        ("bus,pre_deg,post_deg,delta_deg\n1,0,0,0\n2,1.0,2.0,-1.0", "the angles are used"),
    ] {
        let warnings = angles(text).unwrap().warnings;
        assert_eq!(warnings.len(), 1, "{text}");
        assert!(warnings[0].starts_with("a.csv:3: "), "{warnings:?}");
        assert!(warnings[0].contains(words), "{warnings:?}");
    }
}

#[test]
fn what_cannot_be_told_is_named() {
    for (text, words) in [
        ("t\nbus,pre,post\n1,0,1", ":2: the unit of column `pre`"),
        ("bus,pre_deg,post\n1,0,1", "column `post`"),
        ("bus,pre_deg\n1,0", "only angle column"),
        ("bus,angle\n1,0", "its unit"),
        ("site,delta_deg\n1,0", "no `bus` column"),
        ("1,0,1\n2,0,1", "no header"),
        ("bus,delta_deg,Delta (deg)\n1,0,1", "same thing"),
        ("bus,delta_deg\n", "no rows"),
        ("bus,delta_deg\n1,NaN", "no bus has a measurement"),
        ("bus,delta_deg\n7,1\n7,2", ":3: bus 7 is repeated"),
        ("bus,delta_deg\n7,\n7,2", "already at line 2"),
        ("bus,delta_deg\n7,1,5", "decimal commas"),
        ("bus pre_deg post_deg\n7 1", "2 columns"),
        ("bus,delta_deg\n7,inf", "bus 7: `inf`"),
        ("bus,delta_deg\n7,1 rad", "`1 rad`"),
        ("bus,delta_deg\n7,1e30", "limit"),
        ("bus;delta_deg\n7;-5.012.01", "not a number"),
        ("bus,delta_deg\n7.5,1", "`7.5` is not a bus number"),
        ("bus,delta_deg\n,1", "no bus"),
        ("bus,delta_deg\n1,1\nBus 2;3;4", "`Bus 2;3;4`"),
        ("bus,delta_deg,note\n1,1,\"a\n2,1,b\n", ":2: a quote"),
        ("bus,delta_deg\n1,\x1B[2J", "`\\u{1b}[2J`"),
        ("bus,delta_deg\n1,\0\n", ":2: a NUL byte"),
    ] {
        assert_refused(angles(text), words);
    }
}
