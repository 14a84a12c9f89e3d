//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A file that takes its name on [`commit`](Self::commit), and vanishes if dropped before.
pub(super) struct Draft {
    pub out: BufWriter<File>,
    path: PathBuf,
    partial: PathBuf,
}

impl Draft {
    pub fn create(path: PathBuf) -> Result<Self> {
        // The name is fixed, so the next run overwrites what a killed one left.
        let partial = path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()));
        let file = File::create(&partial).map_err(|error| Error::io(&path, error))?;
        Ok(Self { out: BufWriter::with_capacity(1 << 16, file), path, partial })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).map_err(|error| Error::io(&self.path, error))
    }

    pub fn commit(mut self) -> Result<()> {
        let synced = self.out.flush().and_then(|()| self.out.get_ref().sync_all());
        synced.and_then(|()| fs::rename(&self.partial, &self.path)).map_err(|error| Error::io(&self.path, error))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After a commit there is nothing to remove.
        let _ = fs::remove_file(&self.partial);
    }
}

/// Replaces the file at `path`; a failure leaves the old one as it was.
pub fn write_atomically(path: &Path, text: &str) -> Result<()> {
    let mut draft = Draft::create(path.to_owned())?;
    draft.put(text.as_bytes())?;
    draft.commit()
}
