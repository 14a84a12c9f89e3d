//! Stored sweeps for a terminal.

use gridloc::Results;
use gridloc::internals::store::{Shard, StoredSweep};

use super::tables::{differing_settings, missed_lines, name, side_by_side};
use crate::report::text::printable;
use crate::report::views::sweep::{left_out, summary, sweep_text};

const LISTED_LINES: usize = 10;

/// Says that `results` cover only a shard, if they do.
pub fn shard_note(results: &Results, shard: Shard) -> Option<String> {
    let held = results.results.first().map_or(0, |row| row.trials) + results.events.failed_trials;
    let total = results.events.simulated.saturating_mul(results.config.settings.trials as u64);
    (shard != Shard::WHOLE).then(|| format!("Shard {shard} alone: {held} of the sweep's {total} trials."))
}

/// What a reader must know before trusting a run's numbers.
pub(super) fn caveats(run: &StoredSweep) -> Vec<String> {
    let unfinished = (!run.is_finished()).then(|| {
        let (done, planned) = (run.done, run.planned());
        format!("Unfinished: only the first {done} of {planned} trials, which are no fair sample of the rest.")
    });
    shard_note(&run.results, run.shard).into_iter().chain(unfinished).collect()
}

/// The case and what was simulated on it.
pub(super) fn headline(run: &StoredSweep) -> String {
    format!("{}: {}", run.results.config.case, summary(&run.results))
}

pub fn comparison_text(runs: &[StoredSweep]) -> String {
    let mut blocks = Vec::new();
    if let [run] = runs {
        blocks.push(sweep_text(&run.results) + &caveats(run).into_iter().map(|note| note + "\n").collect::<String>());
    } else {
        let introduce = |run: &StoredSweep| {
            let notes = [headline(run)].into_iter().chain(caveats(run)).chain(left_out(&run.results));
            let notes: String = notes.map(|note| format!("  {}\n", printable(&note))).collect();
            format!("{}\n{notes}", printable(&name(run)))
        };
        blocks.push(runs.iter().map(introduce).collect());
        blocks.extend(differing_settings(runs).map(|table| table.to_text()));
        blocks.push(format!("Accuracy, and the mean number of buses read:\n{}", side_by_side(runs).to_text()));
    }
    for run in runs {
        let (sentence, table) = missed_lines(run, LISTED_LINES);
        let owner = if runs.len() > 1 { printable(&name(run)) + ": " } else { String::new() };
        blocks.push(format!("{owner}{sentence}\n{}", table.map(|table| table.to_text()).unwrap_or_default()));
    }
    blocks.join("\n")
}
