//! The files of a sweep's folder that are made for people.

use gridloc::Results;
use gridloc::store::{Misses, StoredSweep};

use super::page::{LISTED_LINES, accuracy_chart, page};
use super::tables::{missed_lines, results_csv, settings_table};
use super::text::shard_note;
use crate::report::views::rules::notes;
use crate::report::views::sweep::{comparisons_table, results_table, summary};

/// A name and its text.
type File = (&'static str, String);

/// The tables and the figure that need only the results.
pub fn of_results(results: &Results) -> Vec<File> {
    let headline = format!("{}: {}.", results.config.case, summary(results));
    let notes = Vec::from_iter([headline].into_iter().chain(shard_note(results)).chain(notes(results)));
    let chart = accuracy_chart(results);
    let mut files = vec![
        ("table-results.tex", results_table(results).to_latex(&notes)),
        ("figure-accuracy.svg", chart.to_svg().to_string()),
        ("figure-accuracy.tex", chart.to_pgfplots()),
    ];
    files.extend(comparisons_table(results).map(|table| ("table-comparisons.tex", table.to_latex(&notes))));
    files
}

/// Nothing, if no line was missed.
pub fn of_misses(misses: &Misses) -> Option<File> {
    let (sentence, table) = missed_lines(misses, LISTED_LINES);
    Some(("table-missed.tex", table?.to_latex(&[sentence.replace(':', ".")])))
}

/// All but `results.json` and `trials.csv`, which the library writes.
pub fn of_folder(sweep: &StoredSweep) -> Vec<File> {
    let rest = [
        ("table-settings.tex", settings_table(sweep).to_latex(&[])),
        ("results.csv", results_csv(&sweep.results)),
        ("report.html", page(std::slice::from_ref(sweep))),
    ];
    of_results(&sweep.results).into_iter().chain(of_misses(&sweep.misses)).chain(rest).collect()
}
