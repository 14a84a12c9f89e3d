//! Stored sweeps as one page.

use gridloc::store::StoredSweep;
use gridloc::{ResultRow, Results};

use super::tables::{differing_settings, missed_lines, name, rows_of, rules, settings_table, side_by_side};
use super::text::{caveats, headline};
use crate::report::views::rules::{label, notes};
use crate::report::views::sweep::{COMPARISON_KEY, backend_name, comparisons_table, left_out, results_table};
use crate::report::{Axis, Chart, Page, Series, counted, short_name};

pub const LISTED_LINES: usize = 20;
/// Above this ratio of the most buses to the fewest, a linear axis would crowd the small budgets.
const LINEAR_SPAN: f64 = 40.0;
const BANDS: &str = "Each marker is a budget; bands and bars are 95% intervals.";

/// A line of a figure: its label and its rows.
type Curve<'a> = (String, &'a [ResultRow]);

pub fn page(runs: &[StoredSweep]) -> String {
    if let [run] = runs {
        let mut page = Page::new(&format!("Sweep of {}", short_name(&run.results.config.case)));
        describe(&mut page, run);
        return page.to_html();
    }
    let mut page = Page::new(&format!("{} sweeps side by side", runs.len()));
    let about = |run| (name(run), [vec![headline(run) + "."], caveats(run)].concat().join(" "));
    page.facts(runs.iter().map(about)).contents().part("Comparison");
    if let Some(table) = differing_settings(runs) {
        page.section("Settings that differ").table(&table);
    }
    page.section("Accuracy, rule by rule");
    for rule in rules(runs) {
        let curves = runs.iter().map(|run| (name(run), rows_of(run, rule)));
        page.figure(&chart(curves).to_svg(), &format!("The {} selector with the {} decider. {BANDS}", rule.0, rule.1));
    }
    page.paragraph("Each run's accuracy, its interval, and the mean number of buses read:").table(&side_by_side(runs));
    for run in runs {
        describe(page.part(&name(run)), run);
    }
    page.to_html()
}

fn describe(page: &mut Page, run: &StoredSweep) {
    let results = &run.results;
    page.paragraph(&(headline(run) + "."));
    let warnings = results.warnings.iter().map(|warning| format!("Warning: {warning}."));
    for note in caveats(run).into_iter().chain(notes(results)).chain(left_out(results)).chain(warnings) {
        page.paragraph(&note);
    }
    let caption =
        format!("The share of trials whose best guess has the true corridors, by selector and decider. {BANDS}");
    page.section("Accuracy against measurements")
        .figure(&accuracy_chart(results).to_svg(), &caption)
        .table(&results_table(results));
    if let Some(table) = comparisons_table(results) {
        page.section("Paired comparisons").paragraph(COMPARISON_KEY).table(&table);
    }

    let (sentence, table) = missed_lines(&run.misses, LISTED_LINES);
    page.section("Missed lines").paragraph(&sentence);
    if let Some(table) = table {
        page.table(&table)
            .paragraph("Flows are DC flows before the event. A line that carries little moves the angles little.");
    }

    let (machine, seconds) = (&results.machine, results.seconds);
    page.section("How it was run")
        .facts([
            ("Machine", format!("{}, {}, {}", machine.processor, counted(machine.threads, "thread"), machine.system)),
            ("Backend", backend_name(&results.backend)),
            ("Time", format!("set-up {:.2} s, run {:.2} s", seconds.setup, seconds.run)),
        ])
        .folded_table("Settings", &settings_table(run));
}

/// A line for each rule of one sweep.
pub fn accuracy_chart(results: &Results) -> Chart {
    let rules = results.by_rule().into_iter().enumerate().filter(|(_, rows)| rows[0].trials > 0);
    chart(rules.map(|(place, rows)| (label(&[results], place, false), rows)))
}

/// Accuracy against the mean number of buses read. A curve keeps its look, even if one before it is empty.
fn chart<'a>(curves: impl Iterator<Item = Curve<'a>>) -> Chart {
    let curves: Vec<(usize, Curve)> = curves.enumerate().filter(|(_, (_, rows))| !rows.is_empty()).collect();
    let buses = curves.iter().flat_map(|(_, (_, rows))| *rows).map(|row| row.mean_measurements);
    let (fewest, most) = (buses.clone().fold(f64::INFINITY, f64::min), buses.fold(0.0, f64::max));
    let label = "Mean buses measured";
    let x = if fewest > 0.0 && most > LINEAR_SPAN * fewest {
        Axis::log(label)
    } else {
        Axis::linear(label).integer().range(0.0, most)
    };
    let mut chart = Chart::new(x, Axis::linear("Accuracy").range(0.0, 1.0));
    for (slot, (label, rows)) in curves {
        let series = Series::new(label, rows.iter().map(|row| (row.mean_measurements, row.accuracy)));
        chart.series(series.band(rows.iter().map(|row| (row.ci95[0], row.ci95[1]))).slot(slot));
    }
    chart
}
