//! MATPOWER case files.

mod foreign;
mod output;
mod rows;

use std::path::Path;

use super::{Case, Fault, matlab, read_file, text};
use crate::error::{Error, Result};
use output::Output;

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
    let buses = rows::Buses::read(output.table("bus", 13)?)?;
    let generators = buses.generators(output.table("gen", 10)?)?;
    let branches = buses.branches(output.table("branch", 11)?)?;
    Ok(Case {
        source: source.to_owned(),
        base_mva,
        buses: buses.rows,
        generators,
        branches,
        warnings: output.warnings(source),
    })
}
