//! Which variant of `Error` each kind of failure gives.

use std::error::Error as _;
use std::io::ErrorKind;
use std::path::PathBuf;

use gridloc::{Angles, BusNumber, Error, Grid, Physics, Result, Simulation};

use super::case14;

#[test]
fn bad_input_names_its_file_and_line() {
    let error: Error = Angles::parse("day.csv", b"bus,delta_deg\n1,0\n2,much\n3,1\n").unwrap_err();
    let message = error.to_string();
    let Error::Input { file, line, cause, .. } = error else { panic!("{error:?}") };
    let (file, line, cause): (String, Option<usize>, String) = (file, line, cause);
    assert_eq!((file.as_str(), line), ("day.csv", Some(3)));
    assert!(!cause.is_empty() && message.contains(&cause) && message.contains(&file));
    assert!(matches!(Grid::parse("empty.m", b""), Err(Error::Input { .. })));
}

#[test]
fn a_missing_file_gives_the_reason_of_the_system() {
    let error = Angles::load("no-such-file.csv").unwrap_err();
    assert!(error.source().is_some());
    let Error::Io { path, source, .. } = error else { panic!("{error:?}") };
    let (path, source): (PathBuf, std::io::Error) = (path, source);
    assert_eq!((path, source.kind()), ("no-such-file.csv".into(), ErrorKind::NotFound));
    assert!(matches!(Grid::load("no-such-folder/grid.m"), Err(Error::Io { .. } | Error::Input { .. })));
}

#[test]
fn a_power_flow_without_a_solution_is_numerical() {
    let (grid, mut simulation) = (case14(), Simulation::default());
    simulation.truth = Physics::Ac;
    simulation.injections.push((grid.bus(BusNumber(14)).unwrap(), -1e5));
    assert!(matches!(simulation.run(&grid), Err(Error::Numerical(_))));
}

#[test]
fn other_crates_can_make_errors() {
    let variants: [fn(String) -> Error; 5] =
        [Error::Invalid, Error::Numerical, Error::Device, Error::Store, Error::Rule];
    for variant in variants {
        let result: Result<()> = Err(variant("the cause".into()));
        let plain: std::result::Result<(), Error> = result;
        let reworded: Result<(), String> = plain.map_err(|error| error.to_string());
        assert!(reworded.is_err_and(|message| message.contains("the cause")));
    }
}
