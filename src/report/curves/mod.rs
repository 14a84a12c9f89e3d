//! The results of `gridloc curves` as text, CSV, LaTeX and a page.

mod cases;
mod figures;

use gridloc::curves::{CurvesResults, Point, describe};

use self::cases::{by_case, case_name, shown_value, steps_differ_by_case};
use super::stored::{COLUMNS, row_cells, shard_note};
use super::views::rules;
use super::views::sweep::{
    COMPARISON_KEY, KEY, comparisons_table, failure_note, results_table, splitting_note, summary,
};
use super::{Cell, Page, Table, printable};

/// One table of each point's own, after its case and values.
fn stacked(curves: &CurvesResults, table: impl Fn(&Point) -> Option<Table>) -> Option<Table> {
    let headers = ["case"].into_iter().chain(curves.vary.iter().map(String::as_str));
    let part = |point: &Point| {
        let values = curves.vary.iter().map(|flag| Cell::from(shown_value(point, flag)));
        Some(([case_name(curves, point).into()].into_iter().chain(values).collect(), table(point)?))
    };
    Table::stacked(headers.map(|header| header.replace('_', "-")), curves.points.iter().filter_map(part))
}

fn results(curves: &CurvesResults) -> Option<Table> {
    stacked(curves, |point| Some(results_table(&point.sweep)))
}

fn comparisons(curves: &CurvesResults) -> Option<Table> {
    stacked(curves, |point| comparisons_table(&point.sweep))
}

/// What any point has to say, each sentence once.
fn notes(curves: &CurvesResults) -> Vec<String> {
    let mut notes = Vec::new();
    for note in curves.points.iter().flat_map(|point| rules::notes(&point.sweep)) {
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    let rules_differ = curves.points.iter().any(|point| rules::steps_differ(&[&point.sweep]));
    if steps_differ_by_case(curves) && !rules_differ {
        notes.push("The grids differ in ℓ, the buses read per step.".into());
    }
    let shard = curves.points.first().and_then(|point| shard_note(&point.sweep));
    notes.extend(shard.map(|note| format!("At the first point: {note}")));
    notes
}

/// What was simulated at the first point of each case, and what was not scored at any.
fn conditions(curves: &CurvesResults) -> Vec<String> {
    let mut lines = Vec::new();
    for points in by_case(curves) {
        let at = |point: &Point| format!("{} at {}", case_name(curves, point), describe(&point.values));
        lines.push(format!("{}: {}.", at(&points[0]), summary(&points[0].sweep)));
        lines.extend(splitting_note(&points[0].sweep));
        for point in points {
            lines.extend(failure_note(&point.sweep).map(|note| format!("{}: {note}", at(point))));
        }
    }
    lines
}

pub fn text(curves: &CurvesResults) -> String {
    let lines = |lines: Vec<String>| lines.iter().map(|line| printable(line) + "\n").collect::<String>();
    let results = results(curves).map(|table| table.to_text()).unwrap_or_default();
    let comparisons = comparisons(curves).map(|table| format!("\n{}\n{COMPARISON_KEY}\n", table.to_text()));
    let hints = curves.points.first().into_iter().flat_map(|point| rules::hints(&point.sweep));
    let (conditions, notes) = (lines(conditions(curves)), lines(notes(curves).into_iter().chain(hints).collect()));
    format!("{conditions}\n{results}\n{KEY}\n{notes}{}", comparisons.unwrap_or_default())
}

/// Every row of every point, under its JSON names.
fn results_csv(curves: &CurvesResults) -> String {
    let leading = ["point", "case"].map(String::from).into_iter().chain(curves.columns(&COLUMNS));
    let mut table = Table::new(leading.chain(COLUMNS.map(String::from)));
    for (place, point) in curves.points.iter().enumerate() {
        for row in &point.sweep.results {
            let values = curves.vary.iter().map(|flag| point.spelled(flag).into());
            table.row([place.into(), point.case.as_str().into()].into_iter().chain(values).chain(row_cells(row)));
        }
    }
    table.to_csv()
}

/// The name and text of each file of a results folder, but for `results.json` and `trials.csv`.
pub fn files(curves: &CurvesResults) -> Vec<(String, String)> {
    let (mut files, notes) =
        (vec![("results.csv".into(), results_csv(curves))], [conditions(curves), notes(curves)].concat());
    let mut page = Page::new(&format!("Curves against {}", curves.vary.join(" and ").replace('_', "-")));
    for line in &notes {
        page.paragraph(line);
    }
    page.contents();
    for quantity in figures::QUANTITIES {
        page.section(quantity.label);
        for figure in figures::of(curves, quantity) {
            files.extend(figure.show(&mut page));
        }
    }
    let tables = [
        ("results", "Every point", KEY, results(curves)),
        ("comparisons", "Paired comparisons", COMPARISON_KEY, comparisons(curves)),
    ];
    for (name, heading, key, table) in tables {
        if let Some(table) = table {
            page.section(heading).paragraph(key).table(&table);
            files.push((format!("table-{name}.tex"), table.to_latex(&notes)));
        }
    }
    files.push(("report.html".into(), page.to_html()));
    files
}
