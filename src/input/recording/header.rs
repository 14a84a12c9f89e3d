//! Finding the rows that head a recording.

use std::io::Read;

use super::failure::Failure;
use super::labels::{TimeColumns, time_unit};
use super::lines::Lines;
use super::names::{Meaning, Quantity, angle_unit, is_bare_number};
use super::row::Row;
use super::stamp::Stamp;
use crate::input::angles::header::heads_angle_table;
use crate::input::angles::records::{SEPARATORS, Separator};
use crate::input::{Fault, limits};

const ANGLE_TABLE: &str = "this is a table of angles before and after, not a recording; give it to `gridloc locate`";

const NO_HEADER: &str = "there is no header row with a column of times; a recording begins like \
                         `time_s,bus1_deg,bus2_deg`";

pub struct Header {
    pub names: Row,
    pub separator: Separator,
    pub time: TimeColumns,
    /// Whether PowerWorld's title stands above it.
    pub is_powerworld: bool,
    /// JSIS's row of `VPM`, `VPA` and so on.
    types: Option<Row>,
    units: Option<Row>,
    /// PSS/E's channel numbers, or JSIS's descriptions.
    spare: Option<Row>,
}

impl Header {
    /// Reads up to the first row of data, which is left in `row`.
    ///
    /// The separator is the one that makes a header of a line, so decimal commas cannot mislead.
    /// A title may itself look like a header, so the last one before the data holds.
    pub fn find(lines: &mut Lines<impl Read>, row: &mut Row) -> Result<Self, Failure> {
        let mut found: Option<Self> = None;
        let (mut comments_count, mut is_powerworld) = (true, false);
        let mut otherwise = Fault::whole_file("the file is empty");
        for count in 0..limits::HEADER_LINES {
            if !lines.next(row)? {
                break;
            }
            if count == 0 {
                otherwise = Fault::whole_file(NO_HEADER);
            }
            let is_comment = row.is_comment();
            if is_comment && !comments_count {
                continue;
            } else if is_comment {
                row.uncomment();
            }
            if let Some(header) = &mut found {
                row.split(header.separator);
                if header.take_lower_row(row) {
                    continue;
                }
            }
            if let Some(header) = Self::of(row, found.is_none()) {
                // The rest of a name that runs over two lines must not pass for a header of its own.
                if header.separator != Separator::Blanks {
                    row.check()?;
                }
                found = Some(Self { is_powerworld, spare: found.map(|above| above.names), ..header });
                comments_count = is_comment;
                continue;
            }
            if let Some(header) = found.take_if(|header| !is_comment && header.is_followed_by(row)) {
                return Ok(header.checked(row)?);
            }
            for separator in SEPARATORS {
                row.split(separator);
                is_powerworld |= row.cell(0).eq_ignore_ascii_case("TSTimePointResult");
                if heads_angle_table(row.cells()) {
                    otherwise = Fault::whole_file(ANGLE_TABLE);
                }
            }
        }
        if let Some(header) = found.filter(|_| otherwise.cause != ANGLE_TABLE) {
            otherwise = header.names.fault("the recording has a header but no row with a time under it");
        }
        Err(otherwise.into())
    }

    fn of(row: &mut Row, is_first: bool) -> Option<Self> {
        // A title such as `Date,2024-03-09` has a value where a header has names.
        let is_name = |cell: &str| is_bare_number(cell) || (!cell.is_empty() && Stamp::parse(cell).is_none());
        SEPARATORS.into_iter().find_map(|separator| {
            row.split(separator);
            let only_buses = is_first && row.cell(0).is_empty() && row.cells().skip(1).all(is_bare_number);
            let time = TimeColumns::among(row.cells()).or(only_buses.then(TimeColumns::default))?;
            let has_names = row.cells().enumerate().any(|(position, cell)| !time.holds(position) && is_name(cell));
            has_names.then(|| {
                let names = row.clone();
                Self { names, separator, time, is_powerworld: false, types: None, units: None, spare: None }
            })
        })
    }

    /// Keeps `row` if it adds to the names above it.
    fn take_lower_row(&mut self, row: &Row) -> bool {
        let time = row.cell(self.time.time);
        let is_type = |cell: &str| ["VPM", "VPA", "IPM", "IPA"].iter().any(|it| it.eq_ignore_ascii_case(cell));
        // Parted at blanks under a title like `Time series`, `Bus 2 (deg)` has a unit for a cell too.
        let may_be_units = self.separator != Separator::Blanks || row.len() == self.names.len();
        let is_unit = |cell: &str| may_be_units && angle_unit(cell).is_some();
        if has_digit(time) || row.len() < 2 {
            return false;
        }
        let place = if self.types.is_none() && row.cells().any(is_type) {
            &mut self.types
        } else if self.units.is_none() && row.cells().any(is_unit) {
            self.time.unit = self.time.unit.or(time_unit(time));
            &mut self.units
        } else if self.types.is_some() {
            &mut self.spare
        } else {
            return false;
        };
        *place = Some(row.clone());
        true
    }

    /// Whether `row` is meant as data. If its time cannot be read, the clock will say so.
    fn is_followed_by(&self, row: &mut Row) -> bool {
        row.split(self.separator);
        let is_number = |cell: &str| cell.replace(',', ".").parse::<f64>().is_ok();
        let time = row.cell(self.time.time);
        match row.cells().filter(|cell| !cell.is_empty()).count() {
            0 => false,
            1 => row.len() > 1 && Stamp::parse(time).is_some(),
            // Any sentence has cells between its blanks.
            _ if self.separator == Separator::Blanks && row.len() != self.names.len() => Stamp::parse(time).is_some(),
            _ => has_digit(time) || row.cells().any(is_number),
        }
    }

    fn checked(mut self, first: &Row) -> Result<Self, Fault> {
        self.names.check()?;
        if heads_angle_table(self.names.cells()) {
            return Err(Fault::whole_file(ANGLE_TABLE));
        }
        // Times that are numbers, or have their own dates, need no other column.
        if Stamp::parse(first.cell(self.time.time)).is_some_and(|stamp| !stamp.is_time_of_day()) {
            self.time.date = None;
        }
        Ok(self)
    }

    pub fn has_types(&self) -> bool {
        self.types.is_some()
    }

    /// What all the rows of the header say of a column.
    pub fn meaning(&self, position: usize) -> Meaning {
        let mut meaning = Meaning::of(self.names.cell(position));
        if let Some(unit) = self.units.as_ref().and_then(|units| angle_unit(units.cell(position))) {
            meaning.unit = Some(unit);
            if meaning.quantity == Quantity::Unknown {
                meaning.quantity = Quantity::Angle;
            }
        }
        if let Some(kind) = self.types.as_ref().map(|types| types.cell(position)).filter(|kind| !kind.is_empty()) {
            meaning.quantity = if kind.eq_ignore_ascii_case("VPA") { Quantity::Angle } else { Quantity::Other };
            meaning.implies_degrees = true;
        }
        meaning
    }

    /// Files that were joined end to end repeat their header.
    pub fn is_repeated_by(&self, row: &Row) -> bool {
        let lower = [&self.types, &self.units, &self.spare].into_iter().flatten();
        lower.chain([&self.names]).any(|own| own.cells().eq(row.cells()))
    }
}

fn has_digit(cell: &str) -> bool {
    cell.contains(|it: char| it.is_ascii_digit())
}
