//! The first three lines: `IC, SBASE, REV, ...` and two of titles.

use super::fields::Line;
use super::record::Lines;
use crate::input::Fault;

pub struct Header {
    pub line: usize,
    pub base_mva: f64,
    pub version: u32,
    pub version_is_inferred: bool,
}

/// A RAW file opens with a change code of 0 or 1 and the base power, as no MATLAB file can.
pub fn is_raw(text: &str) -> bool {
    let first = Lines::new(text).data().ok().flatten();
    first.is_some_and(|line| matches!((line.number_at(0), line.number_at(1)), (Some(0.0 | 1.0), Some(_))))
}

pub fn read(lines: &mut Lines<'_>) -> Result<Header, Fault> {
    let first = lines.data()?.ok_or_else(|| Fault::whole_file("the file is empty"))?;
    let refusal = |cause: &str| Fault::at(first.number, cause);
    if first.number_at(0) != Some(0.0) {
        return Err(refusal("IC is 1, so this RAW file holds changes to another case; if it is whole, set IC to 0"));
    }
    let base_mva = first.number_at(1).filter(|base| base.is_finite() && *base > 0.0);
    let base_mva = base_mva.ok_or_else(|| refusal("SBASE must be a positive number"))?;
    for _ in 0..2 {
        let title = lines.verbatim().and_then(|title| Line::split(title, lines.number).ok());
        if title.as_ref().is_some_and(is_bus_record) {
            let cause =
                "this bus record stands in place of a title; two lines, which may be empty, must follow the first";
            return Err(Fault::at(lines.number, cause));
        }
    }
    let stated = match first.fields.get(2).filter(|field| !field.text.is_empty()) {
        Some(field) => Some(field.number().ok_or_else(|| refusal("REV, the version, must be a number"))?),
        None => version_in(first.comment),
    };
    let version = match stated {
        Some(version) if (29.0..36.0).contains(&version) => version as u32,
        Some(version) => {
            let advice = "save the case as version 33, or convert an old one with MATPOWER's `psse2mpc`";
            return Err(refusal(&format!("this is RAW version {version}, but only 29 to 35 are read; {advice}")));
        }
        // Version 30 has no field for its number, and is the last with a shunt in the bus record.
        None if lines.clone().data()?.is_some_and(|bus| bus.fields.len() == 11 && is_bus_record(&bus)) => 30,
        None => return Err(refusal("the RAW version is not stated; give it as the third field, as in `0, 100.0, 33`")),
    };
    Ok(Header { line: first.number, base_mva, version, version_is_inferred: stated.is_none() })
}

fn is_bus_record(line: &Line<'_>) -> bool {
    let is_named = line.fields.get(1).is_some_and(|name| name.is_quoted);
    is_named && [0, 2, 3].iter().all(|&place| line.number_at(place).is_some())
}

/// The version in a comment such as `PSS/E-29.0` or `PSS(R)E 30 RAW`.
fn version_in(comment: &str) -> Option<f64> {
    let comment = comment.to_ascii_uppercase();
    let (_, after) = comment.split_once("PSS")?.1.split_once('E')?;
    let digits = after.trim_start_matches(['-', ' ', 'V']).get(..2)?;
    digits.parse::<u8>().ok().map(f64::from)
}
