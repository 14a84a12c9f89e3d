//! Results to standard output or files; warnings and errors to standard error.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

use crate::report::printable;

pub enum Failure {
    /// The reader of standard output has gone, which is its right.
    ClosedPipe,
    Message(String),
}

pub type Outcome<T = ()> = Result<T, Failure>;

impl From<gridloc::Error> for Failure {
    fn from(error: gridloc::Error) -> Self {
        Self::Message(error.to_string())
    }
}

pub fn print(text: &str) -> Outcome {
    let mut out = io::stdout().lock();
    out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
        _ => Failure::Message(format!("standard output: {error}")),
    })
}

/// Prints one JSON document, on one line if `compact`.
pub fn json(value: &impl Serialize, compact: bool) -> Outcome {
    let text = if compact { serde_json::to_string(value) } else { serde_json::to_string_pretty(value) };
    print(&(text.map_err(|error| Failure::Message(format!("cannot write JSON: {error}")))? + "\n"))
}

/// [`printable`], line by line.
pub fn harmless(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// A line on standard error. If even that is closed, there is nobody left to tell.
pub fn note(message: &str) {
    let _ = writeln!(io::stderr(), "{}", harmless(message));
}

pub fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    warnings.into_iter().for_each(|warning| note(&format!("warning: {warning}")));
}

pub fn error(message: &str) {
    note(&format!("error: {message}"));
}

/// Makes a folder and proves it writable, so that long work is not lost at its end.
pub fn prepare_folder(folder: &Path) -> Outcome {
    let probe = folder.join(format!(".probe-{}", std::process::id()));
    let tried = std::fs::create_dir_all(folder)
        .and_then(|()| std::fs::write(&probe, "probe"))
        .and_then(|()| std::fs::remove_file(&probe));
    tried.map_err(|error| Failure::Message(format!("{}: cannot write to this folder: {error}", folder.display())))
}

/// Where the page goes, unless that would replace the report of a stored study.
pub fn page_path(folder: &Path) -> Outcome<PathBuf> {
    prepare_folder(folder)?;
    if folder.join("results.json").exists() {
        return Err(Failure::Message(format!(
            "{} holds the results of a study; choose another folder",
            folder.display()
        )));
    }
    Ok(folder.join("report.html"))
}
