//! A results folder, open for writing.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::atomic::{Draft, write_atomically};
use super::journal::{JOURNAL, Journal, Records};
use super::manifest::{MANIFEST, Manifest, refusal, to_json};
use crate::SCHEMA;
use crate::error::{Error, Result};

/// The file that a writer locks. The system drops the lock with the process, so the file itself means nothing.
const LOCK: &str = ".lock";

/// What gridloc's own LaTeX files begin with. Such a file never replaces one without it.
pub const LATEX_MARK: &str = "% Written by gridloc.";

/// A folder that this process alone may write to, until the value is dropped.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Makes the folder or takes it up again, and proves that it can be written to.
    ///
    /// `kind` is the command's name, `identity` all that its records depend on, and `outputs` the
    /// final files that it will write. A `*` at the end of a name stands for any rest.
    ///
    /// # Errors
    /// [`Error::Store`], with the folder unchanged, if it has another kind or identity, a newer
    /// schema, another writer, or someone else's files under our names.
    pub fn open<I: Serialize + DeserializeOwned>(
        path: &Path,
        kind: &str,
        identity: &I,
        outputs: &[&str],
    ) -> Result<Self> {
        // Once before the lock file is made, to leave a refused folder as it is, and once under the lock.
        Self::check(path, kind, identity, outputs)?;
        let unwritable = |error| refusal(path, format!("cannot write to this folder: {error}"));
        fs::create_dir_all(path).map_err(unwritable)?;
        let lock = OpenOptions::new().create(true).write(true).truncate(false).open(path.join(LOCK));
        let lock = lock.map_err(unwritable)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => refusal(path, "another gridloc is writing to this folder"),
            TryLockError::Error(error) => refusal(path, format!("this file system cannot lock files: {error}")),
        })?;
        let folder = Self { path: path.to_owned(), _lock: lock };
        if Self::check(path, kind, identity, outputs)? {
            Draft::create(path.join(MANIFEST))?;
        } else {
            let manifest = Manifest { schema: SCHEMA, kind: kind.into(), identity: to_json(identity)? };
            folder.write_json(MANIFEST, &manifest)?;
        }
        Ok(folder)
    }

    /// Whether the folder already belongs to this run.
    pub(super) fn check<I>(path: &Path, kind: &str, identity: &I, outputs: &[&str]) -> Result<bool>
    where
        I: Serialize + DeserializeOwned,
    {
        if let Some(manifest) = Manifest::find(path)? {
            return manifest.admit(path, kind, identity).map(|()| true);
        }
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        let present = Vec::from_iter(entries.map(|entry| entry.file_name().to_string_lossy().into_owned()));
        let taken = |output: &str| match output.strip_suffix('*') {
            Some(start) => present.iter().find(|name| name.starts_with(start)).cloned(),
            None => path.join(output).symlink_metadata().is_ok().then(|| output.to_owned()),
        };
        let foreign: Vec<String> = outputs.iter().copied().chain([JOURNAL]).filter_map(taken).collect();
        if foreign.is_empty() {
            return Ok(false);
        }
        let names = foreign.join(", ");
        Err(refusal(
            path,
            format!("this is not a stored run, and its {names} would be overwritten; choose another --out"),
        ))
    }

    /// The command whose run is stored at `path`, if one is.
    pub fn kind(path: &Path) -> Result<Option<String>> {
        Ok(Manifest::find(path)?.map(|manifest| manifest.kind))
    }

    /// The identity of the run at `path`, if one of this `kind` is stored there.
    pub fn identity<I: DeserializeOwned>(path: &Path, kind: &str) -> Result<Option<I>> {
        let identity = Manifest::find(path)?.filter(|manifest| manifest.kind == kind).map(|manifest| manifest.identity);
        let damaged = |error| refusal(&path.join(MANIFEST), format!("damaged: {error}"));
        identity.map(serde_json::from_value).transpose().map_err(damaged)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The journal to append to, and the records that it holds already.
    pub fn resume<T: DeserializeOwned>(&self) -> Result<(Journal, Vec<T>)> {
        let mut records = Records::open(&self.path)?;
        let done = records.read_all()?;
        Ok((Journal::after(&records)?, done))
    }

    /// Writes a final file, whole or not at all.
    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        let path = self.path.join(name);
        if text.starts_with(LATEX_MARK) && path.exists() && !self.has_own_latex(name) {
            return Err(refusal(
                &path,
                "gridloc did not write this file, and would replace it; move it, and repeat the command",
            ));
        }
        write_atomically(&path, text)
    }

    fn has_own_latex(&self, name: &str) -> bool {
        fs::read(self.path.join(name)).is_ok_and(|bytes| bytes.starts_with(LATEX_MARK.as_bytes()))
    }

    /// Removes a LaTeX file of gridloc's own, if it is there.
    pub(super) fn withdraw(&self, name: &str) -> Result<()> {
        let path = self.path.join(name);
        if self.has_own_latex(name) { fs::remove_file(&path).map_err(|error| Error::io(&path, error)) } else { Ok(()) }
    }

    /// The same for a JSON document.
    pub fn write_json(&self, name: &str, value: &impl Serialize) -> Result<()> {
        let text =
            serde_json::to_string_pretty(value).map_err(|error| Error::io(self.path.join(name), error.into()))?;
        self.write(name, &(text + "\n"))
    }
}
