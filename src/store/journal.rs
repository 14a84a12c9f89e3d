//! `journal.log`: a record a line, as eight hexadecimal digits of CRC-32, a space, and JSON.

use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::manifest::refusal;
use crate::error::{Error, Result};

pub(super) const JOURNAL: &str = "journal.log";
/// The bytes before a record's JSON.
const PREFIX: usize = 9;
/// No record is this long, so a file without line ends cannot fill the memory.
const LONGEST_LINE: u64 = 64 << 20;
/// The work that a power cut may cost. A killed process loses nothing that it has flushed.
const SYNC_INTERVAL: Duration = Duration::from_secs(10);

fn prefix(json: &[u8]) -> String {
    format!("{:08x} ", crc32fast::hash(json))
}

/// Adds a record's line to `lines`.
pub(super) fn encode(record: &impl Serialize, lines: &mut Vec<u8>) -> Result<()> {
    let json = serde_json::to_vec(record).map_err(|error| Error::Store(format!("cannot write JSON: {error}")))?;
    lines.extend_from_slice(prefix(&json).as_bytes());
    lines.extend_from_slice(&json);
    lines.push(b'\n');
    Ok(())
}

/// A file that is open only during each read, so that a merge can take more shards than a process may open files.
struct Reopening {
    path: PathBuf,
    offset: u64,
}

impl Read for Reopening {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = File::open(&self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        file.read(buffer).inspect(|&count| self.offset += count as u64)
    }
}

/// Reads a journal from its start, a record at a time. It takes no lock and changes nothing.
pub struct Records {
    path: PathBuf,
    /// None once there is no more to read.
    reader: Option<BufReader<Reopening>>,
    line: Vec<u8>,
    number: usize,
    /// The bytes of the whole records read so far.
    sound: u64,
}

impl Records {
    /// A folder without a journal has no records.
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join(JOURNAL);
        let reader = match File::open(&path) {
            Ok(_) => Some(BufReader::with_capacity(1 << 15, Reopening { path: path.clone(), offset: 0 })),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Error::io(path, error)),
        };
        Ok(Self { path, reader, line: Vec::new(), number: 0, sound: 0 })
    }

    /// The next record. A broken last line counts as the end; one before the last is an error.
    pub fn read<T: DeserializeOwned>(&mut self) -> Result<Option<T>> {
        let Some(reader) = &mut self.reader else { return Ok(None) };
        let failed = |error| Error::io(&self.path, error);
        self.line.clear();
        reader.take(LONGEST_LINE).read_until(b'\n', &mut self.line).map_err(failed)?;
        self.number += 1;
        let whole = self.line.strip_suffix(b"\n");
        let parts = whole.and_then(|line| line.strip_suffix(b"\r").unwrap_or(line).split_at_checked(PREFIX));
        if let Some((_, json)) = parts.filter(|(sum, json)| *sum == prefix(json).as_bytes()) {
            self.sound += self.line.len() as u64;
            return serde_json::from_slice(json).map_err(|error| self.damage(&format!("unknown record ({error})")));
        }
        // A line that stops short met the end of the file, even if a writer has added to it since.
        let stops_short = whole.is_none() && (self.line.len() as u64) < LONGEST_LINE;
        if stops_short || reader.fill_buf().map_err(failed)?.is_empty() {
            self.reader = None;
            return Ok(None);
        }
        Err(self.damage("the record does not match its checksum"))
    }

    /// All the records that are left.
    pub fn read_all<T: DeserializeOwned>(&mut self) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.read().transpose()).collect()
    }

    /// An error at the record last read.
    pub(super) fn damage(&self, cause: &str) -> Error {
        let advice = "restore the file, or delete this line and all after it and repeat the command that made it";
        Error::input(&self.path.display().to_string(), Some(self.number), format!("{cause}; {advice}"))
    }
}

/// Appends to a journal. Keep its [`Folder`](super::Folder) alive, for that holds the lock.
pub struct Journal {
    path: PathBuf,
    file: File,
    synced: Instant,
}

impl Journal {
    /// Continues after the records that `read` has given, dropping the half-written one that may follow.
    pub(super) fn after(read: &Records) -> Result<Self> {
        let opened =
            OpenOptions::new().create(true).write(true).truncate(false).open(&read.path).and_then(|mut file| {
                if file.metadata()?.len() != read.sound {
                    file.set_len(read.sound)?;
                }
                file.seek(SeekFrom::End(0)).map(|_| file)
            });
        let file = opened.map_err(|error| Error::io(&read.path, error))?;
        Ok(Self { path: read.path.clone(), file, synced: Instant::now() })
    }

    /// Hands a record to the system, so that it outlives the process. After a failure, append no more.
    pub fn append(&mut self, record: &impl Serialize) -> Result<()> {
        self.append_all([record])
    }

    /// The same for several records, in one write.
    pub(super) fn append_all(&mut self, records: impl IntoIterator<Item = impl Serialize>) -> Result<()> {
        let mut lines = Vec::new();
        records.into_iter().try_for_each(|record| encode(&record, &mut lines))?;
        self.file.write_all(&lines).map_err(|error| interrupted(&self.path, &error))?;
        if self.synced.elapsed() > SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    /// Waits until the records are on the disk.
    pub fn sync(&mut self) -> Result<()> {
        self.synced = Instant::now();
        self.file.sync_data().map_err(|error| interrupted(&self.path, &error))
    }
}

/// A failure to write, such as a full disk, after which the run can go on.
pub(super) fn interrupted(path: &Path, error: &io::Error) -> Error {
    refusal(path, format!("{error}; the work so far is kept, and the same command resumes it"))
}
