//! Accuracy, buses and confident errors against the first flag that has several values.

use gridloc::curves::{CurvesResults, Point};
use gridloc::{ResultRow, Results};

use super::cases::{by_case, case_name, rounded, shown_value, steps_differ_by_case};
use crate::report::views::rules;
use crate::report::{Axis, Chart, Figure, Series};

/// More lines than this cannot be told apart, so they are split over several charts.
const MOST_LINES: usize = 8;
/// Above this ratio of the largest value to the smallest, a linear axis would crowd the small ones.
const LINEAR_SPAN: f64 = 15.0;

#[derive(Clone, Copy)]
pub struct Quantity {
    /// In the names of its files.
    name: &'static str,
    pub label: &'static str,
    value: fn(&ResultRow) -> f64,
}

const ACCURACY: Quantity = Quantity { name: "accuracy", label: "Accuracy", value: |row| row.accuracy };
pub const QUANTITIES: [Quantity; 3] = [
    ACCURACY,
    Quantity { name: "buses", label: "Mean buses measured", value: |row| row.mean_measurements },
    Quantity { name: "wrong", label: "Confident errors, as a share of trials", value: |row| row.wrong },
];

/// One rule at one budget, on one grid and with one value of each other flag.
struct Line<'a> {
    rule: String,
    /// Its case, its other values and its budget: what lines are split by, in that order.
    setting: [String; 3],
    /// None where the point lacks that budget, or scored no trial.
    rows: Vec<(f64, Option<&'a ResultRow>)>,
}

fn flag_across(curves: &CurvesResults) -> &str {
    let changes =
        |flag: &&String| curves.points.iter().any(|point| point.spelled(flag) != curves.points[0].spelled(flag));
    curves.vary.iter().find(changes).or(curves.vary.first()).map_or("", String::as_str)
}

fn axis_label(flag: &str) -> String {
    match flag {
        "noise" => "Injection noise, as a share of the mean injection",
        "pmu_noise" => "PMU noise (°)",
        "case_error" => "Error of the impedances, as a share",
        "load_error" => "Error of the loads, as a share",
        "bad_pmus" => "Bad PMUs",
        "pmus" => "Buses with a PMU (%)",
        "budgets" => "Budget",
        "ell" => "Buses per step, ℓ",
        "beta" => "Error probability to stop at, β",
        "gamma" => "Residual to stop at, γ",
        "anomaly" => "Factor on the reactance",
        "lines" => "Lines per event",
        other => return other.replace('_', "-"),
    }
    .into()
}

/// The lines of `points`, which differ only in `across`.
fn lines_through<'a>(
    points: &[&'a Point],
    across: &str,
    [case, others]: [String; 2],
    with_step: bool,
) -> Vec<Line<'a>> {
    let sweeps: Vec<&Results> = points.iter().map(|point| &point.sweep).collect();
    let mut lines = Vec::new();
    for place in 0..sweeps[0].by_rule().len() {
        let of_rule: Vec<&[ResultRow]> = sweeps.iter().map(|sweep| sweep.by_rule()[place]).collect();
        // With few PMUs the budgets are capped, so the largest are those that were meant.
        let meant = of_rule.iter().max_by_key(|rows| rows.last().map(|row| row.budget)).copied().unwrap_or_default();
        for ResultRow { budget, select, .. } in meant {
            let at_budget = |rows: &'a [ResultRow]| {
                let capped = rows.last().filter(|row| row.budget < *budget);
                rows.iter().find(|row| row.budget == *budget).or(capped).filter(|row| row.trials > 0)
            };
            let values = points.iter().map(|point| point.number(across).unwrap_or(f64::NAN));
            let mut rows: Vec<_> = values.zip(of_rule.iter().map(|rows| at_budget(rows))).collect();
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            let budget =
                if select == "full" || across == "budgets" { String::new() } else { format!("budget {budget}") };
            lines.push(Line {
                rule: rules::label(&sweeps, place, with_step),
                setting: [case.clone(), others.clone(), budget],
                rows,
            });
        }
    }
    lines
}

/// The items that have the same key, in the order in which the keys first occur.
fn grouped<T, K: PartialEq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        match groups.iter_mut().find(|group| key(&group[0]) == key(&item)) {
            Some(group) => group.push(item),
            None => groups.push(vec![item]),
        }
    }
    groups
}

