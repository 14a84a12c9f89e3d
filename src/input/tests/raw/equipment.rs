//! What each kind of record does to the case, and what is said about it.

use super::{V33, V35, assert_is_valley, changed, raw, valley_with};
use crate::input::{BranchRow, BusKind, Case, Circuit};

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{found:?}, not {expected:?}");
}

#[track_caller]
fn assert_warns(case: &Case, words: &str) {
    assert!(case.warnings.iter().any(|warning| warning.contains(words)), "{words}: {:?}", case.warnings);
}

fn electrical(branch: &BranchRow) -> [f64; 4] {
    [branch.r, branch.x, branch.tap, branch.shift_deg]
}

#[test]
fn every_approximation_is_warned_of_once() {
    let case = raw(V33).unwrap();
    let starts = [
        "grid:14: a load of constant current",
        "grid:27: a plant that regulates another bus",
        "grid:25: a plant that the file has at a reactive limit",
        "grid:30: a line shunt or magnetizing admittance",
        "grid:46: a transformer under automatic control",
        "grid:69: a switched shunt under automatic control",
        "grid:41: a three-winding transformer",
    ];
    assert_eq!(case.warnings.len(), starts.len(), "{:?}", case.warnings);
    starts.iter().for_each(|start| assert_warns(&case, start));
    assert!(case.warnings[3].ends_with("(and 2 more)"));
}

#[test]
fn what_is_left_out_is_warned_of_if_it_is_in_service() {
    for (old, new, words) in [
        ("'LINK',0", "'LINK',1", "a DC line in service is ignored"),
        ("VSC DC LINE DATA\n", "VSC DC LINE DATA\n'V',1, 0.7\n101, 1\n104, 2\n", "a DC line in service"),
        ("103, 0,0,", "103, 0,1,", "a FACTS device"),
        ("GNE DEVICE DATA\n", "GNE DEVICE DATA\n'G','M', 1, 101, 0, 0, 0\n1, 1\n", "a GNE device"),
        ("INDUCTION MACHINE DATA\n", "INDUCTION MACHINE DATA\n201,'1',1\n", "an induction machine"),
        ("MULTI-SECTION LINE DATA\n", "MULTI-SECTION LINE DATA\n101, 104,'&1',1, 102\n", "a multi-section line"),
        ("SUBSTATION DATA\n", "SUBSTATION DATA\n1,'S', 0.0\n1,'N',101\n0\n0\n0\n", "of substations"),
    ] {
        let case = raw(&changed(V35, &[(old, new)]));
        assert_warns(case.as_ref().unwrap(), words);
        assert_is_valley(case);
    }
}

#[test]
fn loads_and_shunts_sum_at_their_bus_if_in_service() {
    let (case, v) = (raw(V33).unwrap(), 1.00886);
    let (ford, town, quarry) = (&case.buses[2], &case.buses[4], &case.buses[5]);
    assert_near(&[ford.pd, ford.qd], &[90.0 + 20.0 * v + 15.0 * v * v, 30.0 + 8.0 * v + 6.0 * v * v]);
    assert_near(&[ford.gs, ford.bs, town.gs, town.bs, quarry.bs], &[0.2, -10.0, 0.5, 15.0, 10.0]);
    assert_eq!(valley_with(&[("202,1,0,1,", "202,1,0,0,")]).unwrap().buses[5].bs, 0.0);
    let repeated = valley_with(&[("201,'2 ',0", "201,'1 ',1")]).unwrap();
    assert_warns(&repeated, "grid:22: a record has the buses and the identifier of an earlier one");
    assert_eq!(repeated.buses[4].bs, 105.0);
}

#[test]
fn plants_hold_what_gives_the_files_solution() {
    let case = raw(V33).unwrap();
    let settings = |case: &Case| Vec::from_iter(case.generators.iter().map(|generator| (generator.row, generator.vg)));
    assert_eq!(settings(&case), [(1, 1.03), (2, 1.06), (4, 1.01086)]);
    assert_eq!(case.buses[1].kind, BusKind::Pq);
    for change in [("10.000, 10.0", "10.000, 50.0"), ("-20.0, 1.06", "-20.0, 1.01"), ("1.0,0, 100.0", "1.0,1, 100.0")] {
        assert_eq!(valley_with(&[change]).unwrap().buses[1].kind, BusKind::Pv, "{change:?}");
    }
    let at_load_bus = valley_with(&[("13.8,2", "13.8,1")]).unwrap();
    assert_warns(&at_load_bus, "grid:27: a generator at a load bus");
    assert_eq!(at_load_bus.generators.len(), 2);
    let wind = valley_with(&[("120.0, 0.0, 1,1.0", "120.0, 0.0, 1,1.0,,,,,,, 3, -0.8")]).unwrap();
    assert_near(&[wind.generators[2].qg, wind.generators[2].q_range[1]], &[-60.0, -60.0]);
}

