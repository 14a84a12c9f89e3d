//! Seeded properties of the case reader.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{CASE14, case, seeded, x_of};
use crate::input::Case;

const GAPS: &[&str] = &[" ", "\t", ",", " , ", " ... note ]\n", "  \t"];
const ROW_ENDS: &[&str] = &[";", "\n", ";\n\n", "; % 1 2\n", ",\n", "\n%{\n1 2;\n%}\n"];

/// Ways to write a number that give it exactly.
fn spelled(value: f64, style: u8) -> String {
    match style {
        0 => format!("{value:e}"),
        1 => format!("{value:+E}"),
        2 => format!("({value})"),
        3 => format!("{}/2", value * 2.0),
        4 => format!("0 + {value}"),
        _ => value.to_string(),
    }
}

/// A whole-number expression with no more parentheses than it needs, its value, and the
/// precedence of its outermost operator.
fn arithmetic() -> impl Strategy<Value = (String, f64, u8)> {
    let leaf = (0..9_u8).prop_map(|digit| (digit.to_string(), f64::from(digit), 4));
    leaf.prop_recursive(4, 12, 2, |inner| {
        (inner.clone(), inner, 0..5).prop_map(|(left, right, operator)| {
            let side = |(text, _, level): &(String, f64, u8), least| match *level < least {
                true => format!("({text})"),
                false => text.clone(),
            };
            let (a, b) = (left.1, right.1);
            match operator {
                0 => (format!("{} + {}", side(&left, 0), side(&right, 1)), a + b, 0),
                1 => (format!("{}-{}", side(&left, 0), side(&right, 1)), a - b, 0),
                2 => (format!("{} *{}", side(&left, 1), side(&right, 2)), a * b, 1),
                3 => (format!("-{}", side(&left, 2)), -a, 2),
                _ => (format!("{}^1", side(&left, 3)), a, 3),
            }
        })
    })
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn layout_does_not_change_a_table(
        rows in vec((vec((-1e6..1e6, 0..9_u8, select(GAPS)), 4), select(ROW_ENDS)), 1..6),
    ) {
        let mut text = String::from("x = [");
        for (cells, end) in &rows {
            for (at, &(value, style, gap)) in cells.iter().enumerate() {
                text += if at > 0 { gap } else { "" };
                text += &spelled(value, style);
            }
            text += end;
        }
        let values = rows.iter().map(|(cells, _)| Vec::from_iter(cells.iter().map(|it| it.0)));
        prop_assert_eq!(x_of(&(text + "]")), Vec::from_iter(values));
    }

    #[test]
    fn arithmetic_in_cells_keeps_its_value(a in arithmetic(), b in arithmetic()) {
        prop_assert_eq!(x_of(&format!("x = [{} {}]", a.0, b.0)), [[a.1, b.1]]);
    }

    #[test]
    fn edits_agree_with_a_list_of_rows(edits in vec((0..6, any::<Index>(), -9..9), 0..20)) {
        let mut script = String::from("x = [1 2; 3 4];");
        let mut rows = vec![vec![1.0, 2.0], vec![3.0, 4.0]];
        for (kind, row, value) in edits {
            let (at, value) = (row.index(rows.len()), f64::from(value));
            let row = at + 1;
            script += &match kind {
                0 => {
                    rows.push(vec![value, -1.0]);
                    format!("x = [x; {value} -1];")
                }
                1 => {
                    rows.push(rows[at].clone());
                    format!("x(end+1, :) = x({row}, :);")
                }
                2 if rows.len() > 1 => {
                    rows.remove(at);
                    format!("x({row}, :) = [];")
                }
                3 => {
                    rows.iter_mut().filter(|it| it[0] > value).for_each(|it| it[1] = 0.0);
                    format!("x(x(:, 1) > {value}, 2) = 0;")
                }
                4 => {
                    rows.insert(at, vec![value; 2]);
                    format!("x = [x(1:{at}, :); {value} {value}; x({row}:end, :)];")
                }
                _ => {
                    rows[at][0] = value;
                    format!("x({row}) = {value};")
                }
            };
        }
        prop_assert_eq!(x_of(&script), rows);
    }

    #[test]
    fn a_file_cut_short_is_refused(length in 0..CASE14.rfind(']').unwrap()) {
        prop_assert!(case(&CASE14[..length]).is_err());
    }

    #[test]
    fn damage_gives_a_sound_case_or_an_error(damage in vec((any::<Index>(), any::<u8>()), 1..4)) {
        let mut bytes = CASE14.as_bytes().to_vec();
        for (at, byte) in damage {
            *at.get_mut(&mut bytes) = byte;
        }
        match Case::parse("grid.m", &bytes) {
            Ok(case) => for branch in &case.branches {
                prop_assert!(branch.x.is_finite() && branch.from.max(branch.to) < case.buses.len());
            },
            Err(error) => prop_assert!(error.to_string().starts_with("grid.m:")),
        }
    }
}
