//! Stored sweeps for a terminal.

use gridloc::Results;
use gridloc::store::StoredSweep;

use super::tables::{differing_settings, missed_lines, name, side_by_side};
use crate::report::text::printable;
use crate::report::views::sweep::{left_out, summary};
use crate::report::views::{rules, sweep_text};

const LISTED_LINES: usize = 10;

fn trials_held(results: &Results) -> u64 {
    results.results.first().map_or(0, |row| row.trials) + results.events.failed_trials
}

/// Says that `results` cover only a shard, if they do.
pub fn shard_note(results: &Results) -> Option<String> {
    let total = results.events.simulated.saturating_mul(results.config.settings.trials as u64);
    results.shard.map(|shard| format!("Shard {shard} alone: {} of the sweep's {total} trials.", trials_held(results)))
}

/// What a reader must know before trusting a run's numbers.
pub(super) fn caveats(run: &StoredSweep) -> Vec<String> {
    let unfinished = (!run.is_finished())
        .then(|| format!("Unfinished: only the first {} of {} trials are counted.", run.done, run.planned()));
    shard_note(&run.results).into_iter().chain(unfinished).collect()
}

/// Without trials there is no table, whose zeros would read as accuracies.
fn with_notes(results: &Results, notes: impl IntoIterator<Item = String>) -> String {
    let table = if trials_held(results) > 0 { sweep_text(results) } else { String::new() };
    notes.into_iter().fold(table, |text, note| text + &note + "\n")
}

/// What `sweep` and `merge` print.
pub fn shard_text(results: &Results) -> String {
    with_notes(results, shard_note(results))
}

/// The case and what was simulated on it.
pub(super) fn headline(run: &StoredSweep) -> String {
    format!("{}: {}", run.results.config.case, summary(&run.results))
}

pub fn comparison_text(runs: &[StoredSweep]) -> String {
    let mut blocks = Vec::new();
    if let [run] = runs {
        blocks.push(with_notes(&run.results, caveats(run)));
    } else {
        let introduce = |run: &StoredSweep| {
            let notes = [headline(run)]
                .into_iter()
                .chain(caveats(run))
                .chain(rules::notes(&run.results))
                .chain(left_out(&run.results));
            let notes: String = notes.map(|note| format!("  {}\n", printable(&note))).collect();
            format!("{}\n{notes}", printable(&name(run)))
        };
        blocks.push(runs.iter().map(introduce).collect());
        blocks.extend(differing_settings(runs).map(|table| table.to_text()));
        blocks.push(format!("Accuracy, and the mean number of buses read:\n{}", side_by_side(runs).to_text()));
    }
    for run in runs {
        let (sentence, table) = missed_lines(&run.misses, LISTED_LINES);
        let owner = if runs.len() > 1 { printable(&name(run)) + ": " } else { String::new() };
        blocks.push(format!("{owner}{sentence}\n{}", table.map(|table| table.to_text()).unwrap_or_default()));
    }
    blocks.join("\n")
}
