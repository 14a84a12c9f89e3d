//! `manifest.json`: which run a folder belongs to.

use std::io::ErrorKind;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::SCHEMA;
use crate::error::{Error, Result};

pub(super) const MANIFEST: &str = "manifest.json";

/// What a results folder is for. It is written once and never changed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub schema: u32,
    /// The command that made the folder.
    pub kind: String,
    /// Everything that the records depend on, and nothing that may differ when the run resumes.
    pub identity: Value,
}

impl Manifest {
    /// The manifest of `folder`, if it has one.
    pub fn find(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(MANIFEST);
        let bytes = match std::fs::read(&path) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            Err(error) if error.kind() == ErrorKind::NotADirectory => {
                return Err(refusal(folder, "this is not a folder"));
            }
            Err(error) => return Err(Error::io(path, error)),
        };
        let foreign = |error: serde_json::Error| refusal(&path, format!("damaged, or not written by gridloc: {error}"));
        let document: Value = serde_json::from_slice(&bytes).map_err(foreign)?;
        if let Some(schema) = document["schema"].as_u64().filter(|&schema| schema > SCHEMA.into()) {
            let cause = format!("a newer gridloc wrote this folder (schema {schema}; this one reads up to {SCHEMA})");
            return Err(refusal(folder, cause));
        }
        serde_json::from_value(document).map(Some).map_err(foreign)
    }

    /// The manifest of a folder that must have one.
    pub fn read(folder: &Path) -> Result<Self> {
        Self::find(folder)?.ok_or_else(|| match folder.is_dir() {
            true => refusal(folder, format!("no run is stored here: there is no {MANIFEST}")),
            false => refusal(folder, "no such folder"),
        })
    }

    /// Refuses a folder that belongs to another run.
    pub(super) fn admit<I: Serialize + DeserializeOwned>(&self, folder: &Path, kind: &str, identity: &I) -> Result<()> {
        if self.kind != kind {
            let cause = format!("this folder holds a {} run, not a {kind} run; choose another --out", self.kind);
            return Err(refusal(folder, cause));
        }
        // Passing through `I` gives their defaults to settings that are newer than the folder.
        let stored = I::deserialize(&self.identity).map_or_else(|_| Ok(self.identity.clone()), |old| to_json(&old))?;
        match differences((&stored, "in the folder"), (&to_json(identity)?, "now")).as_str() {
            "" => Ok(()),
            list => Err(refusal(
                folder,
                format!("this folder holds a different run; repeat its settings or choose another --out{list}"),
            )),
        }
    }
}

pub(super) fn refusal(path: &Path, cause: impl AsRef<str>) -> Error {
    Error::Store(format!("{}: {}", path.display(), cause.as_ref()))
}

pub(super) fn to_json(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(|error| Error::Store(format!("cannot write JSON: {error}")))
}

/// An indented line for each setting on which two identities differ, each with the words for where it is from.
pub(super) fn differences(ours: (&Value, &str), theirs: (&Value, &str)) -> String {
    let mut found = Vec::new();
    compare("settings", ours.0, theirs.0, &mut found);
    let line = |&(name, a, b): &(&str, &Value, &Value)| {
        let meaning = match name {
            "case_hash" => " (the grids differ)",
            "field_hash" => " (the generators, loads or open branches differ)",
            "pmu_hash" => " (the buses of --pmus differ)",
            "rules" => " (your own rules differ)",
            "event_hash" => " (the event files differ)",
            "ac_table" => " (whether the table of AC solutions fits in --memory; give the same --memory)",
            _ => "",
        };
        format!("\n  {name}: {} {}, {} {}{meaning}", shown(a), ours.1, shown(b), theirs.1)
    };
    found.iter().map(line).collect()
}

fn compare<'a>(name: &'a str, a: &'a Value, b: &'a Value, found: &mut Vec<(&'a str, &'a Value, &'a Value)>) {
    if let (Value::Object(left), Value::Object(right)) = (a, b) {
        for key in left.keys().chain(right.keys().filter(|key| !left.contains_key(*key))) {
            compare(key, &a[key], &b[key], found);
        }
    } else if a != b {
        found.push((name, a, b));
    }
}

/// A setting as it is typed, with hashes cut short.
pub fn shown(value: &Value) -> String {
    match value {
        Value::Null => "not set".into(),
        Value::String(hash) if hash.len() == 64 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            format!("{}…", &hash[..12])
        }
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Object(fields) => {
            let set = fields.iter().filter(|(_, value)| !value.is_null());
            format!("({})", Vec::from_iter(set.map(|(name, value)| format!("{name} {}", shown(value)))).join(", "))
        }
        Value::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}
