//! Inputs that the tests of the library and of the commands share.

use std::path::{Path, PathBuf};

/// A file under `tests/data`.
pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// The text of case14, with branch row 17 switched off.
pub fn case14_with_9_14_open() -> String {
    let up_to_status = "0.27038\t0\t99\t99\t99\t0\t0\t";
    include_str!("../../cases/case14.m").replace(&format!("{up_to_status}1"), &format!("{up_to_status}0"))
}
