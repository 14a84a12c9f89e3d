//! Tables of measured angles, as simulators and spreadsheets save them.

mod body;
mod cells;
mod header;
mod records;

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

use super::{Fault, text};
use crate::error::Result;
use body::{Body, Note};
use cells::Angle;
use header::{AngleColumn, Unit};

/// What one PMU saw.
#[derive(Clone, Debug, PartialEq)]
pub struct AngleRow {
    /// The number in the file, not yet checked against a grid.
    pub bus: u64,
    /// The angle after less the angle before, in radians within (−π, π]. A silent PMU
    /// has none.
    pub change: Option<f64>,
    /// Where the row stands in the file.
    pub line: usize,
}

/// The measurements of one file.
#[derive(Clone, Debug, PartialEq)]
pub struct AngleTable {
    /// The file's name, for messages.
    pub source: String,
    /// One for each bus, in the order of the file. At least one has a change.
    pub rows: Vec<AngleRow>,
    /// The worth in radians of the finest digit printed, or 0 if that cannot be told.
    /// The finest is the true step, because tools trim trailing zeros.
    pub resolution: f64,
    /// What was odd but readable, each saying what was done.
    pub warnings: Vec<String>,
}

impl AngleTable {
    /// Reads a table with a bus column, and either the angles before and after or their
    /// change. `source` names it in messages.
    ///
    /// # Errors
    /// If the columns or their unit cannot be told, a cell is not a number, a bus is
    /// repeated with other values, or no bus has a measurement.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        read(source, bytes).map_err(|fault| fault.in_file(source))
    }
}

fn read(source: &str, bytes: &[u8]) -> Result<AngleTable, Fault> {
    let mut body = Body::read(&text::decode(bytes)?)?;
    let columns = &body.header.angles[..];
    // A change that stands beside both angles only serves as a check.
    let used = columns.len().min(2);
    let mut rows: Vec<AngleRow> = Vec::new();
    let mut seen = HashMap::new();
    let (mut finest, mut any_digits) = (f64::INFINITY, false);
    for row in &body.rows {
        let at_line = |cause| Fault::at(row.line, cause);
        let bus = body.marks.bus(&row.bus).map_err(at_line)?;
        let mut angles = [None; 3];
        for (at, (cell, column)) in row.angles.iter().zip(columns).enumerate() {
            angles[at] = match body.marks.angle(cell, column) {
                Err(cause) if at < used => return Err(at_line(format!("bus {bus}: {cause}"))),
                angle => angle.unwrap_or(None),
            };
        }
        let values = [0, 1].map(|at| angles[at].map(|angle| angle.value));
        let (line, first_values) = *seen.entry(bus).or_insert((row.line, values));
        if first_values != values {
            return Err(at_line(format!("bus {bus} is repeated with other values; it is already at line {line}")));
        }
        if line != row.line {
            continue;
        }
        for (angle, column) in angles.iter().zip(&columns[..used]) {
            let Some(angle) = angle else { continue };
            finest = finest.min(column.unit.to_radians(angle.step));
            any_digits |= angle.value != 0.0 || angle.step < 1.0;
            if column.unit == Unit::Radians && angle.value.abs() > 2.0 * TAU {
                body.notes.add(Note::LargeRadians, line);
            }
        }
        let (change, agrees) = change(&angles, columns);
        if !agrees {
            body.notes.add(Note::OtherChange, line);
        }
        rows.push(AngleRow { bus, change, line });
    }
    if rows.iter().all(|row| row.change.is_none()) {
        return Err(Fault::whole_file(if rows.is_empty() {
            "the table has a header but no rows"
        } else {
            "no bus has a measurement: every row has an empty or NaN angle"
        }));
    }
    Ok(AngleTable {
        source: source.to_owned(),
        rows,
        resolution: if any_digits { finest } else { 0.0 },
        warnings: body.notes.warnings(source),
    })
}

/// The change of a row, and whether a change given beside both angles agrees with them.
fn change(angles: &[Option<Angle>; 3], columns: &[AngleColumn]) -> (Option<f64>, bool) {
    let [first, post, stated] = [0, 1, 2].map(|at| {
        let (angle, unit) = (angles[at]?, columns.get(at)?.unit);
        Some((unit.to_radians(angle.value), unit.to_radians(angle.step)))
    });
    match (first, post, stated) {
        (Some((delta, _)), ..) if columns.len() == 1 => (Some(wrapped(delta)), true),
        (Some((pre, pre_step)), Some((post, post_step)), _) => {
            let agrees = stated
                .is_none_or(|(delta, step)| wrapped(post - pre - delta).abs() <= pre_step + post_step + step + 1e-9);
            (Some(wrapped(post - pre)), agrees)
        }
        _ => (None, stated.is_none()),
    }
}

/// The same angle within (−π, π]. One that is there already keeps all its digits.
fn wrapped(angle: f64) -> f64 {
    match angle % TAU {
        turn if turn > PI => turn - TAU,
        turn if turn <= -PI => turn + TAU,
        turn => turn,
    }
}
