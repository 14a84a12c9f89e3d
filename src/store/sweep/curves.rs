//! The folder of some curves. Each point is an ordinary sweep's folder, `points/N`, counted from 0.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::identity::{Identity, KIND};
use super::running::{COMPARISONS, OUTPUTS, RESULTS_JSON, TRIALS_CSV, reserved, written};
use super::{Shards, SweepFolder};
use crate::error::{Error, Result};
use crate::store::Folder;
use crate::store::atomic::Draft;
use crate::store::journal::interrupted;
use crate::store::manifest::{Manifest, differences, refusal, to_json};
use crate::study::curves::{CurvesResults, Vary};
use crate::study::{Header, Shard};

const CURVES: &str = "curves";
const POINTS: &str = "points";

/// What makes two runs of curves the same. The points' own manifests hold the rest.
#[derive(Clone, Serialize, Deserialize)]
struct CurvesIdentity {
    vary: Vec<Vary>,
    points: usize,
    first_point: Identity,
}

impl CurvesIdentity {
    fn whole(mut self) -> Self {
        self.first_point.shard = Shard::WHOLE;
        self
    }
}

fn point_in(folder: &Path, place: usize) -> PathBuf {
    folder.join(POINTS).join(place.to_string())
}

/// A folder of curves, checked and ready for the work that is left.
pub struct CurvesFolder {
    path: PathBuf,
    identity: CurvesIdentity,
    /// None while nothing is left to write, so that the folder may be read-only.
    writer: Option<Folder>,
}

impl CurvesFolder {
    /// Takes `path` for one shard of each of the sweeps that `headers` preview.
    ///
    /// # Errors
    /// As for [`Folder::open`], also if the folder of any point holds another run.
    pub fn open(path: &Path, vary: &[Vary], headers: &[Header], shard: Shard) -> Result<Self> {
        let first = headers.first().ok_or_else(|| refusal(path, "there is no point to store"))?;
        let identity =
            CurvesIdentity { vary: vary.to_vec(), points: headers.len(), first_point: Identity::new(first, shard) };
        Self::is_complete(path, &identity)?;
        for (place, header) in headers.iter().enumerate() {
            Folder::check(&point_in(path, place), KIND, &Identity::new(header, shard), &OUTPUTS)?;
        }
        Self::take(path, &identity)
    }

    fn is_complete(path: &Path, identity: &CurvesIdentity) -> Result<bool> {
        let is_ours = Folder::check(path, CURVES, identity, &[reserved(), vec![POINTS]].concat())?;
        Ok(is_ours && OUTPUTS.iter().all(|name| path.join(name).is_file()))
    }

    fn take(path: &Path, identity: &CurvesIdentity) -> Result<Self> {
        let needs_writer = !Self::is_complete(path, identity)?;
        let writer = needs_writer.then(|| Folder::open(path, CURVES, identity, &OUTPUTS)).transpose()?;
        Ok(Self { path: path.to_owned(), identity: identity.clone(), writer })
    }

    /// Where the sweep of a point is stored.
    pub fn point(&self, place: usize) -> PathBuf {
        point_in(&self.path, place)
    }

    /// Once every point is finished, writes `trials.csv`, then the files whose names and texts `draw` gives, then
    /// `results.json`. A folder that has them all, with the same `against`, is left as it is. Returns whether it wrote.
    pub fn finish(mut self, results: &CurvesResults, draw: impl FnOnce() -> Vec<(String, String)>) -> Result<bool> {
        let against = |results: &CurvesResults| results.points.first()?.sweep.config.settings.against.clone();
        let folder = match self.writer.take() {
            Some(folder) => folder,
            None if written(&self.path).is_none_or(|written| against(&written) == against(results)) => {
                return Ok(false);
            }
            None => Folder::open(&self.path, CURVES, &self.identity, &OUTPUTS)?,
        };
        let path = self.path.join(TRIALS_CSV);
        let mut draft = Draft::create(path.clone())?;
        self.join_trials(results, &mut draft).map_err(|error| interrupted(&path, &error.into()))?;
        draft.commit()?;
        folder.withdraw(COMPARISONS)?;
        draw().iter().try_for_each(|(name, text)| folder.write(name, text))?;
        folder.write_json(RESULTS_JSON, results).map(|()| true)
    }

