//! Results folders: storing, resuming and merging runs.
//!
//! A folder holds `manifest.json`, which says whose it is; `journal.log`, which grows by a record
//! for each piece of finished work; and the final files, which are made from the journal.
//!
//! ```
//! use gridloc::store::Folder;
//! # let scratch = tempfile::tempdir().unwrap();
//! # let path = scratch.path();
//! let identity = serde_json::json!({"seed": 7});
//! let folder = Folder::open(path, "squares", &identity, &["results.csv"])?;
//! let (mut journal, mut done) = folder.resume::<u32>()?;
//! for number in done.len() as u32..10 {
//!     journal.append(&(number * number))?;
//!     done.push(number * number);
//! }
//! folder.write("results.csv", &format!("sum\n{}\n", done.iter().sum::<u32>()))?;
//! # Ok::<(), gridloc::Error>(())
//! ```

mod atomic;
mod folder;
mod journal;
mod manifest;
mod sweep;

pub use atomic::write_atomically;
pub use folder::{Folder, LATEX_MARK};
pub use journal::Journal;
pub use sweep::{CurvesFolder, CurvesShards, MissedLine, Misses, Shards, StoredSweep, SweepFolder, TrialsCsv};
