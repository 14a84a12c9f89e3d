//! The tables that the terminal, the page and `results.csv` share.

use gridloc::store::{Misses, StoredSweep};
use gridloc::{ResultRow, Results};

use crate::report::{Cell, Table};

/// A run goes by its folder, as that was named.
pub fn name(run: &StoredSweep) -> String {
    run.folder.components().as_path().display().to_string()
}

/// Those of `results.csv`: a row's JSON names.
pub const COLUMNS: [&str; 15] = [
    "select",
    "decide",
    "budget",
    "trials",
    "accuracy",
    "exact_accuracy",
    "ci95_low",
    "ci95_high",
    "mean_measurements",
    "mean_steps",
    "wrong",
    "undecided",
    "ell",
    "beta",
    "gamma",
];

fn exact(value: f64) -> Cell {
    Cell::Number(value, 0)
}

/// A row's value for each of the [`COLUMNS`].
pub fn row_cells(row: &ResultRow) -> impl Iterator<Item = Cell> {
    let rule = [row.select.as_str().into(), row.decide.as_str().into(), row.budget.into(), row.trials.into()];
    let [low, high] = row.ci95;
    let scores =
        [row.accuracy, row.exact_accuracy, low, high, row.mean_measurements, row.mean_steps, row.wrong, row.undecided];
    let stops = [row.ell.into(), row.beta.map(exact).into(), row.gamma.map(exact).into()];
    rule.into_iter().chain(scores.map(exact)).chain(stops)
}

pub fn results_csv(results: &Results) -> String {
    let mut table = Table::new(COLUMNS);
    for row in &results.results {
        table.row(row_cells(row));
    }
    table.to_csv()
}

pub fn settings_table(run: &StoredSweep) -> Table {
    let mut table = Table::new(["setting", "value"]);
    for (setting, value) in run.settings() {
        table.row([setting.into(), value.into()]);
    }
    table
}

/// A selector and its decider, and how many rules of those names come before it in its run.
pub type RuleName<'a> = (&'a str, &'a str, usize);

/// The rules of a run with their rows, which are none if no trial was scored.
fn named_rules(run: &StoredSweep) -> Vec<(RuleName<'_>, &[ResultRow])> {
    let mut named: Vec<(RuleName, &[ResultRow])> = Vec::new();
    for rows in run.results.by_rule() {
        let (select, decide) = (&*rows[0].select, &*rows[0].decide);
        let namesakes = named.iter().filter(|(name, _)| (name.0, name.1) == (select, decide)).count();
        named.push(((select, decide, namesakes), if rows[0].trials > 0 { rows } else { &[] }));
    }
    named
}

/// The rules of all runs, in the order in which they first occur.
pub fn rules(runs: &[StoredSweep]) -> Vec<RuleName<'_>> {
    let mut rules = Vec::new();
    for (name, _) in runs.iter().flat_map(named_rules) {
        if !rules.contains(&name) {
            rules.push(name);
        }
    }
    rules
}

/// A rule's rows in one run.
pub fn rows_of<'a>(run: &'a StoredSweep, rule: RuleName) -> &'a [ResultRow] {
    named_rules(run).into_iter().find(|(name, _)| *name == rule).map_or(&[], |(_, rows)| rows)
}

/// A row for each rule and budget, and for each run its accuracy, interval and mean buses.
pub fn side_by_side(runs: &[StoredSweep]) -> Table {
    let per_run = runs.iter().flat_map(|run| [name(run), "95% interval".into(), "buses".into()]);
    let mut table = Table::new(["select", "decide", "budget"].map(String::from).into_iter().chain(per_run));
    for rule in rules(runs) {
        let mut budgets: Vec<usize> = runs.iter().flat_map(|run| rows_of(run, rule)).map(|row| row.budget).collect();
        budgets.sort_unstable();
        budgets.dedup();
        for budget in budgets {
            let scores = runs.iter().flat_map(|run| match rows_of(run, rule).iter().find(|row| row.budget == budget) {
                Some(ResultRow { accuracy, ci95, mean_measurements, .. }) => {
                    [Cell::Number(*accuracy, 3), Cell::Range(*ci95, 3), Cell::Number(*mean_measurements, 1)]
                }
                None => [Cell::Empty, Cell::Empty, Cell::Empty],
            });
            table.row([rule.0.into(), rule.1.into(), budget.into()].into_iter().chain(scores));
        }
    }
    table
}

/// The settings on which the runs differ, if there are any.
pub fn differing_settings(runs: &[StoredSweep]) -> Option<Table> {
    let all: Vec<_> = runs.iter().map(StoredSweep::settings).collect();
    let mut table = Table::new(["setting".to_owned()].into_iter().chain(runs.iter().map(name)));
    let mut listed = Vec::new();
    for (setting, _) in all.iter().flatten() {
        let values: Vec<&str> =
            all.iter().map(|run| run.iter().find(|entry| entry.0 == *setting).map_or("-", |entry| &entry.1)).collect();
        if !listed.contains(&setting) && values.iter().any(|value| *value != values[0]) {
            table.row([setting.as_str()].into_iter().chain(values).map(Cell::from));
            listed.push(setting);
        }
    }
    (!listed.is_empty()).then_some(table)
}

/// A rule goes by its selector and budget, and by as much more as tells it from the others.
fn heading(rule: &gridloc::Cell, all: &[gridloc::Cell]) -> String {
    let shares_selector = all.iter().filter(|other| other.select == rule.select).count() > 1;
    let namesakes = || all.iter().filter(|other| other.rule() == rule.rule());
    let details = [
        rule.version.as_ref().filter(|_| namesakes().count() > 1).map(|version| format!(" version {version}")),
        namesakes().any(|other| other.ell != rule.ell).then(|| format!(" ℓ={}", rule.ell)),
        rule.gamma.filter(|_| namesakes().any(|other| other.gamma != rule.gamma)).map(|gamma| format!(" γ={gamma}")),
    ];
    let name = if shares_selector { rule.rule() } else { rule.select.clone() };
    format!("{name}{} at {}", String::from_iter(details.into_iter().flatten()), rule.budget)
}

/// A sentence on the lines that a run missed, and the `most` that it missed most often.
pub fn missed_lines(misses: &Misses, most: usize) -> (String, Option<Table>) {
    let lines = misses.ranked();
    if lines.is_empty() {
        return ("No true line was missed at any rule's largest budget.".into(), None);
    }
    let rules = misses.rules.iter().map(|rule| heading(rule, &misses.rules));
    let mut table = Table::new(["line", "flow (MW)", "trials"].map(String::from).into_iter().chain(rules));
    for line in lines.iter().take(most) {
        let about = [line.line.to_string().into(), Cell::Number(line.flow_mw, 1), line.trials.into()];
        table.row(about.into_iter().chain(line.missed.iter().map(|&count| count.into())));
    }
    let (shown, all) = (lines.len().min(most), lines.len());
    (format!("Lines missed most often ({shown} of {all}), with each rule's misses at its largest budget:"), Some(table))
}
