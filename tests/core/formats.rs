//! RAW and `.mat` files, from the file to angles and to the names of lines.

use gridloc::{Event, Grid, Physics};

use crate::support::{assert_close, data, edited_case14, grid, run_in, simulate};

/// The number and the angle of each bus record of version 31 to 33, read without the library.
pub fn stored_angles(raw: &str) -> Vec<(u64, f64)> {
    let records = raw.lines().skip(3).take_while(|line| !line.trim_start().starts_with("0 /"));
    let bus = |record: &str| {
        let (number, after_name) = (record.split(',').next().unwrap(), record.rsplit('\'').next().unwrap());
        (number.trim().parse().unwrap(), after_name.split(',').nth(7).unwrap().trim().parse().unwrap())
    };
    records.map(bus).collect()
}

/// How far the AC flow of `raw` is from `angles`, in degrees, at the buses that are live.
pub fn largest_gap(raw: &str, angles: &[(u64, f64)]) -> f64 {
    let solved = simulate(&Grid::parse("grid.raw", raw.as_bytes()).unwrap(), &Event::default(), Physics::Ac);
    let gap = |&(bus, angle): &(u64, f64)| Some((solved.iter().find(|row| row.bus.0 == bus)?.pre_deg - angle).abs());
    angles.iter().filter_map(gap).reduce(f64::max).unwrap()
}

#[test]
fn the_ac_flow_of_a_solved_raw_file_gives_its_own_angles() {
    let text = |version| std::fs::read_to_string(data(&format!("raw/valley{version}.raw"))).unwrap();
    let angles = stored_angles(&text(33));
    assert_eq!(angles.len(), 9);
    for version in [30, 33, 34, 35] {
        assert!(largest_gap(&text(version), &angles) < 2e-4, "version {version}");
    }
    // The reference's neighbour moves with the load, so the file's angles are not merely handed back.
    assert!(largest_gap(&text(33).replace("70.0, 20.0", "80.0, 20.0"), &angles) > 0.1);
}

#[test]
fn a_star_point_with_a_flat_start_and_a_leg_of_zero_still_finds_the_normal_solution() {
    let solved = std::fs::read_to_string(data("raw/valley33.raw")).unwrap();
    let impedances = solved.lines().find(|line| line.starts_with("300000.0")).unwrap();
    let edited =
        solved.replace("',3,3,1,", "',3,1,1,").replace(impedances, "0, 0.1, 100, 0, 0.2, 100, 0, 0.3, 100, 1, 0");
    assert!(largest_gap(&edited, &stored_angles(&solved)) < 2.0);
}

#[test]
fn mat_files_give_the_angles_and_the_hash_of_their_source() {
    let angles =
        |grid: &Grid| Vec::from_iter(simulate(grid, &Event::default(), Physics::Ac).iter().map(|row| row.pre_deg));
    for name in ["octave_v7", "octave_v6_loose", "scipy", "scipy_loose_compressed"] {
        let saved = Grid::load(data(&format!("mat/{name}.mat"))).unwrap();
        assert_eq!(saved.fingerprint(), grid("case14").fingerprint());
        assert_close(angles(&saved), &angles(&grid("case14")), 0.0, name);
    }
}

#[test]
fn lines_are_found_by_their_circuit() {
    let valley = Grid::load(data("raw/valley33.raw")).unwrap();
    let row = |name| valley.label(valley.line(name).unwrap()).row;
    assert_eq!(["101-103:1", "101-103:2", "103-101:'2 '", "201-103:ps", "202-1001:T1"].map(row), [1, 2, 2, 9, 11]);
    let open = valley.find_open_line(&"101-103:b3".parse().unwrap()).unwrap();
    assert_eq!((valley.label(open).row, valley.circuit(open)), (3, "B3".to_owned()));
    for name in ["101-103", "101-103:3", "101-103:B3"] {
        assert!(valley.line(name).unwrap_err().to_string().ends_with("#1, #2 (by circuit: 101-103:1, 103-101:2)"));
    }
    // In a MATPOWER case, a circuit that is out of service keeps its number.
    let parallel = edited_case14("mpc.branch(21:22, :) = mpc.branch([17 17], :); mpc.branch(21, 11) = 0;").unwrap();
    assert_eq!(parallel.label(parallel.line("14-9:3").unwrap()).row, 22);
}

#[test]
fn an_outage_in_a_raw_file_is_simulated_and_located() {
    let folder = data("raw");
    let event = run_in(&folder, "simulate valley35.raw --outage 102-104:1 --truth ac", "");
    assert!(event.status == 0 && event.err.contains("valley35.raw:"), "{}", event.err);
    let found = run_in(&folder, "locate valley35.raw -", &event.out);
    assert!(found.status == 0 && found.out.contains("102-104 (#5)"), "{}{}", found.out, found.err);
}
