//! Telling which other format a file is in, and how to convert it.

use std::path::Path;

use crate::input::text::decode;

const MAT: &str = "this is a binary MATLAB (.mat) file, not a MATPOWER .m file; convert it in \
                   MATLAB or Octave with `savecase('grid.m', loadcase('grid.mat'))`";
const RAW: &str = "this is a PSS/E RAW file, not a MATPOWER .m file; convert it in MATLAB or \
                   Octave with MATPOWER's `psse2mpc('grid.raw', 'grid.m')`";
const JSON: &str = "this is a JSON file, not a MATPOWER .m file; convert it with PowerModels' \
                    `export_matpower`, or with pandapower's `to_mpc` and then MATPOWER's \
                    `savecase`";
const HTML: &str = "this is a web page or XML, not a MATPOWER .m file; if it was downloaded, \
                    fetch the raw file instead";

/// What to tell the user, if a file that is not a readable case is in a known format.
pub fn recognise(source: &str, bytes: &[u8]) -> Option<&'static str> {
    let extension = Path::new(source).extension().unwrap_or_default();
    let by_name = match extension.to_ascii_lowercase().to_str() {
        Some("mat") => Some(MAT),
        Some("raw") => Some(RAW),
        Some("json" | "rawx") => Some(JSON),
        _ => None,
    };
    by_content(&bytes[..bytes.len().min(4096)]).or(by_name)
}

fn by_content(head: &[u8]) -> Option<&'static str> {
    let marks: [&[u8]; 5] =
        [b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file", b"\x89HDF", b"Octave-1-", b"# Created by Octave"];
    if marks.iter().any(|mark| head.starts_with(mark)) {
        return Some(MAT);
    }
    let text = decode(head).ok()?;
    let text = text.trim_start();
    let starts_list = |rest: &str| rest.trim_start().starts_with(['{', '"']);
    if text.starts_with('{') || text.strip_prefix('[').is_some_and(starts_list) {
        Some(JSON)
    } else if text.starts_with('<') {
        Some(HTML)
    } else {
        is_raw(text).then_some(RAW)
    }
}

/// A RAW file opens with a change code of 0 or 1 and the base power, as in
/// `0, 100.00, 33, 0, 1, 60.00 / comment`. Newer versions put `@!` comments first.
fn is_raw(text: &str) -> bool {
    let record = text.split(['\n', '/']).next().unwrap_or_default();
    let fields = record.split([',', ' ', '\t']).filter(|it| !it.is_empty());
    let numbers: Option<Vec<f64>> = fields.map(|field| field.parse().ok()).collect();
    text.starts_with("@!")
        || matches!(numbers.as_deref(), Some([0.0 | 1.0, base, rest @ ..])
            if *base >= 1.0 && rest.len() <= 4)
}
