//! Whole case files: the examples, their forms, and the checks on their tables.

use std::path::{Path, PathBuf};

use super::{CASE14, assert_refused, case, data, edited, encodings, foot, without_lines};
use crate::input::{BUNDLED, BranchRow, BusKind, BusRow, Case, Circuit, GenRow, read_file};

fn example(file: &str) -> PathBuf {
    data("inputs").join(file)
}

fn tables(name: &str) -> Case {
    without_lines(Case::load(&example(&format!("{name}.m"))).unwrap())
}

fn plain() -> Case {
    without_lines(case(CASE14).unwrap())
}

#[test]
fn examples_load_or_are_refused_as_listed() {
    let (_, bytes) = read_file(&example("expected.json")).unwrap();
    let expected: serde_json::Value = serde_json::from_slice(&bytes).unwrap();
    for (name, outcome) in expected.as_object().unwrap() {
        let (_, bytes) = read_file(&example(&format!("{name}.m"))).unwrap();
        let result = Case::parse("grid.m", &bytes);
        match outcome["refused_with_one_of"].as_array() {
            None => assert!(result.is_ok(), "{name}: {result:?}"),
            Some(words) => {
                let message = result.unwrap_err().to_string();
                let mut words = words.iter().filter_map(|word| word.as_str());
                assert!(words.any(|word| message.contains(word)), "{message}");
            }
        }
    }
}

#[test]
fn examples_that_differ_only_in_form_give_equal_tables() {
    let names = "bom crlf cp1250 utf16 commas no_semicolons continued expression \
                 infinite_rating old_table_commented other_variable version1 \
                 prints ends_in_runpf unused_bad_name unused_mixed_field";
    for name in names.split(' ') {
        assert_eq!(tables(name), plain(), "{name}");
    }
}

#[test]
fn columns_reach_their_fields() {
    let case = case(
        "mpc.baseMVA = 50/2;
        mpc.bus = [70 3 0 0 0 0 0 1 0 0 0 0 0; 5 2 3 4 5 6 7 8 9 10 11 12 13];
        mpc.gen = [5 2 3 4 5 6 7 8 9 10];
        mpc.branch = [5 70 3 0 5 6 7 8 9 10 1];",
    );
    let case = case.unwrap();
    let bus =
        BusRow { number: 5, kind: BusKind::Pv, pd: 3.0, qd: 4.0, gs: 5.0, bs: 6.0, vm: 8.0, va_deg: 9.0, line: 2 };
    let generator =
        GenRow { row: 1, bus: 1, pg: 2.0, qg: 3.0, vg: 6.0, q_range: [5.0, 4.0], pmax: 9.0, in_service: true };
    let branch = BranchRow {
        row: 1,
        from: 1,
        to: 0,
        circuit: Circuit::Number(1),
        r: 3.0,
        x: 0.0,
        charging: 5.0,
        tap: 9.0,
        shift_deg: 10.0,
        in_service: true,
        line: 4,
    };
    assert_eq!((case.base_mva, &case.buses[1]), (25.0, &bus));
    assert_eq!(case.generators, [generator]);
    assert_eq!(case.branches, [branch]);
}

#[test]
fn any_encoding_and_line_end_keeps_tables_and_lines() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = format!("{CASE14}% réseau\n\x1A").replace('\n', end);
        for bytes in encodings(&text.replace("\t0.0", "\u{A0}0.0")) {
            let read = Case::parse("grid.m", &bytes);
            assert_eq!(read.unwrap(), case(CASE14).unwrap());
        }
    }
    let typeset = case(&CASE14.replace('-', "\u{2212}"));
    assert_eq!(without_lines(typeset.unwrap()), plain());
}

#[test]
fn the_case_is_found_under_any_name() {
    let (_, script) = CASE14.split_once('\n').unwrap();
    let loose = script.replace("mpc.", "");
    for text in [
        script.to_owned(),
        script.replace("mpc", "net"),
        format!("function [mpc] = my-case.v2()\n{script}\nendfunction"),
        format!("function mpc = c\n{script}old = mpc; old.bus(1, 3) = 7;"),
        format!("function [s, b, g, l, areas] = c\n{loose}s = baseMVA; b = bus; g = gen; l = branch;"),
        loose,
    ] {
        assert_eq!(without_lines(case(&text).unwrap()), plain());
    }
    assert_refused(case(&format!("{script}old = mpc;")), "`mpc` and `old`");
}

#[test]
fn tables_are_checked() {
    for (statement, words) in [
        ("mpc.baseMVA = 0;", "one positive number"),
        ("mpc.version = '3';", "version"),
        ("mpc.bus = [];", "bus table is empty"),
        ("mpc.bus = {1};", "must hold numbers"),
        ("clear mpc", "`mpc.baseMVA`"),
        ("mpc.bus(:, 9:end) = [];", "at least 9 columns"),
        ("mpc.bus(2, 1) = 2.5;", "bus 2.5 needs a whole number"),
        ("mpc.bus(2, 1) = 1e300;", "bus 1e300 needs"),
        ("mpc.bus(2, 2) = 0;", "bus 2 has type 0"),
        ("mpc.bus(2, 3) = -Inf;", "-Inf for its real load"),
        ("mpc.gen(2, 1) = 99;", "generator 2 stands at bus 99"),
        ("mpc.gen(2, 2) = NaN;", "generator 2 has NaN"),
        ("mpc.branch(1, 1) = 0;", "starts at bus 0"),
        ("mpc.branch(1, 11) = 2;", "must be 0 or 1"),
    ] {
        assert_refused(edited(statement), words);
    }
    assert_refused(case(&CASE14.replacen("];", "", 1)), "is not closed");
}

