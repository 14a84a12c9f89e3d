//! Joining the shards of a sweep into the run that one process would have stored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::entries::{Entry, Packer, Replay};
use super::identity::{Identity, mismatches};
use super::stored::Reading;
use super::{StoredSweep, SweepFolder};
use crate::error::{Error, Result};
use crate::store::atomic::Draft;
use crate::store::journal::{JOURNAL, encode};
use crate::store::manifest::refusal;
use crate::study::{Header, Shard};

/// Runs of missing shards that an error spells out.
const LISTED_GAPS: usize = 20;

/// All the shards of one sweep, each finished and given once.
pub struct Shards {
    header: Header,
    /// By shard index.
    folders: Vec<PathBuf>,
}

/// What is kept of a folder while the others are checked.
struct Part<'a> {
    folder: &'a Path,
    shard: Shard,
    header: Option<Header>,
}

impl Shards {
    /// Reads the folders, in any order.
    ///
    /// # Errors
    /// [`Error::Store`] with a line for each shard that is unreadable, unfinished, mismatched, repeated or missing.
    pub fn check(folders: &[PathBuf]) -> Result<Self> {
        let mut faults = Vec::new();
        let mut parts: Vec<Part> = folders.iter().filter_map(|folder| Part::read(folder, &mut faults)).collect();
        parts.sort_by_key(|part| part.shard.index);
        if let Some(model) = most_typical(&parts)? {
            let mut by_index = BTreeMap::new();
            for part in &parts {
                faults.extend(part.mismatch(model)?);
                if part.shard.count == model.shard.count
                    && let Some(first) = by_index.insert(part.shard.index, part.folder)
                {
                    let (first, second) = (first.display(), part.folder.display());
                    faults.push(format!("shard {} is repeated: {first} and {second}", part.shard));
                }
            }
            faults.extend(missing(by_index.into_keys(), model.shard.count));
        }
        match parts.first().and_then(|part| part.header.clone()) {
            Some(header) if faults.is_empty() => {
                Ok(Self { header, folders: parts.iter().map(|part| part.folder.to_owned()).collect() })
            }
            _ => Err(Error::Store(format!("cannot merge:\n  {}", faults.join("\n").replace('\n', "\n  ")))),
        }
    }

    /// Stores the whole sweep in `out`, unless it is there already. [`SweepFolder::finish`] completes it.
    pub fn merge(&self, out: &Path) -> Result<SweepFolder> {
        let target = SweepFolder::open(out, &self.header, Shard::WHOLE)?;
        if let Some(open) = target.unfinished() {
            self.interleave(Draft::create(open.folder.path().join(JOURNAL))?)?;
        }
        Ok(target)
    }

    fn interleave(&self, mut journal: Draft) -> Result<()> {
        let mut lines = Vec::new();
        let mut write = |entries: &mut Vec<Entry>| {
            lines.clear();
            entries.drain(..).try_for_each(|entry| encode(&entry, &mut lines))?;
            journal.put(&lines)
        };
        let mut entries = vec![Entry::Header(Box::new(self.header.clone()))];
        // A sitting's time is known only at the end of its journal, and it must stand before the trials.
        for folder in &self.folders {
            let mut replay = Replay::open(folder)?.0;
            while replay.trial()?.is_some() {}
            entries.extend(replay.sittings.into_iter().map(Box::new).map(Entry::Sitting));
            entries.extend(replay.warnings.into_iter().map(Entry::Warning));
            write(&mut entries)?;
        }
        let mut replays: Vec<Replay> =
            self.folders.iter().map(|folder| Ok(Replay::open(folder)?.0)).collect::<Result<_>>()?;
        let mut packer = Packer::default();
        for (index, turn) in (0..self.header.total()).zip((0..replays.len()).cycle()) {
            let record = replays[turn].trial()?.filter(|record| record.index == index);
            packer.pack(&record.ok_or_else(|| refusal(&self.folders[turn], "changed during the merge"))?, &mut entries);
            write(&mut entries)?;
        }
        journal.commit()
    }
}

impl<'a> Part<'a> {
    /// Nothing, if the folder does not even say which shard it is.
    fn read(folder: &'a Path, faults: &mut Vec<String>) -> Option<Self> {
        let shard = Identity::read(folder).map_err(|error| faults.push(error.to_string())).ok()?.shard;
        let mut unfinished = |stored: String| {
            faults.push(format!("{}: shard {shard} is unfinished ({stored}); repeat its command", folder.display()));
        };
        let header = match StoredSweep::scan(folder, &Reading::default(), |_| Ok(())).map(|scanned| scanned.0) {
            Ok(Some(stored)) => {
                if !stored.is_finished() {
                    unfinished(format!("{} of {} trials", stored.done, stored.planned()));
                }
                Some(stored.header)
            }
            Ok(None) => {
                unfinished("no trial yet".into());
                None
            }
            Err(error) => {
                faults.push(error.to_string());
                None
            }
        };
        Some(Self { folder, shard, header })
    }

    fn mismatch(&self, model: &Self) -> Result<Option<String>> {
        let (here, there) = (self.folder.display(), model.folder.display());
        if self.shard.count != model.shard.count {
            return Ok(Some(format!(
                "{here} is shard {}, which does not go with {} in {there}",
                self.shard, model.shard
            )));
        }
        let (Some(ours), Some(theirs)) = (&self.header, &model.header) else { return Ok(None) };
        let list = mismatches((ours, &format!("in {here}")), (theirs, &format!("in {there}")))?;
        Ok((!list.is_empty()).then(|| format!("{here} is a shard of another sweep than {there}{list}")))
    }
}

/// A part that agrees with the majority if there is one (Boyer and Moore's vote), so that the odd one gets the blame.
fn most_typical<'a>(parts: &'a [Part<'a>]) -> Result<Option<&'a Part<'a>>> {
    let (mut leader, mut lead) = (parts.first(), 0);
    for part in parts.iter().filter(|part| part.header.is_some()) {
        match leader {
            Some(model) if lead > 0 => lead += if part.mismatch(model)?.is_none() { 1 } else { -1 },
            _ => (leader, lead) = (Some(part), 1),
        }
    }
    Ok(leader)
}

/// Names the shards below `count` that are not among the rising indices `present`.
fn missing(present: impl Iterator<Item = u32>, count: u32) -> Option<String> {
    let (mut gaps, mut next) = (Vec::new(), 0);
    for index in present.chain([count]) {
        match index - next {
            0 => {}
            1 => gaps.push(format!("{next}/{count}")),
            2 => gaps.push(format!("{next}/{count}, {}/{count}", next + 1)),
            _ => gaps.push(format!("{next}/{count} to {}/{count}", index - 1)),
        }
        next = index.saturating_add(1);
    }
    let more = if gaps.len() > LISTED_GAPS { ", and more" } else { "" };
    gaps.truncate(LISTED_GAPS);
    (!gaps.is_empty()).then(|| format!("missing: shard {}{more}", gaps.join(", ")))
}
