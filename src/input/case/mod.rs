//! MATPOWER case files.

mod foreign;
mod output;
mod rows;

use std::path::Path;

use super::{Case, Fault, matlab, read_file, text};
use crate::error::{Error, Result};
use output::Output;
use rows::Table;

/// The cases that are compiled in.
pub const BUNDLED: [&str; 3] = ["case14", "case118", "case2383wp"];

const BUNDLED_FILES: [&[u8]; 3] = [
    include_bytes!("../../../cases/case14.m"),
    include_bytes!("../../../cases/case118.m"),
    include_bytes!("../../../cases/case2383wp.m"),
];

impl Case {
    /// Reads the file at this path or, if there is none, the bundled case of this name.
    ///
    /// # Errors
    /// If it is neither, or as [`Case::parse`].
    pub fn load(name_or_path: &Path) -> Result<Self> {
        let name = name_or_path.to_string_lossy();
        let stem = name.strip_suffix(".m").unwrap_or(&name);
        // A folder of results may well be named after its case.
        if let Some(at) = BUNDLED.iter().position(|bundled| *bundled == stem)
            && !name_or_path.is_file()
        {
            return Self::parse(stem, BUNDLED_FILES[at]);
        }
        if name != "-" && matches!(name_or_path.try_exists(), Ok(false)) {
            let mut cause = format!("there is no such file, and it is not a bundled case ({})", BUNDLED.join(", "));
            if Path::new(&format!("{name}.m")).is_file() {
                cause += &format!("; did you mean {name}.m?");
            }
            return Err(Error::input(&name, None, cause));
        }
        let (source, bytes) = read_file(name_or_path)?;
        Self::parse(&source, &bytes)
    }

    /// Checks tables that are in memory. A row's number stands for its line.
    pub fn from_tables(
        source: &str,
        base_mva: f64,
        bus: &[impl AsRef<[f64]>],
        generator: &[impl AsRef<[f64]>],
        branch: &[impl AsRef<[f64]>],
    ) -> Result<Self> {
        if !(base_mva.is_finite() && base_mva > 0.0) {
            return Err(Error::input(source, None, format!("baseMVA must be a positive number, not {base_mva}")));
        }
        let table = |part: &str, columns: usize| {
            let rows: Table<'_> = match part {
                "bus" => (1..).zip(bus.iter().map(AsRef::as_ref)).collect(),
                "gen" => (1..).zip(generator.iter().map(AsRef::as_ref)).collect(),
                _ => (1..).zip(branch.iter().map(AsRef::as_ref)).collect(),
            };
            match rows.iter().find(|(_, cells)| cells.len() < columns) {
                Some(&(row, _)) => Err(Fault::at(row, format!("a row of `{part}` needs at least {columns} columns"))),
                None => Ok(rows),
            }
        };
        check(source, base_mva, table).map_err(|fault| fault.in_file(source))
    }

    /// Evaluates the text of a case file. `source` names it in messages.
    ///
    /// # Errors
    /// If the file is in another format, uses MATLAB that is not supported, exceeds a
    /// limit, or has tables that contradict themselves.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        evaluate(source, bytes).map_err(|fault| {
            // Asking only now means that no readable case is turned away for its looks.
            let fault = foreign::recognise(source, bytes).map_or(fault, Fault::whole_file);
            fault.in_file(source)
        })
    }
}

fn evaluate(source: &str, bytes: &[u8]) -> Result<Case, Fault> {
    let text = text::decode(bytes)?;
    let finished = matlab::run(&text)?;
    let output = Output::find(&finished)?;
    let base_mva = output.base_mva()?;
    Ok(Case {
        warnings: output.warnings(source),
        ..check(source, base_mva, |part, columns| output.table(part, columns))?
    })
}

/// `table` gives the rows of a table by its name, if they have so many columns.
fn check<'t>(
    source: &str,
    base_mva: f64,
    table: impl Fn(&str, usize) -> Result<Table<'t>, Fault>,
) -> Result<Case, Fault> {
    let buses = rows::Buses::read(table("bus", 13)?)?;
    let (generators, branches) = (buses.generators(table("gen", 10)?)?, buses.branches(table("branch", 11)?)?);
    Ok(Case { source: source.to_owned(), base_mva, buses: buses.rows, generators, branches, warnings: Vec::new() })
}