#[test]
fn every_unit_code_describes_the_same_transformer() {
    let (head, winding_1, winding_2) = ("',2,2,2, 60000.0, 0.005", "14.1, 14.4", "236.0, 230.0");
    let (t1, t2): (f64, f64) = (14.1 / 13.8, 236.0 / 230.0);
    let on_system_base = 1.5 * (13.8_f64 / 14.4).powi(2);
    let (g, b) = (0.0004 * on_system_base, -(0.005_f64.powi(2) - 0.0004_f64.powi(2)).sqrt() * on_system_base);
    let ratios = [
        (format!("{t1}, 14.4"), format!("{t2}")),
        ("14.1, 14.4".into(), "236".into()),
        (format!("{}, 14.4", 14.1 / 14.4), format!("{t2}, 0")),
    ];
    let impedances = [
        "0.002, 0.08, 150".to_owned(),
        "0.003, 0.12, 150".to_owned(),
        format!("450000, {}, 150", 0.12_f64.hypot(0.003)),
    ];
    for (cw, (first, second)) in (1..).zip(&ratios) {
        for (cz, impedance) in (1..).zip(&impedances) {
            for (cm, magnetizing) in [(1, format!("{g}, {b}")), (2, "60000, 0.005".to_owned())] {
                let codes = format!("',{cw},{cz},{cm}, {magnetizing}");
                let changes =
                    [(head, &*codes), ("0.003, 0.12, 150.0", impedance), (winding_1, first), (winding_2, second)];
                let case = valley_with(&changes).unwrap();
                assert_near(&electrical(&case.branches[7]), &[0.002 * t2 * t2, 0.08 * t2 * t2, t1 / t2, 0.0]);
                assert_near(&[case.buses[6].gs, case.buses[6].bs], &[100.0 * g, 100.0 * b]);
            }
        }
    }
}

#[test]
fn impedances_follow_their_table() {
    let reactance = |changes| valley_with(changes).unwrap().branches[8].x / 0.07;
    let table = "1, -20.0, 1.2, 0.0, 1.0, 20.0, 1.2";
    let (by_ratio, beyond) = ([(table, "1, 0.9, 1.2, 1.0, 1.1, 0, 0")], [(table, "1, 0, 0.5, 9, 2")]);
    assert_near(&[reactance(&[]), reactance(&by_ratio), reactance(&beyond)], &[1.04, 1.11, 0.5]);
    assert_warns(&valley_with(&[(table, "")]).unwrap(), "grid:46: a transformer's impedance correction table is not");
}

#[test]
fn three_windings_meet_at_a_star_point() {
    let impedances = "300000.0, 0.10, 120.0, 90000.0, 0.06, 40.0, 100000.0, 0.11, 40.0";
    let plain = [("',3,3,1,", "',1,1,1,"), (impedances, "0, 0.1, 0, 0, 0.2, 0, 0, 0.3, 0")];
    let case = valley_with(&plain).unwrap();
    assert_eq!((case.buses[9].number, case.branches[10].x), (1001, 0.0));
    assert_near(&electrical(&case.branches[9]), &[0.0, 0.1, 1.02, 0.0]);
    assert_near(&electrical(&case.branches[11]), &[0.0, 0.2, 1.0, -30.0]);
    // The table doubles winding 1's leg, or with ZCOD the impedance between windings 1 and 2.
    let table = [("1, -20.0, 1.2, 0.0, 1.0, 20.0, 1.2", "1, -20, 2, 20, 2"), ("33, 0, 0.0, 0.0\n0.98", "33, 1\n0.98")];
    for (code, legs) in [("", [0.2, 0.0, 0.2]), (",,,,,,,'YNa0d1', 1", [0.15, 0.05, 0.15])] {
        let head = format!("'AUTO',1, 1,1.0{code}");
        let case = valley_with(&[&plain[..], &table, &[("'AUTO',1, 1,1.0", &head)]].concat()).unwrap();
        assert_near(&[9, 10, 11].map(|row| case.branches[row].x), &legs);
    }
    for (status, in_service) in
        [(0, [false; 3]), (2, [true, false, true]), (3, [true, true, false]), (4, [false, true, true])]
    {
        let case = valley_with(&[("'AUTO',1", &format!("'AUTO',{status}"))]).unwrap();
        assert_eq!([9, 10, 11].map(|row| case.branches[row].in_service), in_service);
        assert_eq!(case.buses[9].kind == BusKind::Isolated, status == 0);
    }
}

#[test]
fn a_ratio_of_zero_is_matpowers_one() {
    let case = valley_with(&[("0.99, 0.0", "0, 0.0")]).unwrap();
    assert_warns(&case, "grid:46: a winding's ratio of 0");
    assert_eq!(case.branches[8].tap, 1.0);
}

#[test]
fn switching_devices_are_branches() {
    let devices = format!("DEVICE DATA\n102, 103,'@1', 0.0001\n102, 103,'@2', 0.0001{}0\n", ",".repeat(13));
    let case = raw(&changed(V35, &[("DEVICE DATA\n", &devices)])).unwrap();
    let (closed, open) = (&case.branches[7], &case.branches[8]);
    assert_eq!((closed.x, closed.in_service, open.in_service), (1e-4, true, false));
    assert_eq!(open.circuit, Circuit::named("@2"));
}

#[test]
fn faulty_equipment_out_of_service_keeps_its_rows() {
    let changes = [("101, 103,'B3'", "101, 999,'B3'"), ("301, 104, 0", "301, 301, 0"), ("'STEP-UP',1", "'STEP-UP',0")];
    let rows = Vec::from_iter(valley_with(&changes).unwrap().branches.iter().map(|branch| branch.row));
    assert_eq!(rows, [1, 2, 4, 5, 6, 7, 9, 10, 11, 12]);
}
