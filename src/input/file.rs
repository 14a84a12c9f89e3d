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
    if path == Path::new("-") {
        return read_bounded("<stdin>".to_owned(), io::stdin().lock(), 0);
    }
    let name = path.display().to_string();
    if path.is_dir() {
        return Err(Error::input(&name, None, "this is a folder, not a file"));
    }
    let file = File::open(path).map_err(|error| Error::io(path, error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    read_bounded(name, file, usize::try_from(size).unwrap_or(usize::MAX))
}

/// Pipes and devices state no size, so the reading itself is bounded too.
fn read_bounded(name: String, reader: impl Read, stated: usize) -> Result<(String, Vec<u8>)> {
    check_size(stated).map_err(|fault| fault.in_file(&name))?;
    let mut bytes = Vec::with_capacity(stated);
    reader.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| Error::io(&name, error))?;
    check_size(bytes.len()).map_err(|fault| fault.in_file(&name))?;
    Ok((name, bytes))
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
