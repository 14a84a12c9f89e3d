//! Stored sweeps as one page.

use gridloc::ResultRow;
use gridloc::store::StoredSweep;

use super::tables::{RuleName, differing_settings, missed_lines, name, rows_of, rules, side_by_side};
use super::text::{caveats, headline};
use crate::report::views::sweep::{backend_name, left_out, results_table};
use crate::report::{Axis, Chart, Page, Series, Svg, Table, counted};

const LISTED_LINES: usize = 20;
/// Above this ratio of the most buses to the fewest, a linear axis would crowd the small budgets.
const LINEAR_SPAN: f64 = 40.0;
const BANDS: &str = "Each marker is a budget; bands and bars are Wilson 95% intervals.";

/// A line of a figure: its label, its look and its rows.
type Curve<'a> = (String, usize, Vec<&'a ResultRow>);

pub fn page(runs: &[StoredSweep]) -> String {
    let rules = rules(runs);
    if let [run] = runs {
        let case = std::path::Path::new(&run.results.config.case).file_name().unwrap_or_default();
        let mut page = Page::new(&format!("Sweep of {}", case.display()));
        describe(&mut page, run, &rules);
        return page.to_html();
    }
    let mut page = Page::new(&format!("{} sweeps side by side", runs.len()));
    let about = |run| (name(run), [vec![headline(run) + "."], caveats(run)].concat().join(" "));
    page.facts(runs.iter().map(about)).contents().part("Comparison");
    if let Some(table) = differing_settings(runs) {
        page.section("Settings that differ").table(&table);
    }
    page.section("Accuracy, rule by rule");
    for &rule in &rules {
        let curves = runs.iter().enumerate().map(|(slot, run)| (name(run), slot, rows_of(run, rule).collect()));
        page.figure(&figure(curves), &format!("The {} selector with the {} decider. {BANDS}", rule.0, rule.1));
    }
    page.paragraph("Each run's accuracy, its interval, and the mean number of buses read:").table(&side_by_side(runs));
    for run in runs {
        describe(page.part(&name(run)), run, &rules);
    }
    page.to_html()
}

fn describe(page: &mut Page, run: &StoredSweep, rules: &[RuleName]) {
    let results = &run.results;
    page.paragraph(&(headline(run) + "."));
    let warnings = results.warnings.iter().map(|warning| format!("Warning: {warning}."));
    for note in caveats(run).into_iter().chain(left_out(results)).chain(warnings) {
        page.paragraph(&note);
    }
    let curve =
        |(slot, &rule): (usize, &RuleName)| (format!("{} + {}", rule.0, rule.1), slot, rows_of(run, rule).collect());
    let caption =
        format!("The share of trials whose best guess has the true corridors, by selector and decider. {BANDS}");
    page.section("Accuracy against measurements")
        .figure(&figure(rules.iter().enumerate().map(curve)), &caption)
        .table(&results_table(results));

    let (sentence, table) = missed_lines(run, LISTED_LINES);
    page.section("Missed lines").paragraph(&sentence);
    if let Some(table) = table {
        page.table(&table)
            .paragraph("Flows are DC flows before the event. A line that carries little moves the angles little.");
    }

    let mut config = Table::new(["setting", "value"]);
    for (setting, value) in run.settings() {
        config.row([setting.into(), value.into()]);
    }
    let (machine, seconds) = (&results.machine, results.seconds);
    page.section("How it was run")
        .facts([
            ("Machine", format!("{}, {}, {}", machine.processor, counted(machine.threads, "thread"), machine.system)),
            ("Backend", backend_name(&results.backend)),
            ("Time", format!("set-up {:.2} s, run {:.2} s", seconds.setup, seconds.run)),
        ])
        .folded_table("Settings", &config);
}

/// Accuracy against the mean number of buses read.
pub fn figure<'a>(curves: impl Iterator<Item = Curve<'a>>) -> Svg {
    let curves: Vec<Curve> = curves.filter(|curve| !curve.2.is_empty()).collect();
    let buses = curves.iter().flat_map(|curve| &curve.2).map(|row| row.mean_measurements);
    let (fewest, most) = (buses.clone().fold(f64::INFINITY, f64::min), buses.fold(0.0, f64::max));
    let label = "Mean buses measured";
    let x = if fewest > 0.0 && most > LINEAR_SPAN * fewest {
        Axis::log(label)
    } else {
        Axis::linear(label).integer().range(0.0, most)
    };
    let mut chart = Chart::new(x, Axis::linear("Accuracy").range(0.0, 1.0));
    for (label, slot, rows) in curves {
        let series = Series::new(label, rows.iter().map(|row| (row.mean_measurements, row.accuracy)));
        chart.series(series.band(rows.iter().map(|row| (row.ci95[0], row.ci95[1]))).slot(slot));
    }
    chart.to_svg()
}
