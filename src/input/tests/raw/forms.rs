//! However a file is typed, saved or damaged, it gives the same case or an error.

use super::super::{assert_refused, encodings, without_lines};
use super::{V30, V33, V34, V35, assert_is_valley, changed, raw, valley_with};
use crate::input::Case;

fn without_comments(text: &str) -> String {
    String::from_iter(text.split_inclusive('\n').map(|line| if line.starts_with("0 /") { "0\n" } else { line }))
}

#[test]
fn any_encoding_and_line_end_keeps_tables_and_lines() {
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = format!("{}\x1A", V35.replace("TOWN", "ZÜRICH")).replace('\n', end);
        for bytes in encodings(&text.replace(", 0.", ",\u{A0}0.")) {
            assert_eq!(Case::parse("grid", &bytes).unwrap(), raw(V35).unwrap());
        }
    }
}

#[test]
fn separators_quotes_and_comments_are_free() {
    let (head, body) = V33.split_at(V33.find("101,").unwrap());
    for body in [
        body.replace(',', " "),
        body.replace(',', "\t"),
        body.replace(',', " ,  "),
        body.replace('\'', "\""),
        body.replace('\n', ",,,\n"),
        body.replace('\n', " / it's 1, 2\n\n  \n@! 0\n/ 0\n"),
        body.replace("'1 '", "1").replace("'DAM         '", "DAM").replace("'TOWN ", "'O'HARA"),
        body.replace("'1 '", "").replace(", 0.0,", ",,").replace("E-02", "D-2").replace(" 0.0850", "+.085"),
        body.replace("0 / END", "0 END").replace("\nQ\n", "\nq\nnotes, 'and more"),
        without_comments(body).replace("Q\n", ""),
    ] {
        assert_is_valley(raw(&format!("\n{head}{body}")));
    }
}

#[test]
fn slips_are_named_with_their_line() {
    for (old, new, words) in [
        ("0, 100.00", "1, 100.00", "grid:1: IC is 1"),
        ("100.00", "0", "grid:1: SBASE"),
        ("SOLVED\n\n", "SOLVED\n", "grid:3: this bus record stands in place of a title"),
        ("'DAM         '", "DAM 1", "grid:4: this is no bus record of version 33: NAME (field 2) is `DAM`"),
        ("'DAM         '", "'DAM", "grid:4: a quote"),
        ("101,'DAM", "0,'DAM", "grid:4: this bus needs a number from 1"),
        ("230.0,3", "230.0,5", "grid:4: this bus has 5 for IDE"),
        ("102,'RIDGE", "101,'RIDGE", "grid:5: this bus is in the bus data twice"),
        ("1.03000", "1.O3", "VM (field 8) is `1.O3`, which is not a number"),
        ("103,'1 ',1", "109,'1 ',1", "grid:14: this load has bus 109 for I"),
        ("90.0, 30.0", "NaN, 30.0", "grid:14: this load has NaN for PL"),
        ("90.0, 30.0, 20.0", "1e308, 30.0, 1e308", "grid:6: the values of this bus"),
        ("0.5, 15.0", "0,5, 15.0", "grid:21: this is no fixed shunt record of version 33: it has 6 fields"),
        ("0.0850", "0,0850", "grid:29: this is no branch record of version 33: B (field 6) is `0850`"),
        ("0.0850", "", "grid:29: this branch has no X"),
        ("101, 103,'1 ',", "101, 103,", "grid:29: this is no branch record of version 33: CKT (field 3)"),
        ("101, 103,'1 '", "101, 101,'1 '", "grid:29: this branch joins a bus to itself"),
        ("0.00,1,1, 40.0", "0.00,2,1, 40.0", "grid:29: this branch has 2 for STAT"),
        ("',2,2,2,", "',4,2,2,", "grid:37: this transformer has 4 for CW"),
        ("MILL G      ', 13.8", "', 0.0", "grid:39: this transformer winding gives WINDV in kV"),
        ("236.0, 230.0\n", "", "grid:40: this is no transformer winding record"),
        ("300000.0, 0.10", "3e8, 0.10", "grid:42: this transformer's impedance X1-2 is less"),
        ("\n1.0, 0.0\n", "\n", "grid:49: this transformer winding has 0 for WINDV"),
        ("1, -20.0, 1.2", "1, 30.0, 1.2", "grid:58: this impedance correction table needs"),
        (
            "0 / END OF VSC DC LINE",
            "0\n0 / END OF VSC DC LINE",
            "grid:59: the comment above begins impedance correction",
        ),
        ("0 / END OF AREA", "\x1B[32m0 / END OF AREA", "grid:52: `\\u{1b}[32m0` holds a control character"),
        ("\nQ", "\n202, 1", "grid:73: this line stands after the last section"),
    ] {
        assert_refused(valley_with(&[(old, new)]), words);
    }
}

#[test]
fn a_lost_or_doubled_end_of_a_section_is_never_misread() {
    let mut refused = 0;
    for text in [V30, V33, V34, V35].into_iter().flat_map(|text| [text.to_owned(), without_comments(text)]) {
        let lines = Vec::from_iter(text.lines());
        for at in (0..lines.len()).filter(|&at| lines[at] == "0" || lines[at].starts_with("0 /")) {
            for times in [0, 2] {
                match raw(&[&lines[..at], &[lines[at]].repeat(times), &lines[at + 1..]].concat().join("\n")) {
                    Ok(case) => assert_is_valley(Ok(case)),
                    Err(_) => refused += 1,
                }
            }
        }
    }
    assert!(refused > 200, "{refused}");
}

#[test]
fn a_file_cut_short_is_refused_or_warned_of() {
    for text in [V30, V35] {
        let whole = without_lines(raw(text).unwrap());
        for length in 0..text.len() {
            let Ok(case) = raw(&text[..length]) else { continue };
            let is_warned = case.warnings[0].contains("ends without `Q`") && length > text.find("SHIFTER").unwrap();
            assert!(is_warned || without_lines(case) == whole, "{}", &text[..length]);
        }
    }
    assert_refused(raw(&V33[..V33.find("102, 104").unwrap()]), "grid:32: unexpected end of file in the branch data");
}

#[test]
fn records_of_several_lines_are_passed_whole() {
    let multi_terminal = "MULTI-TERMINAL DC DATA\n'M', 2, 1, 1, 1\n101, 4\n104, 4\n1, 101\n1, 2,'1'\n";
    let gne = "GNE DEVICE DATA\n'G','MODEL', 2, 101, 102, 11, 1, 0\n0, 1\n0 0 0 0 0 0 0 0 0 0\n0\n0\n";
    let text = changed(V35, &[("MULTI-TERMINAL DC DATA\n", multi_terminal), ("GNE DEVICE DATA\n", gne)]);
    assert_is_valley(raw(&text));
}
