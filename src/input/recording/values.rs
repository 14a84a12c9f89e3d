//! The angles in the cells of a recording, and how finely they are written.

use std::f64::consts::TAU;

use super::row::Row;
use super::warnings::{Oddity, Warnings, leave_out_cut};
use crate::input::angles::cells::{Marks, is_silent};
use crate::input::angles::header::AngleColumn;
use crate::input::{AngleUnit, Fault, limits};

/// More decimals than these are beyond an `f64`.
const MOST_DECIMALS: usize = 20;

pub fn is_lost(cell: &str) -> bool {
    const HISTORIANS: [&str; 4] = [".", "bad", "bad input", "no data"];
    let is_spreadsheet_error = cell.starts_with('#') && cell.ends_with(['!', '?']);
    is_silent(cell) || is_spreadsheet_error || HISTORIANS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

struct Number {
    value: f64,
    decimals: usize,
}

/// How many angles had each number of decimals. Zeros do not count: they are often written bare.
#[derive(Default)]
struct Tally([u64; MOST_DECIMALS + 1]);

impl Tally {
    /// Trimmed zeros make about a tenth of the cells look coarser than they are, and significant
    /// digits make some finer.
    fn typical(&self) -> Option<usize> {
        const ENOUGH: u64 = 20;
        let all: u64 = self.0.iter().sum();
        let finer = if all < ENOUGH { 0 } else { all * 2 / 3 };
        let mut passed = 0;
        self.0.iter().rposition(|count| {
            passed += count;
            passed > finer
        })
    }
}

#[derive(Default)]
pub struct Values {
    marks: Marks,
    /// The decimal mark of the first angle that had one.
    usual_mark: Option<u8>,
    respelt: String,
    degrees: Tally,
    radians: Tally,
}

impl Values {
    /// The angle of `row` in `column`, in degrees, unless it is lost.
    pub fn angle(&mut self, row: &Row, column: &AngleColumn, warnings: &mut Warnings) -> Result<Option<f64>, Fault> {
        let number = self.number(row.cell(column.position), column).map_err(|cause| row.fault(cause))?;
        let Some(Number { value, decimals }) = number else {
            return Ok(None);
        };
        // Later on, a drifting frequency takes an unwrapped angle anywhere.
        if column.unit == AngleUnit::Radians
            && value.abs() > 2.0 * TAU
            && self.radians.0.iter().all(|count| *count == 0)
        {
            let what = || "the first angle is over two turns, and is read as radians; check that it is not in degrees";
            warnings.add(Oddity::LargeRadians, row.line, what);
        }
        if value != 0.0 {
            self.tally(column.unit).0[decimals] += 1;
        }
        Ok(Some(column.unit.to_degrees(value)))
    }

    /// Whether the input stops within the angle in `column`: it is no number, or has fewer decimals
    /// than any before it. One with fewer than most may have had its zeros trimmed, and gets a warning.
    pub fn is_cut(&mut self, row: &Row, column: &AngleColumn, warnings: &mut Warnings) -> bool {
        if !row.stops_in(column.position) {
            return false;
        }
        let cell = row.cell(column.position);
        let number = self.number(cell, column);
        let tally = self.tally(column.unit);
        let is_cut = match number {
            Err(_) => true,
            Ok(None) => cell == "-",
            Ok(Some(Number { decimals, .. })) => {
                let is_short = tally.typical().is_some_and(|typical| decimals < typical);
                let has_equal = tally.0[..=decimals].iter().any(|count| *count > 0);
                if is_short && has_equal {
                    let what = || "the last line has no line end, and its last angle, which is used, may be cut short";
                    warnings.add(Oddity::CutLine, row.line, what);
                }
                is_short && !has_equal
            }
        };
        if is_cut {
            leave_out_cut(row, warnings);
        }
        is_cut
    }

    pub fn resolution_deg(&self) -> f64 {
        let step = |tally: &Tally| tally.typical().map_or(0.0, |decimals| 1.0 / 10_f64.powi(decimals as i32));
        step(&self.degrees).max(step(&self.radians).to_degrees())
    }

    fn tally(&mut self, unit: AngleUnit) -> &mut Tally {
        match unit {
            AngleUnit::Degrees => &mut self.degrees,
            AngleUnit::Radians => &mut self.radians,
        }
    }

    fn number(&mut self, cell: &str, column: &AngleColumn) -> Result<Option<Number>, String> {
        let usual = short_decimal(cell, self.usual_mark).or_else(|| self.usual_number(cell));
        if let Some(number) = usual.filter(|number| number.value.abs() <= limits::ANGLE) {
            return Ok(Some(number));
        }
        if is_lost(cell) {
            return Ok(None);
        }
        self.marks.note(cell);
        self.usual_mark = self.usual_mark.or(cell.bytes().rfind(|byte| b".,".contains(byte)));
        let angle = self.marks.angle(cell, column)?;
        Ok(angle.map(|it| Number { value: it.value, decimals: (-it.step.log10().round() as usize).min(MOST_DECIMALS) }))
    }

    /// Reads a number with the usual mark and nothing around it, which takes no allocation.
    fn usual_number(&mut self, cell: &str) -> Option<Number> {
        let (mut mark, mut end) = (None, cell.len());
        for (at, byte) in cell.bytes().enumerate() {
            match byte {
                b'0'..=b'9' | b'-' | b'+' => {}
                b'e' | b'E' => end = at,
                _ if Some(byte) == self.usual_mark => mark = Some(at),
                _ => return None,
            }
        }
        let value: f64 = match mark {
            Some(at) if self.usual_mark == Some(b',') => {
                self.respelt.clear();
                self.respelt.extend([&cell[..at], ".", &cell[at + 1..]]);
                self.respelt.parse().ok()?
            }
            _ => cell.parse().ok()?,
        };
        let exponent: i16 = if end < cell.len() { cell[end + 1..].parse().ok()? } else { 0 };
        let decimals = mark.map_or(0, |at| end - at - 1).saturating_add_signed(-isize::from(exponent));
        Some(Number { value, decimals: decimals.min(MOST_DECIMALS) })
    }
}

/// Reads the commonest cell, as `-12.3456`, in one pass. Up to 15 digits and their power of ten
/// are exact in an `f64`, so the quotient is rounded just as `parse` rounds.
fn short_decimal(cell: &str, mark: Option<u8>) -> Option<Number> {
    const POWERS: [f64; 15] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    let is_negative = cell.starts_with('-');
    let bytes = &cell.as_bytes()[usize::from(is_negative)..];
    if !(2..=POWERS.len()).contains(&bytes.len()) {
        return None;
    }
    let (mut digits, mut decimals) = (0_i64, None);
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            _ if Some(byte) == mark && decimals.is_none() => decimals = Some(bytes.len() - at - 1),
            _ => return None,
        }
    }
    let decimals = decimals.unwrap_or(0);
    Some(Number { value: (if is_negative { -digits } else { digits }) as f64 / POWERS[decimals], decimals })
}
