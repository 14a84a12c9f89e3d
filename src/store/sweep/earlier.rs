//! What the headers of 0.1.0 and 0.2.0 leave out.

use std::path::Path;

use crate::grid::Grid;
use crate::rules::Select;
use crate::study::{Anomaly, BayesModel, Cell, Header, Population, Settings, Sweep};

/// The release that had only the ideal model of `bayes`, and whose selector scored every bus.
pub const FIRST_RELEASE: &str = "0.1.0";

/// `header` with the model of `bayes` and the events that were sampled from, which the reader may have `known`.
/// A warning comes with it if the intervals need those, and they cannot be found.
pub fn completed(header: &Header, known: Population) -> (Header, Option<String>) {
    let mut completed = header.clone();
    if header.population != Population::Unknown {
        return (completed, None);
    }
    let (config, settings) = (&header.config, &header.config.settings);
    completed.config.settings.bayes =
        if config.version == FIRST_RELEASE { BayesModel::Ideal } else { settings.bayes_model() };
    completed.population = match settings.events {
        _ if settings.anomaly == Anomaly::None => Population::NoEvent,
        _ if settings.lines > 1 => Population::Countless,
        Some(asked) if asked as u64 == header.events && known != Population::Unknown => known,
        Some(asked) if asked as u64 == header.events => from_the_case(header).unwrap_or_default(),
        _ => Population::Finite(header.events),
    };
    let warning = (completed.population == Population::Unknown && settings.trials > 1).then(|| {
        format!(
            "this folder does not say how many events its {} were sampled from, and the files of its run are not at \
             hand; the intervals take them as countless, and err on the wide side",
            header.events
        )
    });
    (completed, warning)
}

/// Counts the events anew, if the case and the event file are still what and where they were.
fn from_the_case(Header { config, .. }: &Header) -> Option<Population> {
    let is_at_hand = Path::new(&config.case).is_file() || Grid::BUNDLED.contains(&config.case.as_str());
    let Settings { anomaly, detect, event_file, .. } = config.settings.clone();
    let settings = Settings { select: Some(vec![Select::Static]), anomaly, detect, event_file, ..Settings::default() };
    if !is_at_hand || settings.pipe().is_some() {
        return None;
    }
    let all = Sweep { settings, ..Sweep::default() }.header(&Grid::load(&config.case).ok()?).ok()?;
    let is_same = (&all.config.case_hash, &all.config.event_hash) == (&config.case_hash, &config.event_hash);
    is_same.then_some(all.population)
}

/// `header` as the release that began `stored` would have written it. Those knew a user's own rules only by their
/// cells, so they are the same if the names are, and none has a version.
pub fn comparable(header: &Header, stored: &Header) -> Header {
    let mut comparable = header.clone();
    if stored.population == Population::Unknown
        && header.cells.iter().all(|cell| cell.version.is_none())
        && header.cells.iter().map(Cell::rule).eq(stored.cells.iter().map(Cell::rule))
    {
        comparable.config.rules.clear();
    }
    comparable
}
