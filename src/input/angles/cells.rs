//! Bus numbers and angles as people and spreadsheets spell them.

use super::header::{AngleColumn, Unit};
use crate::input::limits;
use crate::input::text::quoted;

/// How tools write that there is no value.
const SILENT: [&str; 12] =
    ["nan", "-nan", "+nan", "na", "n/a", "n.a.", "#n/a", "#nv", "<na>", "null", "none", "missing"];

pub fn is_silent(cell: &str) -> bool {
    cell.chars().all(|it| matches!(it, '-' | '—')) || SILENT.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether a cell heads a row of totals or averages.
pub fn is_summary_label(cell: &str) -> bool {
    let labels = ["total", "totals", "grand total", "sum", "mean", "average"];
    labels.iter().any(|known| known.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

/// The decimal marks that the angles of a file use.
///
/// `1,234` and `1.000` can be read in two ways, and only the rest of the file tells which.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    point: bool,
    comma: bool,
}

/// An angle in the unit of its column.
#[derive(Clone, Copy)]
pub struct Angle {
    pub value: f64,
    /// The worth of its last digit.
    pub step: f64,
}

impl Marks {
    pub fn note(&mut self, angle: &str) {
        match angle.bytes().rfind(|byte| matches!(byte, b'.' | b',')) {
            _ if is_silent(angle) => {}
            Some(b'.') => self.point = true,
            Some(_) => self.comma = true,
            None => {}
        }
    }

    /// The one mark that the file uses, unless it uses both or neither.
    fn decimal(self) -> Option<char> {
        (self.point != self.comma).then_some(if self.point { '.' } else { ',' })
    }

    /// The number in Rust's spelling, if `text` holds nothing but a number's characters.
    pub fn respell(self, text: &str) -> Result<String, &'static str> {
        const NOT_A_NUMBER: &str = "is not a number";
        let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
        let (sign, digits) = mantissa.split_at(usize::from(mantissa.starts_with(['-', '+'])));
        if !(digits.bytes()).all(|byte| byte.is_ascii_digit() || b".,' ".contains(&byte)) {
            return Err(NOT_A_NUMBER);
        }
        let mark = match (self.decimal(), digits.rfind(['.', ','])) {
            (Some(mark), _) => mark,
            (None, Some(_)) if exponent.is_empty() && is_grouped(digits) => {
                return Err("may have a decimal mark or a thousands separator; use one decimal mark \
                     throughout, and no separator");
            }
            (None, Some(at)) => char::from(digits.as_bytes()[at]),
            (None, None) => '.',
        };
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        if whole.bytes().all(|byte| byte.is_ascii_digit()) {
            Ok(format!("{sign}{whole}.{fraction}{exponent}"))
        } else if is_grouped(whole) {
            let whole = whole.replace(GROUP_MARKS, "");
            Ok(format!("{sign}{whole}.{fraction}{exponent}"))
        } else if !digits.contains(mark) && digits.matches(['.', ',']).count() == 1 {
            Ok(text.replace(',', "."))
        } else {
            Err(NOT_A_NUMBER)
        }
    }

    pub fn angle(self, cell: &str, column: &AngleColumn) -> Result<Option<Angle>, String> {
        if is_silent(cell) {
            return Ok(None);
        }
        let fault = |cause: &str| format!("{} in column {} {cause}", quoted(cell), quoted(&column.name));
        let suffixes: &[&str] = match column.unit {
            Unit::Degrees => &["°", "º", "deg"],
            Unit::Radians => &["rad"],
        };
        let bare = suffixes.iter().find_map(|unit| cell.strip_suffix(unit));
        let text = self.respell(bare.unwrap_or(cell).trim_end());
        let text = text.map_err(fault)?;
        let value: f64 = text.parse().map_err(|_| fault("is not a number"))?;
        if value.abs() > limits::ANGLE {
            let limit = limits::ANGLE;
            return Err(fault(&format!("is beyond the limit of {limit:e}")));
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, it)| it.len());
        let step = 10_f64.powf(exponent.parse().unwrap_or(0.0) - decimals as f64);
        // `1e2` is a round number, not one that was rounded to hundreds.
        let step = step.min(1.0);
        Ok(Some(Angle { value, step }))
    }

    /// Reads `14`, `14.0` and `Bus 14`.
    pub fn bus(self, cell: &str) -> Result<u64, String> {
        if cell.is_empty() {
            return Err("the row has angles but no bus".to_owned());
        }
        let number = ["bus", "node"].iter().find_map(|word| {
            let (label, rest) = cell.split_at_checked(word.len())?;
            let rest = rest.trim_start_matches([' ', '_', '-', '#', ':']);
            label.eq_ignore_ascii_case(word).then_some(rest)
        });
        let text = self.respell(number.unwrap_or(cell));
        let text = text.map_err(|cause| format!("the bus {} {cause}", quoted(cell)))?;
        match text.parse::<f64>() {
            Ok(bus) if (0.0..=limits::BUS_NUMBER).contains(&bus) && bus.fract() == 0.0 => Ok(bus as u64),
            _ => Err(format!("{} is not a bus number", quoted(cell))),
        }
    }
}

const GROUP_MARKS: [char; 4] = ['.', ',', '\'', ' '];

/// Whether `digits` are in groups of three, parted by one kind of mark, as in `12,345`.
fn is_grouped(digits: &str) -> bool {
    let Some(mark) = digits.chars().find(|it| GROUP_MARKS.contains(it)) else {
        return false;
    };
    digits.split(mark).enumerate().all(|(at, group)| {
        let fits = match at {
            0 => (1..=3).contains(&group.len()) && !group.starts_with('0'),
            _ => group.len() == 3,
        };
        fits && group.bytes().all(|byte| byte.is_ascii_digit())
    })
}
