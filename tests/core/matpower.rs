//! Angles against MATPOWER 8.1's.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use gridloc::bench::{Ac, Dc, Disturbance};
use gridloc::{Event, Grid, GridInfo, Physics};
use serde::Deserialize;

use crate::support::{CASES, Oracle, assert_close, data, folder, grid, json, simulate};

#[test]
fn dc_and_ac_angles_match_before_and_after_every_event() {
    for case in CASES {
        let (grid, oracle) = (grid(case), json::<Oracle>(&format!("oracle/{case}.json")));
        for event in &oracle.events {
            let sides = [
                (Physics::Dc, &oracle.dc_deg, &event.dc_deg, 1e-6),
                (Physics::Ac, &oracle.ac_deg, &event.ac_deg, 1e-5),
            ];
            for (truth, before, after, tolerance) in sides {
                let (angles, what) =
                    (simulate(&grid, &event.on(&grid), truth), format!("{case} {:?} {truth:?}", event.rows));
                assert!(angles.iter().map(|row| row.bus.0).eq(oracle.bus.iter().copied()));
                assert_close(angles.iter().map(|row| row.pre_deg), before, tolerance, &what);
                assert_close(angles.iter().map(|row| row.post_deg), after, tolerance, &what);
            }
        }
    }
}

#[test]
fn the_plain_solvers_match_too() {
    for case in CASES {
        let oracle: Oracle = json(&format!("oracle/{case}.json"));
        let dc = Dc::new(Arc::new(grid(case))).unwrap();
        let ac = Ac::new(&dc).unwrap();
        let after = |before: &[f64], changes: Vec<f64>| {
            before.iter().zip(changes).map(|(pre, change)| (pre + change).to_degrees()).collect::<Vec<_>>()
        };
        for event in &oracle.events {
            let disturbance = Disturbance { event: &event.on(&dc.grid), injection: Vec::new() };
            assert_close(after(&dc.angles, dc.refactored_changes(&disturbance).unwrap()), &event.dc_deg, 1e-6, case);
            assert_close(after(ac.angles(), ac.plain_changes(&disturbance).unwrap()), &event.ac_deg, 1e-5, case);
        }
    }
}

#[test]
fn reused_factors_give_newtons_solution_for_every_outage() {
    let dc = Dc::new(Arc::new(grid("case118"))).unwrap();
    let (ac, mut solved) = (Ac::new(&dc).unwrap(), 0);
    for line in dc.grid.lines() {
        let disturbance = Disturbance { event: &Event::default().with_outage(line), injection: vec![0.004; 118] };
        if dc.refactored_changes(&disturbance).is_ok() {
            assert_close(
                ac.changes(std::slice::from_ref(&disturbance)).remove(0).unwrap(),
                &ac.plain_changes(&disturbance).unwrap(),
                1e-7,
                "AC",
            );
            solved += 1;
        }
    }
    assert_eq!(solved, 177);
}

#[test]
fn the_bundled_grids_have_19_177_and_2252_events() {
    assert_eq!(CASES.map(|case| GridInfo::of(&grid(case), false).unwrap().events), [19, 177, 2252]);
}

#[derive(Deserialize)]
struct Expected {
    #[serde(default)]
    bus: Vec<f64>,
    #[serde(default)]
    dc_deg: Vec<f64>,
    refused_with_one_of: Option<Vec<String>>,
}

fn check(path: &Path, expected: &Expected) {
    let (loaded, what) = (Grid::load(path), path.display().to_string());
    if let Some(words) = &expected.refused_with_one_of {
        let message = loaded.unwrap_err().to_string();
        return assert!(words.iter().any(|word| message.replace(&what, "").contains(word)), "{message}");
    }
    let angles = simulate(&loaded.unwrap(), &Event::default(), Physics::Dc);
    let angles: HashMap<u64, f64> = angles.iter().map(|row| (row.bus.0, row.pre_deg)).collect();
    assert_close(expected.bus.iter().map(|&bus| angles[&(bus as u64)]), &expected.dc_deg, 1e-5, &what);
}

#[test]
fn edited_cases_give_matpowers_angles_or_are_refused() {
    let all: BTreeMap<String, Expected> = json("inputs/expected.json");
    assert_eq!(all.len(), 38);
    all.iter().for_each(|(name, expected)| check(&data(&format!("inputs/{name}.m")), expected));
}

#[test]
#[ignore = "needs MATPOWER's data folder in GRIDLOC_MATPOWER"]
fn collection_of_matpower_gives_its_angles() {
    let all: BTreeMap<String, Expected> = json("oracle/dc_flow.json");
    assert_eq!(all.len(), 78);
    all.iter().for_each(|(name, expected)| check(&folder("GRIDLOC_MATPOWER").join(format!("{name}.m")), expected));
}

#[test]
#[ignore = "needs PGLib-OPF's folder in GRIDLOC_PGLIB"]
fn collection_of_pglib_loads() {
    let paths = std::fs::read_dir(folder("GRIDLOC_PGLIB")).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<PathBuf> = paths.filter(|path| path.extension().is_some_and(|extension| extension == "m")).collect();
    assert!(cases.len() >= 66, "only {} cases", cases.len());
    for path in cases {
        let angles = simulate(&Grid::load(&path).unwrap(), &Event::default(), Physics::Dc);
        assert!(angles.iter().all(|row| row.pre_deg.is_finite()), "{}", path.display());
    }
}
