//! Tests of the readers, and what they share.

mod angle_properties;
mod angles;
mod case_properties;
mod cases;
mod doubts;
mod edits;
mod events;
mod language;
mod limits;
mod mat;
mod raw;
mod recording;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use proptest::test_runner::{Config, RngSeed};

use super::matlab::{self, Value};
use super::{AngleTable, Case};
use crate::error::Result;

const CASE14: &str = include_str!("../../../cases/case14.m");

fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(path)
}

fn seeded() -> Config {
    Config { cases: 512, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..Config::default() }
}

fn case(text: &str) -> Result<Case> {
    Case::parse("grid.m", text.as_bytes())
}

/// The 14-bus case with `statements` at its foot.
fn edited(statements: &str) -> Result<Case> {
    case(&format!("{CASE14}{statements}\n"))
}

/// The line of the first statement that [`edited`] adds.
fn foot() -> usize {
    CASE14.lines().count() + 1
}

fn angles(text: &str) -> Result<AngleTable> {
    AngleTable::parse("a.csv", text.as_bytes())
}

/// The rows of the variable `x` that a script leaves.
#[track_caller]
fn x_of(script: &str) -> Vec<Vec<f64>> {
    let finished = matlab::run(script).unwrap_or_else(|fault| panic!("{script}: {fault:?}"));
    let Some(Value::Numbers(x)) = finished.variables.get("x") else {
        panic!("{script} leaves no matrix x");
    };
    (0..x.rows()).map(|row| x.row(row).to_vec()).collect()
}

/// The same numbers, wherever in the file they stand.
fn without_lines(mut case: Case) -> Case {
    case.source.clear();
    case.warnings.clear();
    case.buses.iter_mut().for_each(|bus| bus.line = 0);
    case.branches.iter_mut().for_each(|branch| branch.line = 0);
    case
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, words: &str) {
    let message = result.expect_err(words).to_string();
    assert!(message.contains(words), "`{words}` is not in: {message}");
}

/// `text` in each encoding that is told from its bytes.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
        all.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        all.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        all.push(text.into_bytes());
    }
    let units = || "\u{FEFF}".chars().chain(text.chars()).map(u32::from);
    all.push(units().flat_map(u32::to_le_bytes).collect());
    all.push(units().flat_map(u32::to_be_bytes).collect());
    all.push(encoding_rs::WINDOWS_1252.encode(text).0.into_owned());
    all
}
