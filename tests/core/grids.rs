//! Grids as they come: each repair is made, and said.

use gridloc::GridInfo;
use gridloc::{Event, Grid, Physics, Select};

use crate::support::{assert_close, edited_case14, grid, simulate, sweep};

fn angles(grid: &Grid) -> Vec<f64> {
    simulate(grid, &Event::default(), Physics::Dc).iter().map(|row| row.pre_deg).collect()
}

#[test]
fn each_repair_is_warned_of_and_equals_the_edit_that_it_names() {
    let cases = [
        ("mpc.branch(17, 4) = 0;", "branch 17 (9-14) has zero reactance; using 1e-5", "mpc.branch(17, 4) = 1e-5;"),
        ("mpc.bus(6, 2) = 3;", "bus 6 is one more reference", ""),
        ("mpc.bus(1, 2) = 2;", "has no reference bus; using bus 1", ""),
        (
            "mpc.gen(1, 8) = 0;",
            "reference bus 1 has no generator in service; using bus 2",
            "mpc.gen(1, 8) = 0; mpc.bus(1:2, 2) = [1; 3];",
        ),
        (
            "mpc.branch(14, 11) = 0;",
            "the island of bus 8 (a lone bus) has no reference",
            "mpc.branch(14, 11) = 0; mpc.bus(8, 2) = 3;",
        ),
        ("mpc.gen(1, 2) = 20;", "the dispatch is unbalanced: the reference bus makes up 199 MW", ""),
        ("mpc.dcline = [1 14 1 10 9 0 0 1 1 0 9 0 0 0 0 0 0];", "ignored", ""),
    ];
    assert!(grid("case14").warnings().is_empty());
    for (edit, warning, same) in cases {
        let repaired = edited_case14(edit).unwrap();
        assert!(
            repaired.warnings().iter().any(|said| said.starts_with("edited.m") && said.contains(warning)),
            "{:?}",
            repaired.warnings()
        );
        assert_close(angles(&repaired), &angles(&edited_case14(same).unwrap()), 1e-9, edit);
    }
}

#[test]
fn reactances_that_cancel_in_a_pivot_still_solve() {
    // A line and a series capacitor of equal size meet at bus 15, so that buses 9 and 14 are tied.
    let grid = edited_case14(
        "mpc.bus(15, :) = [15 1 0 0 0 0 1 1 0 1 1 1.1 0.9];
         mpc.branch(21:22, :) = [9 15 0 0.25 0 0 0 0 0 0 1 0 0; 15 14 0 -0.25 0 0 0 0 0 0 1 0 0];",
    )
    .unwrap();
    let angles = angles(&grid);
    assert_close([angles[8]], &[angles[13]], 1e-9, "tied buses");
    assert!(sweep(&[Select::Bayes], &[14], |_| {}).run(&grid).unwrap().results[0].accuracy > 0.7);
}

#[test]
fn a_singular_grid_is_refused() {
    let cancelled =
        edited_case14("mpc.branch(21, :) = mpc.branch(14, :); mpc.branch(21, 4) = -mpc.branch(14, 4);").unwrap();
    assert!(GridInfo::of(&cancelled, false).unwrap_err().to_string().contains("singular"));
}

#[test]
fn every_rule_sweeps_a_grid_of_two_islands() {
    let grid = Grid::load(crate::support::data("inputs/two_islands.m")).unwrap();
    for truth in [Physics::Dc, Physics::Ac] {
        let results = sweep(Select::ALL, &[99], |settings| settings.truth = truth).run(&grid).unwrap();
        assert_eq!(results.events.simulated, 22);
        assert!(results.warnings.iter().any(|warning| warning.contains("capped at 15")));
        assert!(
            results.results.iter().all(|row| row.mean_measurements == 15.0 && row.accuracy > 0.9),
            "{:?}",
            results.results
        );
    }
}

#[test]
fn lines_are_found_by_buses_or_row_and_refused_with_a_reason() {
    let grid = edited_case14("mpc.branch(21, :) = mpc.branch(17, :); mpc.branch(2, 11) = 0;").unwrap();
    assert_eq!(grid.label(grid.line("3-2").unwrap()).row, 3);
    assert_eq!(grid.label(grid.line("#21").unwrap()).to_string(), "9-14 (#21)");
    for (name, reason) in
        [("9-14", "#17, #21"), ("#2", "out of service"), ("#22", "1 to 21"), ("1-14", "no branch"), ("1-41", "bus 41")]
    {
        assert!(grid.line(name).unwrap_err().to_string().contains(reason), "{name}");
    }
}

#[test]
fn the_fingerprint_follows_the_data_and_not_the_text() {
    let fingerprint = |edit| edited_case14(edit).unwrap().fingerprint().to_owned();
    assert_eq!(fingerprint("% a remark"), grid("case14").fingerprint());
    assert_ne!(fingerprint("mpc.bus(14, 3) = 15;"), grid("case14").fingerprint());
}
