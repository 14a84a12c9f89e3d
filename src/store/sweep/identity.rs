//! What makes two sweeps the same one.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::Result;
use crate::store::manifest::{MANIFEST, Manifest, differences, refusal, to_json};
use crate::study::{Header, Settings, Shard};

pub const KIND: &str = "sweep";

/// A sweep's configuration, less gridloc's version and the paths that name its files.
#[derive(Serialize, Deserialize)]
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
}

impl Identity {
    pub fn new(Header { config, .. }: &Header, shard: Shard) -> Self {
        Self {
            case_hash: config.case_hash.clone(),
            settings: Settings { event_file: None, pmus: None, ..config.settings.clone() },
            event_hash: config.event_hash.clone(),
            ac_table: config.ac_table,
            shard,
            field_hash: config.field_hash.clone(),
            pmu_hash: config.pmu_hash.clone(),
        }
    }

    /// The identity of the sweep in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let Manifest { kind, identity, .. } = Manifest::read(folder)?;
        if kind != KIND {
            let advice = format!("open its report.html, or repeat its `gridloc {kind}` command to print it again");
            return Err(refusal(folder, format!("this folder holds a {kind} run, not a sweep; {advice}")));
        }
        serde_json::from_value(identity).map_err(|error| refusal(&folder.join(MANIFEST), format!("damaged: {error}")))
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
    let names = header.cells.iter().map(|cell| format!("{}+{}@{}", cell.select, cell.decide, cell.budget));
    let mut facts = Map::from_iter([("events".into(), header.events.into()), ("rows".into(), names.collect())]);
    for cell in &header.cells {
        for (name, value) in [("ell", Value::from(cell.ell)), ("beta", cell.beta.into()), ("gamma", cell.gamma.into())]
        {
            facts.insert(format!("{name} of {}", cell.select), value);
        }
    }
    Ok(facts.into())
}
