//! Telling which other format a file is in, and how to convert it.

use std::path::Path;

use crate::input::text::decode;

const HDF5: &str = "this is a .mat file of version 7.3 (HDF5), which is not read; load it in MATLAB and save it \
                    again with `save('grid.mat', 'mpc', '-v7')`";
const OCTAVE: &str = "this is in Octave's own format; load it in Octave and save it again with \
                      `save('-v7', 'grid.mat', 'mpc')`";
const MAT: &str = "this is no .mat file of versions 5 to 7, or its header is damaged; save the case again with \
                   `save('grid.mat', 'mpc', '-v7')`";
const RAW: &str = "a PSS/E RAW file must begin with a line of IC, SBASE and its version, as in `0, 100.0, 33`";
const RAWX: &str = "this is a PSS/E RAWX file, which is not read; save the case as RAW";
const PANDAPOWER: &str = "this is a pandapower network; open it with pandapower's `from_json`, and give it to \
                          gridloc's Python package";
const JSON: &str = "this is a JSON file, not a case file; open a pandapower network with gridloc's Python package, \
                    or convert one of PowerModels with its `export_matpower`";
const TABLE: &str = "this is a table, not a case file; the case comes first, and angles or recordings after it";
const HTML: &str = "this is a web page or XML, not a case file; if it was downloaded, fetch the raw file instead";

/// What to tell the user, if a file that is not a readable case is in a known format.
pub fn recognise(source: &str, bytes: &[u8]) -> Option<&'static str> {
    let extension = Path::new(source).extension().unwrap_or_default();
    let by_name = match extension.to_ascii_lowercase().to_str() {
        Some("mat") => Some(MAT),
        Some("rawx") => Some(RAWX),
        Some("json") => Some(JSON),
        Some("csv" | "tsv") => Some(TABLE),
        other => decode(bytes).is_ok_and(|text| other == Some("raw") || text.starts_with("@!")).then_some(RAW),
    };
    by_content(&bytes[..bytes.len().min(4096)]).or(by_name)
}

fn by_content(head: &[u8]) -> Option<&'static str> {
    let marks: [(&[u8], &str); 5] = [
        (b"MATLAB 5.0 MAT-file", MAT),
        (b"MATLAB 7.3 MAT-file", HDF5),
        (b"\x89HDF", HDF5),
        (b"Octave-1-", OCTAVE),
        (b"# Created by Octave", OCTAVE),
    ];
    if let Some((_, advice)) = marks.iter().find(|(mark, _)| head.starts_with(mark)) {
        return Some(advice);
    }
    let text = decode(head).ok()?;
    let text = text.trim_start();
    let starts_list = |rest: &str| rest.trim_start().starts_with(['{', '"']);
    match text.chars().next()? {
        '{' if text.contains("pandapowerNet") => Some(PANDAPOWER),
        '{' if text.contains("\"caseid\"") => Some(RAWX),
        '{' => Some(JSON),
        '[' if starts_list(&text[1..]) => Some(JSON),
        '<' => Some(HTML),
        _ => None,
    }
}