fn all_lines(curves: &CurvesResults) -> Vec<Line<'_>> {
    let across = flag_across(curves);
    let others = |point: &&Point| {
        let flags = curves.vary.iter().filter(|flag| *flag != across);
        Vec::from_iter(flags.map(|flag| format!("{} {}", flag.replace('_', "-"), shown_value(point, flag)))).join(", ")
    };
    let (mut lines, with_step) = (Vec::new(), steps_differ_by_case(curves));
    for points in by_case(curves).flat_map(|points| grouped(points, others)) {
        lines.extend(lines_through(
            &points,
            across,
            [case_name(curves, points[0]).into(), others(&points[0])],
            with_step,
        ));
    }
    lines
}

/// The lines of each chart: split by as few parts of their setting as leaves every chart readable.
fn split<'a, 'b>(lines: &'a [Line<'b>]) -> Vec<Vec<&'a Line<'b>>> {
    let by_leading = |parts: usize| grouped(lines, |line| line.setting[..parts].to_vec());
    let readable = (0..3).map(by_leading).find(|charts| charts.iter().all(|lines| lines.len() <= MOST_LINES));
    readable.unwrap_or_else(|| {
        // A rule that has no budget, such as `full`, stands in the chart of each.
        let (unlimited, budgeted): (Vec<_>, Vec<_>) = lines.iter().partition(|line| line.setting[2].is_empty());
        let mut charts = grouped(budgeted, |line| line.setting.clone());
        for chart in &mut charts {
            let grid_and_values = &chart[0].setting[..2];
            chart.extend(unlimited.iter().filter(|line| line.setting[..2] == *grid_and_values));
        }
        if charts.is_empty() { by_leading(2) } else { charts }
    })
}

fn joined<'a>(parts: impl Iterator<Item = &'a String>) -> String {
    Vec::from_iter(parts.filter(|part| !part.is_empty()).map(String::as_str)).join(", ")
}

/// The chart of `lines`, and what they have in common.
fn chart(lines: &[&Line], across: &str, quantity: Quantity) -> (Chart, String) {
    let named = |part: usize| lines.iter().map(move |line| &line.setting[part]).filter(|name| !name.is_empty());
    let is_common = |part: &usize| named(*part).all(|name| Some(name) == named(*part).next());
    let common = joined((0..3).filter(is_common).flat_map(|part| named(part).next()));
    let rows = || lines.iter().flat_map(|line| &line.rows);
    let (least, most) = rows().fold((f64::INFINITY, 0.0f64), |(least, most), row| (least.min(row.0), most.max(row.0)));
    let axis = if least > 0.0 && most > LINEAR_SPAN * least { Axis::log } else { Axis::linear };
    let is_accuracy = quantity.name == ACCURACY.name;
    let highest = rows().filter_map(|row| row.1).map(quantity.value).fold(0.0, f64::max);
    // The case and the budget stand on the axis, since a figure travels without its caption.
    let label = if common.is_empty() { axis_label(across) } else { format!("{}; {common}", axis_label(across)) };
    let y = Axis::linear(quantity.label).range(0.0, if is_accuracy || highest == 0.0 { 1.0 } else { 1.1 * highest });
    let mut chart = Chart::new(axis(label).ticks(rows().map(|row| rounded(row.0))), y);
    for line in lines {
        let apart = (0..3).filter(|part| !is_common(part)).map(|part| &line.setting[part]);
        let points = line.rows.iter().map(|(x, row)| (*x, row.map_or(f64::NAN, quantity.value)));
        let intervals = line.rows.iter().map(|(_, row)| row.map_or([f64::NAN; 2], |row| row.ci95).into());
        let series = Series::new(joined([&line.rule].into_iter().chain(apart)), points);
        chart.series(if is_accuracy { series.band(intervals) } else { series });
    }
    (chart, common)
}

/// `case118-budget-30`, which any file system and LaTeX take in a file's name.
fn slug(text: &str) -> String {
    const LONGEST: usize = 80;
    let words = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").to_lowercase().chars().take(LONGEST).collect()
}

pub fn of(curves: &CurvesResults, quantity: Quantity) -> Vec<Figure> {
    let (lines, across) = (all_lines(curves), flag_across(curves));
    let (charts, mut figures) = (split(&lines), Vec::<Figure>::new());
    let bands = if quantity.name == ACCURACY.name { " Bands are 95% intervals." } else { "" };
    for lines in &charts {
        let (chart, common) = chart(lines, across, quantity);
        let mut name =
            if charts.len() > 1 { slug(&format!("{} {common}", quantity.name)) } else { quantity.name.into() };
        if figures.iter().any(|figure| figure.name == name) {
            // No slug has this mark.
            name += &format!("_{}", figures.len() + 1);
        }
        let of = if common.is_empty() { String::new() } else { format!(": {common}") };
        let caption = format!("{} against {}{of}.{bands}", quantity.label, across.replace('_', "-"));
        figures.push(Figure { name, chart, caption });
    }
    figures
}
