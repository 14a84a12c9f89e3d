//! Reading a file or standard input, within the size limit.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Fault, limits};
use crate::error::{Error, Result};

/// The name to show for `path`, and its bytes. `-` is standard input.
///
/// # Errors
/// If the file cannot be read, or is larger than the limit.
pub fn read_file(path: &Path) -> Result<(String, Vec<u8>)> {
    let Opened { name, input, stated_bytes } = open(path)?;
    check_size(stated_bytes).map_err(|fault| fault.in_file(&name))?;
    let mut bytes = Vec::with_capacity(stated_bytes);
    // Pipes and devices state no size, so the reading itself is bounded too.
    input.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| Error::io(&name, error))?;
    check_size(bytes.len()).map_err(|fault| fault.in_file(&name))?;
    Ok((name, bytes))
}

/// A file or standard input, of which nothing has been read.
pub(super) struct Opened {
    /// The name to show.
    pub name: String,
    pub input: Box<dyn Read + Send>,
    stated_bytes: usize,
}

pub(super) fn open(path: &Path) -> Result<Opened> {
    if path == Path::new("-") {
        return Ok(Opened { name: "<stdin>".to_owned(), input: Box::new(io::stdin()), stated_bytes: 0 });
    }
    let name = path.display().to_string();
    if path.is_dir() {
        return Err(Error::input(&name, None, "this is a folder, not a file"));
    }
    let file = File::open(path).map_err(|error| Error::io(path, error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    Ok(Opened { name, input: Box::new(file), stated_bytes: usize::try_from(size).unwrap_or(usize::MAX) })
}

pub(super) fn check_size(bytes: usize) -> Result<(), Fault> {
    if bytes > limits::FILE_BYTES {
        return Err(Fault::whole_file(format!(
            "the file is larger than the limit of {} MiB",
            limits::FILE_BYTES >> 20
        )));
    }
    Ok(())
}
