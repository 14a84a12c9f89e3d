//! Running a sweep into its folder, from wherever it stopped.

use std::path::Path;
use std::time::Instant;

use super::entries::{Entry, Packer, Sitting};
use super::identity::{Identity, KIND, mismatches};
use super::trials_csv::TrialsCsv;
use super::{Shard, StoredSweep};
use crate::error::Result;
use crate::study::store::Folder;
use crate::study::store::atomic::Draft;
use crate::study::store::journal::{Journal, Records, interrupted};
use crate::study::store::manifest::refusal;
use crate::study::{Header, Seconds, Study};

const TRIALS_CSV: &str = "trials.csv";
/// `results.json` is written last, so that a script may take it as the sign of a finished run.
const OUTPUTS: [&str; 4] = [TRIALS_CSV, "results.csv", "report.html", "results.json"];

/// A sweep's folder, checked and ready for the work that is left.
pub struct SweepFolder(State);

enum State {
    /// Nothing is left to write, so the folder may be read-only.
    Complete(Box<StoredSweep>),
    Open(Box<Open>),
}

pub(super) struct Open {
    pub folder: Folder,
    header: Header,
    shard: Shard,
    stored: Option<StoredSweep>,
    records: Records,
}

/// A sweep with all its trials stored and `trials.csv` written.
pub struct Finished {
    pub sweep: StoredSweep,
    /// Where the other final files are to be written, unless they are there already.
    pub folder: Option<Folder>,
}

impl SweepFolder {
    /// Takes `path` for one shard of the sweep that `header` previews.
    pub fn open(path: &Path, header: &Header, shard: Shard) -> Result<Self> {
        let identity = Identity::new(header, shard);
        if Folder::check(path, KIND, &identity, &OUTPUTS)? && OUTPUTS.iter().all(|name| path.join(name).is_file()) {
            let stored = StoredSweep::scan(path, |_| Ok(()))?.0;
            if let Some(stored) = stored.filter(StoredSweep::is_finished) {
                return Ok(Self(State::Complete(Box::new(stored))));
            }
        }
        let folder = Folder::open(path, KIND, &identity, &OUTPUTS)?;
        let (stored, records) = StoredSweep::scan(path, |_| Ok(()))?;
        let header = stored.as_ref().map_or(header, |stored| &stored.header).clone();
        Ok(Self(State::Open(Box::new(Open { folder, header, shard, stored, records }))))
    }

    /// The trials that were stored when the folder was opened.
    pub fn done(&self) -> u64 {
        match &self.0 {
            State::Complete(stored) => stored.done,
            State::Open(open) => open.stored.as_ref().map_or(0, |stored| stored.done),
        }
    }

    /// Whether those were not all.
    pub fn needs_trials(&self) -> bool {
        self.unfinished().is_some()
    }

    pub(super) fn unfinished(&self) -> Option<&Open> {
        match &self.0 {
            State::Open(open) if !open.stored.as_ref().is_some_and(StoredSweep::is_finished) => Some(open),
            _ => None,
        }
    }

    /// Runs and stores the missing trials, and tells `advance` the size of each stored batch. Call it once.
    ///
    /// `warnings` are those of the study's set-up, which are stored too.
    pub fn run(&mut self, study: &Study, warnings: &[String], advance: impl Fn(u64) + Sync) -> Result<()> {
        self.unfinished().map_or(Ok(()), |open| open.run(study, self.done(), warnings, advance))
    }

    /// Writes `trials.csv` and adds up the results, once the journal has every trial.
    pub fn finish(self) -> Result<Finished> {
        let Open { folder, header, .. } = match self.0 {
            State::Complete(sweep) => return Ok(Finished { sweep: *sweep, folder: None }),
            State::Open(open) => *open,
        };
        let path = folder.path().join(TRIALS_CSV);
        let failed = |error| interrupted(&path, &error);
        let mut draft = Draft::create(path.clone())?;
        let mut csv = TrialsCsv::new(&mut draft.out, &header).map_err(failed)?;
        let sweep = StoredSweep::read_with(folder.path(), |record| csv.add(record).map_err(failed))?;
        if !sweep.is_finished() {
            return Err(refusal(folder.path(), "the journal lost trials during the run; repeat the command"));
        }
        csv.finish().map_err(failed)?;
        draft.commit()?;
        Ok(Finished { sweep, folder: Some(folder) })
    }
}

impl Open {
    fn run(&self, study: &Study, done: u64, warnings: &[String], advance: impl Fn(u64) + Sync) -> Result<()> {
        let mut entries = Vec::new();
        match &self.stored {
            Some(stored) => self.admit(stored, study)?,
            None => {
                // The event file could have changed since the preview.
                Folder::check(self.folder.path(), KIND, &Identity::new(&study.header, self.shard), &OUTPUTS)?;
                entries.push(Entry::Header(Box::new(study.header.clone())));
            }
        }
        entries.push(Entry::Sitting(Box::new(Sitting {
            version: study.header.config.version.clone(),
            machine: study.machine(),
            backend: study.backend(),
            seconds: Seconds { setup: study.setup_seconds, run: 0.0 },
        })));
        entries.extend(warnings.iter().cloned().map(Entry::Warning));
        let mut journal = Journal::after(&self.records)?;
        journal.append_all(entries.drain(..))?;

        let (mut packer, mut counted) = (Packer::default(), Instant::now());
        self.shard.run_from(study, done, |records| {
            let since = std::mem::replace(&mut counted, Instant::now());
            entries.push(Entry::Seconds((counted - since).as_secs_f64()));
            entries.extend(study.take_warnings().into_iter().map(Entry::Warning));
            records.iter().for_each(|record| packer.pack(record, &mut entries));
            journal.append_all(entries.drain(..))?;
            advance(records.len() as u64);
            Ok(())
        })?;
        journal.sync()
    }

    fn admit(&self, stored: &StoredSweep, study: &Study) -> Result<()> {
        let list = mismatches((&stored.header, "in the folder"), (&study.header, "now"))?;
        if list.is_empty() {
            return Ok(());
        }
        let version = &stored.header.config.version;
        let advice = format!("resume with gridloc {version} and the first --backend, or choose another --out");
        Err(refusal(self.folder.path(), format!("the same settings now set up other rules; {advice}{list}")))
    }
}
