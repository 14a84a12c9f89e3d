//! The charts and the table of rows that the items share.

use gridloc::paper::{Estimate, Run};
use gridloc::{ResultRow, Select};

use crate::report::{Axis, Cell, Chart, Series, Svg, Table};

/// A selector keeps its look through the whole report.
pub fn slot(select: Select) -> usize {
    [Select::Bayes, Select::Adaptive, Select::Static, Select::Random, Select::Metric]
        .iter()
        .position(|&other| other == select)
        .unwrap_or(6)
}

pub fn accuracy_axis() -> Axis {
    Axis::linear("Accuracy").range(0.0, 1.0)
}

pub fn banded(label: impl Into<String>, points: impl IntoIterator<Item = (f64, Estimate)>) -> Series {
    let (points, intervals): (Vec<_>, Vec<_>) =
        points.into_iter().map(|(x, y)| ((x, y.value), (y.low, y.high))).unzip();
    Series::new(label, points).band(intervals)
}

/// Accuracy against the mean number of buses read.
pub fn curve<'a>(label: impl Into<String>, rows: impl Iterator<Item = &'a ResultRow>) -> Series {
    banded(label, rows.map(|row| (row.mean_measurements, Estimate::accuracy(row))))
}

pub fn chart(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Svg {
    let mut chart = Chart::new(x, y);
    for series in series {
        chart.series(series);
    }
    chart.to_svg()
}

/// Every row of `runs` under the names of `sweep --json`, each with its command.
pub fn rows_table<'a>(runs: impl IntoIterator<Item = &'a Run>) -> Table {
    let names = "case,select,decide,ell,budget,trials,accuracy,ci95_low,ci95_high,mean_measurements,mean_steps,wrong,undecided,command";
    let mut table = Table::new(names.split(','));
    for run in runs {
        for row in &run.results.results {
            let names = [&run.results.config.case, &row.select, &row.decide].map(|name| name.as_str().into());
            let counts = [row.ell.into(), row.budget.into(), row.trials.into()];
            let [low, high] = row.ci95;
            let numbers = [row.accuracy, low, high, row.mean_measurements, row.mean_steps, row.wrong, row.undecided];
            let numbers = numbers.map(|number| Cell::Number(number, 3));
            table.row(names.into_iter().chain(counts).chain(numbers).chain([run.command.as_str().into()]));
        }
    }
    table
}
