//! Running a sweep into its folder, from wherever it stopped.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use serde::de::DeserializeOwned;

use super::entries::{Entry, Packer, Replay};
use super::identity::{Identity, KIND, mismatches};
use super::stored::Reading;
use super::{StoredSweep, TrialsCsv, earlier};
use crate::error::{Error, Result};
use crate::store::Folder;
use crate::store::atomic::Draft;
use crate::store::journal::{Journal, Records, interrupted};
use crate::store::manifest::refusal;
use crate::study::{Header, Results, Shard, Study, TrialRecord};

pub(super) const TRIALS_CSV: &str = "trials.csv";
/// It is written last, so that a script may take it as the sign of a finished run.
pub(super) const RESULTS_JSON: &str = "results.json";
pub(super) const OUTPUTS: [&str; 4] = [TRIALS_CSV, "results.csv", "report.html", RESULTS_JSON];
/// With another `against` there may be none, and the earlier one must not stay.
pub(super) const COMPARISONS: &str = "table-comparisons.tex";
/// The tables and figures of sweeps and of curves. A folder is complete without them, since older ones have none.
const EXHIBITS: [&str; 7] = [
    "table-results.tex",
    COMPARISONS,
    "table-missed.tex",
    "table-settings.tex",
    "figure-accuracy*",
    "figure-buses*",
    "figure-wrong*",
];

/// The names that no one else's files may have in a new folder.
pub(super) fn reserved() -> Vec<&'static str> {
    [&OUTPUTS[..], &EXHIBITS].concat()
}

/// What `results.json` holds, if it can be read.
pub(super) fn written<T: DeserializeOwned>(folder: &Path) -> Option<T> {
    serde_json::from_slice(&std::fs::read(folder.join(RESULTS_JSON)).ok()?).ok()
}

/// A sweep's folder, checked and ready for the work that is left.
///
/// ```
/// use gridloc::{Grid, Shard, Sweep, store::SweepFolder};
/// # let scratch = tempfile::tempdir().unwrap();
/// # let path = scratch.path();
/// let study = Sweep::default().prepare(&Grid::load("case14")?)?;
/// let mut folder = SweepFolder::open(path, study.header(), Shard::WHOLE)?;
/// folder.run(&study, |_| std::ops::ControlFlow::Continue(()))?;
/// assert_eq!(folder.finish(|_| Vec::new())?.done, 19);
/// # Ok::<(), gridloc::Error>(())
/// ```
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
    reading: Reading,
    stored: Option<StoredSweep>,
    records: Records,
    /// Whether the journal may have grown since it was read.
    appended: bool,
}

