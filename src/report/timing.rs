//! The timing table for a terminal, a spreadsheet and a page.

use gridloc::Physics;
use gridloc::timing::{SubsetTiming, TimingResults, TimingRow};

use super::text::printable;
use super::views::sweep::{backend_name, physics_name};
use super::{Axis, Cell, Chart, Page, Series, Svg, Table, counted};

pub const CAPTION: &str = "Time per trial. Each point is a median, and each band spans the repeats.";

/// One side of a row: its name, then total seconds, their range, seconds selecting, and accuracy.
type Side = (&'static str, f64, [f64; 2], f64, f64);

fn sides(row: &TimingRow) -> [Side; 2] {
    [
        ("adaptive", row.adaptive_seconds, row.adaptive_range, row.adaptive_select_seconds, row.adaptive_accuracy),
        (
            "exhaustive",
            row.exhaustive_seconds,
            row.exhaustive_range,
            row.exhaustive_select_seconds,
            row.exhaustive_accuracy,
        ),
    ]
}

/// What was timed, and on what.
pub fn conditions(results: &TimingResults) -> String {
    let (config, settings) = (&results.config, &results.config.sweep.settings);
    let mut machines: Vec<String> = (results.samples.iter())
        .map(|round| format!("{} ({})", counted(round.threads, "thread"), backend_name(&round.backend)))
        .collect();
    machines.dedup();
    let events = match &settings.event_file {
        Some(_) => format!("the listed events ({})", settings.anomaly),
        None => format!("{}-line events ({})", settings.lines, settings.anomaly),
    };
    let failed = match results.failed_trials {
        0 => String::new(),
        failed => format!(" Not scored because the power flow did not converge: {}.", counted(failed, "trial")),
    };
    format!(
        "{} trials of {events}; {} truth, {} model, noise {}, seed {}.\nTimes are per trial: the median of {} after {}, on {}.{failed}",
        results.results.first().map_or(0, |row| row.trials),
        physics_name(settings.truth),
        physics_name(settings.model.unwrap_or(Physics::Dc)),
        settings.noise.injection,
        settings.seed,
        counted(config.repeats, "repeat"),
        counted(config.warmup, "warm-up"),
        machines.join(", then "),
    )
}

/// Each side's times, and under them their ratios.
pub fn table(results: &TimingResults) -> Table {
    let mut table = Table::new(["budget", "select", "total µs", "range", "selecting µs", "accuracy"]);
    let range = |[low, high]: [f64; 2], unit: f64| format!("{:.1}-{:.1}", low * unit, high * unit).into();
    for row in &results.results {
        for (name, total, spread, select, accuracy) in sides(row) {
            let [total, select] = [total, select].map(|seconds| Cell::Number(seconds * 1e6, 1));
            table.row([row.budget.into(), name.into(), total, range(spread, 1e6), select, Cell::Number(accuracy, 3)]);
        }
        let [total, select] = [row.ratio, row.select_ratio].map(|ratio| Cell::Number(ratio, 1));
        table.row([row.budget.into(), "  ratio".into(), total, range(row.ratio_range, 1.0), select]);
    }
    table
}

/// `results.csv`: the rows under their JSON names.
pub fn rows_table(results: &TimingResults) -> Table {
    let of_side =
        |side: &str| ["seconds", "low", "high", "select_seconds", "accuracy"].map(|name| format!("{side}_{name}"));
    let ratios = ["ratio", "ratio_low", "ratio_high", "select_ratio"].map(String::from);
    let leading = ["budget", "trials", "backend"].map(String::from);
    let mut table = Table::new([&leading[..], &of_side("adaptive"), &of_side("exhaustive"), &ratios].concat());
    for row in &results.results {
        let numbers = sides(row).map(|(_, total, [low, high], select, accuracy)| [total, low, high, select, accuracy]);
        let ratios = [row.ratio, row.ratio_range[0], row.ratio_range[1], row.select_ratio];
        let numbers = numbers.into_iter().flatten().chain(ratios).map(|number| Cell::Number(number, 6));
        table.row(
            [row.budget.into(), row.trials.into(), backend_name(&results.backend).into()].into_iter().chain(numbers),
        );
    }
    table
}

/// `trials.csv`: every timed sample, in the order taken.
pub fn samples_table(results: &TimingResults) -> Table {
    let mut table =
        Table::new(["budget", "repeat", "select", "seconds", "select_seconds", "accuracy", "threads", "backend"]);
    for rounds in results.samples.chunk_by(|a, b| a.budget == b.budget) {
        for (round, repeat) in rounds.iter().zip(1usize..) {
            for (name, sample) in [("adaptive", &round.adaptive), ("exhaustive", &round.exhaustive)] {
                table.row([
                    round.budget.into(),
                    repeat.into(),
                    name.into(),
                    Cell::Number(sample.seconds, 7),
                    Cell::Number(sample.select_seconds, 7),
                    Cell::Number(sample.accuracy, 3),
                    round.threads.into(),
                    backend_name(&round.backend).into(),
                ]);
            }
        }
    }
    table
}

pub fn figure(results: &TimingResults) -> Svg {
    let rows = &results.results;
    let emulated = results.samples.iter().any(|round| round.backend.software);
    let time = format!("Time per trial (µs){}", if emulated { ", on a software adapter" } else { "" });
    let budgets = Axis::linear("Buses read").ticks(rows.iter().map(|row| row.budget as f64));
    let mut chart = Chart::new(budgets, Axis::log(time));
    // The two slots of a side share a colour.
    for (side, (name, slots)) in [("adaptive", [1, 8]), ("exhaustive", [5, 12])].into_iter().enumerate() {
        let points =
            |seconds: fn(Side) -> f64| rows.iter().map(move |row| (row.budget as f64, 1e6 * seconds(sides(row)[side])));
        let ranges = rows.iter().map(|row| sides(row)[side].2.map(|seconds| 1e6 * seconds).into());
        chart.series(Series::new(format!("{name}, total"), points(|side| side.1)).band(ranges).slot(slots[0]));
        chart.series(Series::new(format!("{name}, selecting"), points(|side| side.3)).slot(slots[1]));
    }
    chart.to_svg()
}

pub fn subset_finding(search: &SubsetTiming) -> String {
    let difference = search.largest_difference;
    let agreement = if difference == 0.0 { "are equal".into() } else { format!("differ by at most {difference:.1e}") };
    format!(
        "The first choice of a bus takes {:.1} µs over all {} subsets and {:.3} µs by the shortcut, on one CPU thread: \
         a ratio of {:.0}. The metrics {agreement}.",
        search.literal_seconds * 1e6,
        search.subsets,
        search.shortcut_seconds * 1e6,
        search.ratio,
    )
}

pub fn text(results: &TimingResults) -> String {
    let subsets = results.subset_search.iter().map(|search| format!("\nTheorem 1. {}\n", subset_finding(search)));
    let (case, table) = (printable(&results.config.sweep.case), table(results).to_text());
    format!("{case}: {}\n\n{table}{}", conditions(results), subsets.collect::<String>())
}

pub fn page(results: &TimingResults) -> String {
    let (config, machine) = (&results.config.sweep, &results.machine);
    let facts = [("Processor", machine.processor.clone()), ("Version", format!("gridloc {}", config.version))];
    let warnings = results.warnings.iter().map(|warning| ("Warning", warning.clone()));
    let mut page = Page::new(&format!("Exhaustive against adaptive selection on {}", config.case));
    page.paragraph(&conditions(results))
        .facts(facts.into_iter().chain(warnings))
        .figure(&figure(results), CAPTION)
        .table(&table(results))
        .folded_table("Every sample", &samples_table(results));
    if let Some(search) = &results.subset_search {
        page.section("Theorem 1: all subsets against the shortcut").paragraph(&subset_finding(search));
    }
    page.to_html()
}