    /// The rows of every point's `trials.csv`, each after the point's number, case and values.
    fn join_trials(&self, results: &CurvesResults, draft: &mut Draft) -> csv::Result<()> {
        let table = |place: usize| csv::Reader::from_path(self.point(place).join(TRIALS_CSV));
        // Only `placement` may be missing from some points. It comes last, and is 0 there.
        let placements = |&place: &usize| results.points[place].sweep.config.settings.placements;
        let columns = table((0..results.points.len()).max_by_key(placements).unwrap_or(0))?.headers()?.clone();
        let mut out = csv::Writer::from_writer(&mut draft.out);
        let varied = results.columns(&Vec::from_iter(&columns));
        out.write_record(["point", "case"].into_iter().chain(varied.iter().map(String::as_str)).chain(&columns))?;
        for (place, point) in results.points.iter().enumerate() {
            let values = results.vary.iter().map(|flag| point.spelled(flag));
            // The same path, which a spreadsheet cannot take for a formula.
            let folder = if point.case.trim_start().starts_with(['=', '+', '-', '@']) { "./" } else { "" };
            let leading: Vec<String> =
                [place.to_string(), format!("{folder}{}", point.case)].into_iter().chain(values).collect();
            for row in table(place)?.records() {
                let row = row?;
                let padded = row.iter().chain(["0"]).take(columns.len());
                out.write_record(leading.iter().map(String::as_str).chain(padded))?;
            }
        }
        Ok(out.flush()?)
    }
}

/// All the shards of one run of curves, each finished and given once.
pub struct CurvesShards {
    identity: CurvesIdentity,
    points: Vec<Shards>,
}

impl CurvesShards {
    /// Reads the folders, in any order. There is nothing if none of them holds curves.
    ///
    /// # Errors
    /// As for [`Shards::check`], at the first point that has a fault.
    pub fn check(folders: &[PathBuf]) -> Result<Option<Self>> {
        let read = |folder: &Path| Ok(Folder::identity(folder, CURVES)?.map(CurvesIdentity::whole));
        let Some((model, identity)) = folders.iter().find_map(|folder| Some((folder, read(folder).ok()??))) else {
            return Ok(None);
        };
        for folder in folders {
            let kind = Manifest::read(folder)?.kind;
            let other: Result<_> = read(folder);
            let other = other?.ok_or_else(|| refusal(folder, format!("this folder holds a {kind} run, not curves")))?;
            let (here, there) = (format!("in {}", folder.display()), format!("in {}", model.display()));
            let list = differences((&to_json(&other)?, &here), (&to_json(&identity)?, &there));
            if !list.is_empty() {
                return Err(Error::Store(format!("cannot merge: these are shards of different curves{list}")));
            }
        }
        let point = |place| Shards::check(&Vec::from_iter(folders.iter().map(|folder| point_in(folder, place))));
        Ok(Some(Self { points: (0..identity.points).map(point).collect::<Result<_>>()?, identity }))
    }

    /// What changes from point to point.
    pub fn vary(&self) -> &[Vary] {
        &self.identity.vary
    }

    /// Stores the whole of each point in `out`, and hands it to `conclude`. [`CurvesFolder::finish`] completes the rest.
    pub fn merge(&self, out: &Path, mut conclude: impl FnMut(SweepFolder) -> Result<()>) -> Result<CurvesFolder> {
        let folder = CurvesFolder::take(out, &self.identity)?;
        for (place, shards) in self.points.iter().enumerate() {
            conclude(shards.merge(&folder.point(place))?)?;
        }
        Ok(folder)
    }
}