impl SweepFolder {
    /// Takes `path` for one shard of the sweep that `header` previews.
    pub fn open(path: &Path, header: &Header, shard: Shard) -> Result<Self> {
        let begun = if Folder::kind(path)?.is_some_and(|kind| kind == KIND) { Replay::open(path)?.1 } else { None };
        let comparable = begun.map(|begun| earlier::comparable(header, &begun));
        let (identity, reading) = (Identity::new(comparable.as_ref().unwrap_or(header), shard), Reading::of(header));
        let is_ours = Folder::check(path, KIND, &identity, &reserved())?;
        let written: Option<Results> = is_ours.then(|| written(path)).flatten();
        let compares_alike = |written: &Results| written.config.settings.against == header.config.settings.against;
        if is_ours
            && OUTPUTS.iter().all(|name| path.join(name).is_file())
            && written.as_ref().is_none_or(compares_alike)
        {
            let stored = StoredSweep::scan(path, &reading, |_| Ok(()))?.0;
            if let Some(mut stored) = stored.filter(StoredSweep::is_finished) {
                if written.is_some_and(|written| written.results != stored.results.results) {
                    stored.results.warnings.push(outdated_intervals(path));
                }
                return Ok(Self(State::Complete(Box::new(stored))));
            }
        }
        let folder = Folder::open(path, KIND, &identity, &OUTPUTS)?;
        let (stored, records) = StoredSweep::scan(path, &reading, |_| Ok(()))?;
        let header = stored.as_ref().map_or(header, |stored| &stored.header).clone();
        Ok(Self(State::Open(Box::new(Open { folder, header, shard, reading, stored, records, appended: false }))))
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

    /// Runs and stores the missing trials, and shows each stored batch to `observe`, which may cancel.
    /// After a failure or a cancellation, the next call goes on from what is stored.
    pub fn run(&mut self, study: &Study, observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send) -> Result<()> {
        if let State::Open(open) = &mut self.0
            && std::mem::replace(&mut open.appended, true)
        {
            (open.stored, open.records) = StoredSweep::scan(open.folder.path(), &open.reading, |_| Ok(()))?;
        }
        self.unfinished().map_or(Ok(()), |open| open.run(study, self.done(), observe))
    }

    /// Once the journal has every trial, writes `trials.csv`, then the files whose names and texts `draw`
    /// gives, then `results.json`. A folder that has them all, with the same `against`, is left as it is.
    pub fn finish(self, draw: impl FnOnce(&StoredSweep) -> Vec<(&'static str, String)>) -> Result<StoredSweep> {
        let Open { folder, header, reading, .. } = match self.0 {
            State::Complete(sweep) => return Ok(*sweep),
            State::Open(open) => *open,
        };
        let path = folder.path().join(TRIALS_CSV);
        let failed = |error| interrupted(&path, &error);
        let mut draft = Draft::create(path.clone())?;
        let mut csv = TrialsCsv::new(&mut draft.out, &header).map_err(failed)?;
        let sweep = StoredSweep::read_with(folder.path(), &reading, |record| csv.add(record).map_err(failed))?;
        if !sweep.is_finished() {
            return Err(refusal(folder.path(), "the journal lost trials during the run; repeat the command"));
        }
        csv.finish().map_err(failed)?;
        draft.commit()?;
        folder.withdraw(COMPARISONS)?;
        draw(&sweep).iter().try_for_each(|(name, text)| folder.write(name, text))?;
        folder.write_json(RESULTS_JSON, &sweep.results).map(|()| sweep)
    }
}

/// The warning for files that an earlier release wrote. They may have been published, so they are left as they are.
fn outdated_intervals(folder: &Path) -> String {
    format!(
        "the folder's files hold intervals that leave out the sampling of events; to renew them, delete {} and repeat \
         the command",
        folder.join(RESULTS_JSON).display()
    )
}

impl Open {
    fn run(
        &self,
        study: &Study,
        done: u64,
        mut observe: impl FnMut(&[TrialRecord]) -> ControlFlow<()> + Send,
    ) -> Result<()> {
        let mut entries = Vec::new();
        match &self.stored {
            Some(stored) => self.admit(stored, study)?,
            None => {
                // The event file could have changed since the preview.
                Folder::check(self.folder.path(), KIND, &Identity::new(study.header(), self.shard), &OUTPUTS)?;
                entries.push(Entry::Header(Box::new(study.header().clone())));
            }
        }
        entries.push(Entry::Sitting(Box::new(study.sitting(0.0))));
        let mut warned = 0;
        let mut warnings = || {
            study.warnings().into_iter().skip(warned).inspect(|_| warned += 1).map(Entry::Warning).collect::<Vec<_>>()
        };
        entries.extend(warnings());
        let mut journal = Journal::after(&self.records)?;
        journal.append_all(entries.drain(..))?;

        let (mut packer, mut counted) = (Packer::default(), Instant::now());
        let header = self.stored.as_ref().map_or(study.header(), |stored| &stored.header);
        study.run_part(header, self.shard, done..self.shard.trials(header.total()), |records, work| {
            let since = std::mem::replace(&mut counted, Instant::now());
            entries.push(Entry::Seconds((counted - since).as_secs_f64()));
            entries.extend(work.map(Entry::Device));
            entries.extend(warnings());
            records.iter().for_each(|record| packer.pack(record, &mut entries));
            journal.append_all(entries.drain(..))?;
            observe(records).continue_value().ok_or(Error::Cancelled)
        })?;
        journal.sync()
    }

    fn admit(&self, stored: &StoredSweep, study: &Study) -> Result<()> {
        // Another version's `bayes` picks other buses, and so calibrates to another γ. The stored one holds.
        let mut header = earlier::comparable(study.header(), &stored.header);
        let chosen_by_bayes =
            header.cells.iter_mut().zip(&stored.header.cells).filter(|(cell, _)| cell.select == "bayes");
        chosen_by_bayes.for_each(|(cell, stored)| cell.gamma = stored.gamma);
        let list = mismatches((&stored.header, "in the folder"), (&header, "now"))?;
        if list.is_empty() {
            return Ok(());
        }
        let version = &stored.header.config.version;
        let advice = format!("resume with gridloc {version} and the first --backend, or choose another --out");
        Err(refusal(self.folder.path(), format!("the same settings now set up other rules; {advice}{list}")))
    }
}
