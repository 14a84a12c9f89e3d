//! Case files: which reader a file needs, and MATPOWER's tables from any source.

mod foreign;
mod output;
mod parts;
mod rows;
mod saved;
mod tiled;

use std::path::Path;

use super::{Case, Fault, mat, matlab, raw, read_file, text};
use crate::error::{Error, Result};
use output::Output;
use parts::check;

/// The cases that are compiled in.
pub const BUNDLED: [&str; 3] = ["case14", "case118", "case2383wp"];

const BUNDLED_FILES: [&[u8]; 3] = [
    include_bytes!("../../../cases/case14.m"),
    include_bytes!("../../../cases/case118.m"),
    include_bytes!("../../../cases/case2383wp.m"),
];

/// With a number of copies after it, this names the Polish grid tiled into a larger one.
pub const SYNTHETIC: &str = "synthetic-polish-";
/// 76,000 buses: as many as the largest public case has.
const MOST_COPIES: usize = 32;

/// The number of copies, if this is the name of a synthetic grid.
pub(crate) fn synthetic_copies(name: &str) -> Option<usize> {
    name.strip_prefix(SYNTHETIC)?.parse().ok()
}

impl Case {
    /// Reads the file at this path or, if there is none, the bundled or synthetic case of this name.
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
        if let Some(copies) = synthetic_copies(&name)
            && !name_or_path.is_file()
        {
            return match copies {
                2..=MOST_COPIES => Ok(Self::parse(BUNDLED[2], BUNDLED_FILES[2])?.tiled(&name, copies)),
                _ => Err(Error::input(&name, None, format!("a synthetic grid has 2 to {MOST_COPIES} copies"))),
            };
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
        let table = |part: &str| {
            Ok(match part {
                "bus" => (1..).zip(bus.iter().map(AsRef::as_ref)).collect(),
                "gen" => (1..).zip(generator.iter().map(AsRef::as_ref)).collect(),
                _ => (1..).zip(branch.iter().map(AsRef::as_ref)).collect(),
            })
        };
        check(source, base_mva, table).map_err(|fault| fault.in_file(source))
    }

    /// Reads a `.m`, `.mat` or RAW file, which are told apart by their content. `source` names it in messages.
    ///
    /// # Errors
    /// If the file is in another format, needs MATLAB that is not supported, exceeds a
    /// limit, or has tables that contradict themselves.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        let case = if mat::is_mat(bytes) {
            saved::read(source, bytes)
        } else {
            match text::decode(bytes) {
                Ok(text) if raw::is_raw(&text) => raw::read(source, &text),
                // Asking only after a failure means that no readable case is turned away for its looks.
                text => (text.and_then(|text| evaluate(source, &text)))
                    .map_err(|fault| foreign::recognise(source, bytes).map_or(fault, Fault::whole_file)),
            }
        };
        case.map_err(|fault| fault.in_file(source))
    }
}

fn evaluate(source: &str, text: &str) -> Result<Case, Fault> {
    let finished = matlab::run(text)?;
    let output = Output::find(&finished)?;
    let mut case = check(source, output.base_mva()?, |part| output.table(part))?;
    case.warnings.extend(output.warnings(source));
    Ok(case)
}
