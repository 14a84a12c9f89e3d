//! `.mat` files: those of other programs, and ones built here for what those do not write.

use miniz_oxide::deflate::compress_to_vec_zlib;

use super::{CASE14, assert_refused, case, data, without_lines};
use crate::error::Result;
use crate::input::{Case, limits};

const WRITTEN: [&str; 4] = ["octave_v7", "octave_v6_loose", "scipy", "scipy_loose_compressed"];

fn written(name: &str) -> Vec<u8> {
    std::fs::read(data(&format!("mat/{name}.mat"))).unwrap()
}

fn mat(bytes: &[u8]) -> Result<Case> {
    Case::parse("grid", bytes)
}

/// Big-endian, which no program here writes.
fn file(variables: &[Vec<u8>]) -> Vec<u8> {
    [&[b' '; 124][..], b"\x01\0MI", &variables.concat()].concat()
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_be_bytes()[..], &(content.len() as u32).to_be_bytes(), content].concat();
    if kind != 15 {
        bytes.resize(bytes.len().next_multiple_of(8), 0);
    }
    bytes
}

/// An array of the class in `flags`, with its cells as 16-bit integers, column after column.
fn array(name: &str, flags: u32, shape: [u32; 2], parts: &[&[i16]]) -> Vec<u8> {
    let words = |words: [u32; 2]| words.map(u32::to_be_bytes).concat();
    let mut elements = vec![element(6, &words([flags, 0])), element(5, &words(shape)), element(1, name.as_bytes())];
    elements.extend(
        parts.iter().map(|cells| element(3, &Vec::from_iter(cells.iter().flat_map(|cell| cell.to_be_bytes())))),
    );
    element(14, &elements.concat())
}

const DOUBLE: u32 = 6;

/// Two buses and a branch, and then `last`, which replaces a variable of its name.
fn two_buses(last: Vec<u8>) -> Result<Case> {
    let bus = [1, 2, 3, 1, 0, -300, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0, 0];
    mat(&file(&[
        array("baseMVA", DOUBLE, [1, 1], &[&[100]]),
        array("bus", DOUBLE, [2, 9], &[&bus]),
        array("gen", DOUBLE, [0, 0], &[&[]]),
        array("branch", DOUBLE, [1, 11], &[&[1, 2, 0, 7, 0, 0, 0, 0, 0, 0, 1]]),
        last,
    ]))
}

#[test]
fn files_of_octave_and_scipy_give_the_tables_of_their_source() {
    for name in WRITTEN {
        let read = mat(&written(name)).unwrap();
        assert_eq!(read.warnings, [""; 0]);
        assert_eq!(without_lines(read), without_lines(case(CASE14).unwrap()), "{name}");
    }
}

#[test]
fn numbers_may_be_packed_and_big_endian_and_objects_are_passed_over() {
    let object = element(14, &[element(6, &[0, 0, 0, 17, 0, 0, 0, 0]), element(1, b"table")].concat());
    let case = two_buses(object).unwrap();
    assert_eq!((case.base_mva, case.buses[1].pd, case.branches[0].x), (100.0, -300.0, 7.0));
    let warnings = two_buses(array("dcline", DOUBLE, [1, 3], &[&[1, 2, 1]])).unwrap().warnings;
    assert!(warnings.iter().any(|warning| warning.contains("1 DC line in service is ignored")));
}

#[test]
fn what_is_no_case_is_named() {
    for (variable, words) in [
        (array("bus", 5, [2, 9], &[]), "`bus` is sparse"),
        (array("gen", 4, [1, 1], &[&[65]]), "`gen` is not a matrix of numbers"),
        (array("baseMVA", DOUBLE | 0x800, [1, 1], &[&[1], &[1]]), "`baseMVA` is complex"),
        (array("baseMVA", DOUBLE, [1, 2], &[&[1, 1]]), "one positive number"),
        (array("branch", DOUBLE, [1, 11], &[&[1; 11]]), "grid:1: branch 1 (1-1) joins a bus to itself"),
        (array("bus", DOUBLE, [2, 9], &[&[1; 17]]), "more or fewer numbers"),
        (array("bus", DOUBLE, [1 << 30, 1 << 30], &[&[1]]), "larger than the limit"),
    ] {
        assert_refused(two_buses(variable), words);
    }
    assert_refused(mat(&file(&[])), "holds no MATPOWER case");
    assert_refused(mat(&file(&[array("bus", DOUBLE, [0, 0], &[&[]])])), "`baseMVA` is missing");
    let both = [written("scipy"), written("octave_v7").split_off(128)].concat();
    assert_refused(mat(&both), "both `net.bus` and `mpc.bus` belong to a case");
}

#[test]
fn a_file_cut_short_is_refused_and_damage_never_panics() {
    for whole in WRITTEN.map(written) {
        // The last bytes may be padding.
        assert!((0..whole.len() - 8).all(|length| mat(&whole[..length]).is_err()));
        for at in 128..whole.len() {
            let mut bytes = whole.clone();
            bytes[at] ^= 0xA5;
            assert!(mat(&bytes).err().is_none_or(|error| error.to_string().starts_with("grid:")));
        }
    }
}

#[test]
fn the_limit_on_size_holds_for_all_that_a_file_inflates_to() {
    let zeros = vec![0; limits::FILE_BYTES / 128];
    let variable = element(15, &compress_to_vec_zlib(&array("x", DOUBLE, [1, zeros.len() as u32], &[&zeros]), 1));
    assert!(two_buses(variable.clone()).is_ok());
    assert_refused(two_buses(variable.repeat(64)), "inflates to more than the limit of 256 MiB");
}
