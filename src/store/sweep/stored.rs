//! A stored sweep, read back.

use std::path::{Path, PathBuf};

use super::earlier::FIRST_RELEASE;
use super::entries::Replay;
use super::identity::Identity;
use super::{Misses, earlier};
use crate::compute::BackendInfo;
use crate::error::Result;
use crate::store::journal::Records;
use crate::store::manifest::{MANIFEST, refusal, shown, to_json};
use crate::study::{Header, Population, Results, Seconds, Shard, Sitting, Tally, TrialRecord};

/// What a reader brings to a folder.
#[derive(Clone, Default)]
pub(super) struct Reading {
    /// The setting `against`, if it is to replace the stored one.
    pub against: Option<Option<String>>,
    /// For a folder that does not say.
    pub population: Population,
}

impl Reading {
    /// That of a process which has set up the same sweep.
    pub fn of(header: &Header) -> Self {
        Self { against: Some(header.config.settings.against.clone()), population: header.population }
    }
}

/// What a folder's journal adds up to. Its size does not grow with the number of trials.
#[non_exhaustive]
pub struct StoredSweep {
    /// As it was named.
    pub folder: PathBuf,
    /// What the sweep is.
    pub header: Header,
    /// The part of it that the folder holds.
    pub shard: Shard,
    /// The trials in the journal.
    pub done: u64,
    /// The outcome of those trials.
    pub results: Results,
    /// Which lines were missed.
    pub misses: Misses,
}

impl StoredSweep {
    /// Reads a sweep, finished or not, without changing or locking its folder.
    pub fn read(folder: &Path) -> Result<Self> {
        Self::read_with(folder, &Reading::default(), |_| Ok(()))
    }

    /// The same, with every other rule compared with `against`, which is `SELECT+DECIDE` or `SELECT`.
    pub fn read_against(folder: &Path, against: &str) -> Result<Self> {
        Self::read_with(folder, &Reading { against: Some(Some(against.into())), ..Reading::default() }, |_| Ok(()))
    }

    /// Shows each trial to `observe`.
    pub(super) fn read_with(
        folder: &Path,
        reading: &Reading,
        observe: impl FnMut(&TrialRecord) -> Result<()>,
    ) -> Result<Self> {
        let unstarted = || refusal(folder, "this sweep has stored no trial yet; repeat its command to run it");
        Self::scan(folder, reading, observe)?.0.ok_or_else(unstarted)
    }

    /// The sweep, unless it has not got past its set-up, and the journal read to its end.
    pub(super) fn scan(
        folder: &Path,
        reading: &Reading,
        mut observe: impl FnMut(&TrialRecord) -> Result<()>,
    ) -> Result<(Option<Self>, Records)> {
        let identity = Identity::read(folder)?;
        let (mut replay, header) = Replay::open(folder)?;
        let Some(header) = header else { return Ok((None, replay.records)) };
        let shard = identity.shard;
        if to_json(&Identity::new(&header, shard))? != to_json(&identity)? {
            return Err(refusal(folder, format!("the journal belongs to another run than {MANIFEST} describes")));
        }
        let (mut scored_as, caveat) = earlier::completed(&header, reading.population);
        scored_as.config.settings.against = reading.against.clone().unwrap_or(scored_as.config.settings.against);
        let (mut tally, mut misses, mut done) = (Tally::new(&scored_as)?, Misses::new(&header.cells), 0);
        while let Some(record) = replay.trial()? {
            if record.index != shard.trial(done) || record.index >= header.total() {
                return Err(replay.records.damage(&format!("trial {} is out of order", record.index)));
            }
            if ![0, header.cells.len()].contains(&record.outcomes.len()) {
                return Err(replay.records.damage("this trial does not have an outcome for each rule and budget"));
            }
            tally.add(&record);
            misses.add(&record);
            observe(&record)?;
            done += 1;
        }
        replay.warnings.extend(caveat);
        let Some(results) = results(&header, shard, &tally, &replay) else { return Ok((None, Records::open(folder)?)) };
        Ok((Some(Self { folder: folder.to_owned(), header, shard, done, results, misses }), replay.records))
    }

    /// Each setting that is set, by name and as it is typed.
    pub fn settings(&self) -> Vec<(String, String)> {
        let Ok(serde_json::Value::Object(config)) = to_json(&self.results.config) else { return Vec::new() };
        config.into_iter().filter(|(_, value)| !value.is_null()).map(|(name, value)| (name, shown(&value))).collect()
    }

    /// The trials that the folder is to hold.
    pub fn planned(&self) -> u64 {
        self.shard.trials(self.header.total())
    }

    /// Whether it holds them all.
    pub fn is_finished(&self) -> bool {
        self.done == self.planned()
    }
}

/// Times are sums over the sittings, of which there must be one.
fn results(
    header: &Header,
    shard: Shard,
    tally: &Tally,
    Replay { sittings, warnings: stored, .. }: &Replay,
) -> Option<Results> {
    // A software adapter's label must stay with any time that it had a part in.
    let labelled = sittings.iter().find(|sitting| sitting.backend.software).or(sittings.last())?;
    let sum = |part: fn(&Seconds) -> f64| sittings.iter().map(|sitting| part(&sitting.seconds)).sum();
    let seconds = Seconds {
        setup: sum(|seconds| seconds.setup),
        run: sum(|seconds| seconds.run),
        race: sum(|seconds| seconds.race),
        calibration: sum(|seconds| seconds.calibration),
    };
    let mut backend = BackendInfo { work: None, ..labelled.backend.clone() };
    sittings
        .iter()
        .filter_map(|sitting| sitting.backend.work)
        .for_each(|work| *backend.work.get_or_insert_default() += work);
    let mut warnings = distinct(stored.iter().cloned());
    let versions = distinct(sittings.iter().map(|sitting| sitting.version.clone()));
    if versions.len() > 1 {
        warnings.push(format!("the trials come from several versions of gridloc: {}", versions.join(", ")));
        if versions.iter().any(|version| version == FIRST_RELEASE)
            && header.cells.iter().any(|cell| cell.select == "bayes")
        {
            warnings.push(format!(
                "the bayes trials come from two versions of the rule: that of {FIRST_RELEASE} picks other buses, at the same error rate"
            ));
        }
    }
    let machines = distinct(sittings.iter().map(describe));
    if machines.len() > 1 {
        warnings.push(format!("the times add up work done in different ways: {}", machines.join("; ")));
    }
    Some(tally.results(shard, Sitting { seconds, backend, ..labelled.clone() }, warnings))
}

fn describe(Sitting { machine, backend, .. }: &Sitting) -> String {
    let software = if backend.software { " (a software adapter)" } else { "" };
    let adapter = backend.adapter.as_ref().map(|name| format!(" with {name}{software}")).unwrap_or_default();
    let plural = if machine.threads == 1 { "" } else { "s" };
    format!("{} thread{plural} of {}{adapter}", machine.threads, machine.processor)
}

fn distinct(texts: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    texts.filter(|text| seen.insert(text.clone())).collect()
}