#[test]
fn rows_out_of_use_may_hold_anything() {
    let statements = "mpc.bus(8, 2:3) = [4 NaN]; mpc.gen(5, 2) = Inf; mpc.branch(14, 4) = NaN;
        mpc.branch(1, [4 11]) = [Inf 0]; mpc.gen(2, [2 8]) = [NaN -1];";
    let case = edited(statements).unwrap();
    assert_eq!((case.buses[7].pd, case.branches[0].x), (0.0, 0.0));
    assert!(!case.generators[1].in_service);
}

#[test]
fn faulty_rows_out_of_service_are_dropped_and_keep_their_numbers() {
    let case = edited("mpc.branch(1:2, [2 11]) = [1 0; 99 0]; mpc.gen(2, [1 8]) = [99 0];").unwrap();
    assert_eq!((case.branch_rows, case.branches.len(), case.branches[0].row), (20, 18, 3));
    assert_eq!(Vec::from_iter(case.generators.iter().map(|generator| generator.row)), [1, 3, 4, 5]);
}

#[test]
fn start_values_and_last_columns_may_be_missing() {
    for (statements, same, warning) in [
        ("mpc.bus(2:end, 8:9) = NaN;", "mpc.bus(2:end, 8) = 1; mpc.bus(2:end, 9) = 0;", "grid.m:13: values"),
        ("mpc.gen(:, 3) = NaN; mpc.gen(1, 2) = NaN;", "mpc.gen(:, 3) = 0; mpc.gen(1, 2) = 0;", "NaN or Inf"),
        ("mpc.bus(:, 10:end) = [];", "", "`bus` has 9 columns and not 13"),
        ("mpc.gen(:, 9:end) = [];", "mpc.gen(:, 9) = mpc.gen(:, 2);", "`gen` has 8 columns"),
    ] {
        let case = edited(statements).unwrap();
        assert!(matches!(&case.warnings[..], [said] if said.contains(warning)), "{:?}", case.warnings);
        assert_eq!(without_lines(case), without_lines(edited(same).unwrap()), "{statements}");
    }
    assert_refused(edited("mpc.bus(2, 2) = 1; mpc.gen(2, 3) = NaN;"), "reactive power Qg");
}

#[test]
fn dc_lines_in_service_give_a_warning() {
    let warnings = |table| edited(table).unwrap().warnings;
    assert!(warnings("mpc.dcline = [1 2 0 10];").is_empty());
    let start = format!("grid.m:{}: 2 DC lines in service are ignored", foot() + 1);
    assert!(warnings("mpc.dcline = [1 2 0\n1 3 1\n1 4 1];")[0].starts_with(&start));
}

#[test]
fn other_formats_are_told_by_content_or_name() {
    let files: [(&str, &[u8], &str); 14] = [
        ("a.m", b"MATLAB 5.0 MAT-file\0\x01IM", "header is damaged"),
        ("a.m", b"MATLAB 7.3 MAT-file, Platform", "'-v7'"),
        ("a.m", b"# Created by Octave 7.3.0\n# name: mpc\n1 2", "Octave's own format"),
        ("a.MAT", b"\0\0\0\0\x01", "versions 5 to 7"),
        ("a.m", b"@!IC,SBASE\ntitle\n", "PSS/E"),
        ("a.raw", b"@!IC\n0, 100, 35\ntitle \0 and more of it", "NUL"),
        ("a.raw", b"title\n", "PSS/E"),
        ("a.m", b"{\"network\": {\"caseid\": {}}}", "RAWX"),
        ("a.m", b"{\"_class\": \"pandapowerNet\"}", "gridloc's Python package"),
        ("a.m", b"\xEF\xBB\xBF {\"bus\": []}", "JSON"),
        ("a.json", b"[1]", "JSON"),
        ("a.m", b"<!DOCTYPE html>", "web page"),
        ("a.m", b"PK\x03\x04", "ZIP"),
        ("a.m", b" \r\n", "empty"),
    ];
    for (name, bytes, words) in files {
        assert_refused(Case::parse(name, bytes), words);
    }
    assert!(Case::parse("misnamed.mat", CASE14.as_bytes()).is_ok());
}

#[test]
fn bundled_cases_load_by_name() {
    for (name, buses) in BUNDLED.into_iter().zip([14, 118, 2383]) {
        let case = Case::load(Path::new(name)).unwrap();
        assert_eq!((case.source.as_str(), case.buses.len()), (name, buses));
        assert_eq!(Case::load(Path::new(&format!("{name}.m"))).unwrap(), case);
    }
    assert_refused(Case::load(Path::new("case15")), &BUNDLED.join(", "));
    assert_refused(Case::load(&example("bom")), "bom.m?");
    assert_refused(Case::load(&example("")), "folder");
}
