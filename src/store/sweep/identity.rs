//! What makes two sweeps the same one.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::Result;
use crate::store::Folder;
use crate::store::manifest::{Manifest, differences, refusal, to_json};
use crate::study::{Header, OwnRule, Settings, Shard};

pub const KIND: &str = "sweep";

/// A sweep's configuration, less gridloc's version and the paths that name its files.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    case_hash: String,
    #[serde(flatten)]
    settings: Settings,
    event_hash: Option<String>,
    ac_table: bool,
    pub shard: Shard,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    field_hash: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pmu_hash: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rules: Vec<OwnRule>,
}

impl Identity {
    pub fn new(Header { config, .. }: &Header, shard: Shard) -> Self {
        Self {
            case_hash: config.case_hash.clone(),
            settings: config.settings.identity(),
            event_hash: config.event_hash.clone(),
            ac_table: config.ac_table,
            shard,
            field_hash: config.field_hash.clone(),
            pmu_hash: config.pmu_hash.clone(),
            rules: config.rules.clone(),
        }
    }

    /// The identity of the sweep in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let kind = Manifest::read(folder)?.kind;
        Folder::identity(folder, KIND)?.ok_or_else(|| {
            let advice = format!("open its report.html, or repeat its `gridloc {kind}` command to print it again");
            refusal(folder, format!("this folder holds a {kind} run, not a sweep; {advice}"))
        })
    }
}

/// A line for each reason why the trials of two sweeps cannot stand in one table.
pub fn mismatches(ours: (&Header, &str), theirs: (&Header, &str)) -> Result<String> {
    let compare =
        |view: fn(&Header) -> Result<Value>| Ok(differences((&view(ours.0)?, ours.1), (&view(theirs.0)?, theirs.1)));
    match compare(|header| to_json(&Identity::new(header, Shard::WHOLE))) {
        Ok(list) if list.is_empty() => compare(outcome_of_set_up),
        other => other,
    }
}

/// What follows from the settings, and could still change with the version: defaults and calibrated γs.
fn outcome_of_set_up(header: &Header) -> Result<Value> {
    let names = header.cells.iter().map(|cell| format!("{}@{}", cell.rule(), cell.budget));
    let mut facts = Map::from_iter([("events".into(), header.events.into()), ("rows".into(), names.collect())]);
    for cell in &header.cells {
        for (name, value) in [("ell", Value::from(cell.ell)), ("beta", cell.beta.into()), ("gamma", cell.gamma.into())]
        {
            facts.insert(format!("{name} of {}", cell.rule()), value);
        }
    }
    Ok(facts.into())
}
