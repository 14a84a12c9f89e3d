//! Tables of measured angles, as simulators and spreadsheets save them.

mod body;
pub(super) mod cells;
pub(super) mod header;
pub(super) mod records;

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
    /// The angle before, in radians, if the table has it.
    pub before: Option<f64>,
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
    /// The worth in radians of the last digit of a typical cell, or 0 if that cannot be told.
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
    let (mut steps, mut any_digits) = (Vec::new(), false);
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
            steps.push((column.unit.to_radians(true_step(angle)), angle.value == 0.0));
            any_digits |= angle.value != 0.0 || angle.step < 1.0;
            if column.unit == Unit::Radians && angle.value.abs() > 2.0 * TAU {
                body.notes.add(Note::LargeRadians, line);
            }
        }
        let (change, agrees) = change(&angles, columns);
        if !agrees {
            body.notes.add(Note::OtherChange, line);
        }
        let before = angles[0].filter(|_| used == 2).map(|angle| columns[0].unit.to_radians(angle.value));
        rows.push(AngleRow { bus, change, before, line });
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
        resolution: if any_digits { typical(steps) } else { 0.0 },
        warnings: body.notes.warnings(source),
    })
}

/// The worth of a cell's last digit, without the tail that arithmetic leaves, as in `24.380000000000003`.
fn true_step(angle: &Angle) -> f64 {
    let is_multiple = |step: &f64| ((angle.value / step).round() * step - angle.value).abs() < 1e-13;
    let coarser = (1..=6).map(|decimals| 10f64.powi(-decimals)).find(is_multiple);
    coarser.filter(|_| angle.step < 1e-12 && angle.value != 0.0).unwrap_or(angle.step)
}

/// The rounding of a table, from each cell's step and whether the cell is zero. Trimmed zeros make
/// about a tenth of the cells look coarser than they are, and significant digits make some finer.
fn typical(cells: Vec<(f64, bool)>) -> f64 {
    const ENOUGH: usize = 20;
    let mut steps: Vec<f64> = cells.iter().filter(|cell| !cell.1).map(|cell| cell.0).collect();
    if steps.len() < ENOUGH {
        return cells.iter().fold(f64::INFINITY, |finest, cell| finest.min(cell.0));
    }
    let place = steps.len() * 2 / 3;
    *steps.select_nth_unstable_by(place, f64::total_cmp).1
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
pub fn wrapped(angle: f64) -> f64 {
    match angle % TAU {
        turn if turn > PI => turn - TAU,
        turn if turn <= -PI => turn + TAU,
        turn => turn,
    }
}
