//! Seeded properties of the angle reader.

use std::f64::consts::PI;

use proptest::collection::{btree_map, vec};
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{angles, encodings, seeded};
use crate::input::AngleTable;

/// One way to save a table.
#[derive(Clone, Debug)]
struct Style {
    separator: &'static str,
    decimal: &'static str,
    quoted: bool,
    title: &'static str,
    order: Vec<usize>,
}

fn style() -> impl Strategy<Value = Style> {
    let parts = (
        select(&[",", ";", "\t"][..]),
        select(&[".", ","][..]),
        any::<bool>(),
        select(&["", "Angles; bus 9, 12:00\n\n"][..]),
        Just(vec![0, 1, 2, 3]).prop_shuffle(),
    );
    parts.prop_map(|(separator, decimal, quoted, title, order)| Style {
        separator,
        decimal,
        quoted: quoted || separator == decimal,
        title,
        order,
    })
}

impl Style {
    fn row(&self, cells: [&str; 4]) -> String {
        let quote = if self.quoted { "\"" } else { "" };
        let cell = |&at: &usize| format!("{quote}{}{quote}", cells[at].replace('.', self.decimal));
        Vec::from_iter(self.order.iter().map(cell)).join(self.separator) + "\n"
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn style_and_whole_turns_do_not_change_the_changes(
        mut rows in btree_map(1..100_000_u64, option::of((-180.0..180.0, -179.0..179.0, -2..3)), 0..9),
        style in style(),
        encoding in any::<Index>(),
    ) {
        rows.insert(0, Some((0.0, 0.0, 0)));
        let mut text = style.title.to_owned() + &style.row(["Bus", "PRE deg", "post_deg", "note"]);
        for (bus, row) in &rows {
            let [pre, post] = row.map_or([f64::NAN; 2], |(pre, change, turns)| {
                [pre, pre + change + 360.0 * f64::from(turns)]
            });
            text += &style.row([&bus.to_string(), &format!("{pre:.6}"), &format!("{post:.6}"), "é"]);
        }
        let table = AngleTable::parse("a.csv", encoding.get::<Vec<u8>>(&encodings(&text)))?;
        prop_assert_eq!(table.rows.len(), rows.len());
        prop_assert!((table.resolution.to_degrees() - 1e-6).abs() < 1e-18);
        for (read, (bus, row)) in table.rows.iter().zip(&rows) {
            prop_assert_eq!((read.bus, read.change.is_some()), (*bus, row.is_some()));
            if let (Some(read), Some((_, change, _))) = (read.change, row) {
                prop_assert!((read.to_degrees() - change).abs() < 2e-6);
            }
        }
    }

    #[test]
    fn any_rows_give_a_sound_table_or_an_error(
        pieces in vec(select(&["1", "70", "0", ".", ",", ";", ";", "\n", "-", "e", "\"", " ", "°"][..]), 0..16),
    ) {
        match angles(&format!("bus;delta_deg\n9;{}", pieces.concat())) {
            Ok(table) => {
                prop_assert!(table.resolution.is_finite());
                for change in table.rows.iter().filter_map(|row| row.change) {
                    prop_assert!(-PI < change && change <= PI);
                }
            }
            Err(error) => prop_assert!(error.to_string().starts_with("a.csv:")),
        }
    }
}
