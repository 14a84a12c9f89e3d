//! The timing table for a terminal, a spreadsheet, a paper and a page.

use gridloc::Physics;
use gridloc::timing::{Side, SubsetTiming, TimingResults, TimingRow};

use super::views::rules::{model_note, stop};
use super::views::sweep::{backend_name, physics_name, placements};
use super::{Axis, Cell, Chart, Figure, Page, Series, Table, counted, printable};

pub const CAPTION: &str = "Time per trial. Each point is a median, and each band spans the repeats.";
/// Every file that [`files`] gives, and `results.json`.
pub const FILE_NAMES: [&str; 8] = [
    "results.json",
    "results.csv",
    "trials.csv",
    "report.html",
    "table-timing.tex",
    "table-samples.tex",
    "figure-timing.tex",
    "figure-timing.svg",
];

/// A side goes by its selector, and by as much more as tells the two apart.
fn names(results: &TimingResults) -> [String; 2] {
    let Some([first, second]) = results.results.first().map(|row| row.sides.each_ref().map(|side| &side.cell)) else {
        return Default::default();
    };
    [first, second].map(|cell| {
        let name = if results.config.is_paper_pair() { cell.select.clone() } else { cell.rule() };
        let details = [
            (first.version != second.version && first.rule() == second.rule())
                .then(|| format!("version {}", cell.version.as_deref().unwrap_or("none"))),
            (first.ell != second.ell && cell.select != "full").then(|| format!("ℓ={}", cell.ell)),
            stop(cell.beta, cell.gamma),
        ];
        details.into_iter().flatten().fold(name, |name, detail| format!("{name}, {detail}"))
    })
}

fn has_sittings(results: &TimingResults) -> bool {
    results.samples.iter().any(|round| round.sitting != results.samples[0].sitting)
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
    let parts =
        results.results.iter().flat_map(|row| &row.sides).flat_map(|side| [&side.cell.select, &side.cell.decide]);
    let model = model_note(settings, parts).map(|note| format!(" {note}"));
    let failed = match results.failed_trials {
        0 => String::new(),
        failed => format!(" Not scored because the power flow did not converge: {}.", counted(failed, "trial")),
    };
    format!(
        "{} trials of {events}; {} truth, {} model, noise {}{}, seed {}.{}\n\
         Times are per trial: the median of {} after {}, on {}.{failed}",
        results.results.first().map_or(0, |row| row.trials),
        physics_name(settings.truth),
        physics_name(settings.model.unwrap_or(Physics::Dc)),
        settings.noise.injection,
        placements(settings).map(|pmus| format!(", {pmus}")).unwrap_or_default(),
        settings.seed,
        model.unwrap_or_default(),
        counted(config.repeats, "repeat"),
        counted(config.warmup, "warm-up"),
        machines.join(", then "),
    )
}

/// Each side's times, and under them their ratios.
pub fn table(results: &TimingResults) -> Table {
    let headers = ["budget", "rule", "total µs", "range", "selecting µs", "accuracy", "95% interval", "mean buses"];
    let mut table = Table::new(headers.into_iter().chain(has_sittings(results).then_some("sittings")));
    for row in &results.results {
        let sittings = Vec::from_iter(row.sittings.iter().map(ToString::to_string)).join(", ");
        for (name, side) in names(results).into_iter().zip(&row.sides) {
            table.row([
                row.budget.into(),
                name.into(),
                Cell::Number(side.seconds * 1e6, 1),
                Cell::Range(side.range.map(|seconds| seconds * 1e6), 1),
                Cell::Number(side.select_seconds * 1e6, 1),
                Cell::Number(side.accuracy, 3),
                side.ci95.map(|interval| Cell::Range(interval, 3)).into(),
                side.mean_measurements.map(|buses| Cell::Number(buses, 1)).into(),
                sittings.as_str().into(),
            ]);
        }
        // A ratio below 1 needs more decimals to say anything.
        let decimals = |ratio: f64| if ratio < 1.0 { 3 } else { 1 };
        let [total, select] = [row.ratio, row.select_ratio].map(|ratio| Cell::Number(ratio, decimals(ratio)));
        table.row([
            row.budget.into(),
            "  ratio".into(),
            total,
            Cell::Range(row.ratio_range, decimals(row.ratio)),
            select,
        ]);
    }
    table
}

/// `results.csv`. The sides of the paper's pair go by their selectors, and others are `first` and `second`.
pub fn rows_table(results: &TimingResults) -> Table {
    let sides = if results.config.is_paper_pair() { ["adaptive", "exhaustive"] } else { ["first", "second"] };
    let of_sides = |names: &'static str| {
        sides.into_iter().flat_map(move |side| names.split(' ').map(move |name| format!("{side}_{name}")))
    };
    let headers = (["budget", "trials", "backend"].map(String::from).into_iter())
        .chain(of_sides("seconds low high select_seconds accuracy"))
        .chain(["ratio", "ratio_low", "ratio_high", "select_ratio"].map(String::from))
        .chain(of_sides("rule ell ci95_low ci95_high"));
    let (mut table, number) = (Table::new(headers), |number: f64| Cell::Number(number, 6));
    for row in &results.results {
        let times = |side: &Side| [side.seconds, side.range[0], side.range[1], side.select_seconds, side.accuracy];
        let ratios = [row.ratio, row.ratio_range[0], row.ratio_range[1], row.select_ratio];
        let rest = |side: &Side| {
            let [low, high] = side.ci95.unwrap_or([f64::NAN; 2]).map(number);
            [side.cell.rule().into(), side.cell.ell.into(), low, high]
        };
        table.row(
            ([row.budget.into(), row.trials.into(), backend_name(&results.backend).into()].into_iter())
                .chain(row.sides.iter().flat_map(times).chain(ratios).map(number))
                .chain(row.sides.iter().flat_map(rest)),
        );
    }
    table
}

/// `trials.csv`: every timed sample, in the order taken.
fn samples_table(results: &TimingResults) -> Table {
    let headers = "budget repeat select seconds select_seconds accuracy threads backend decide sitting";
    let mut table = Table::new(headers.split(' '));
    for row in &results.results {
        for (round, repeat) in results.samples.iter().filter(|round| round.budget == row.budget).zip(1usize..) {
            for (side, sample) in row.sides.iter().zip(round.sides()) {
                table.row([
                    round.budget.into(),
                    repeat.into(),
                    side.cell.select.as_str().into(),
                    Cell::Number(sample.seconds, 7),
                    Cell::Number(sample.select_seconds, 7),
                    Cell::Number(sample.accuracy, 3),
                    round.threads.into(),
                    backend_name(&round.backend).into(),
                    side.cell.decide.as_str().into(),
                    round.sitting.into(),
                ]);
            }
        }
    }
    table
}

pub fn chart(results: &TimingResults) -> Chart {
    let rows = &results.results;
    let emulated = results.samples.iter().any(|round| round.backend.software);
    let time = format!("Time per trial (µs){}", if emulated { ", on a software adapter" } else { "" });
    let across = if has_sittings(results) { "Budget, in buses; timed in several sittings" } else { "Budget, in buses" };
    let mut chart = Chart::new(Axis::linear(across).ticks(rows.iter().map(|row| row.budget as f64)), Axis::log(time));
    // The two slots of a side share a colour.
    for (place, (name, slots)) in names(results).into_iter().zip([[1, 8], [5, 12]]).enumerate() {
        let points = |seconds: fn(&Side) -> f64| {
            rows.iter().map(move |row: &TimingRow| (row.budget as f64, 1e6 * seconds(&row.sides[place])))
        };
        let ranges = rows.iter().map(|row| row.sides[place].range.map(|seconds| 1e6 * seconds).into());
        chart.series(Series::new(format!("{name}, total"), points(|side| side.seconds)).band(ranges).slot(slots[0]));
        chart.series(Series::new(format!("{name}, selecting"), points(|side| side.select_seconds)).slot(slots[1]));
    }
    chart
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

/// The name and text of each file of a results folder, but for `results.json`.
pub fn files(results: &TimingResults) -> Vec<(String, String)> {
    let (config, machine, [first, second]) = (&results.config.sweep, &results.machine, names(results));
    let facts = [("Processor", machine.processor.clone()), ("Version", format!("gridloc {}", config.version))];
    let warnings = results.warnings.iter().map(|warning| ("Warning", warning.clone()));
    let mut page = Page::new(&format!("Timing {second} against {first} on {}", config.case));
    page.paragraph(&conditions(results)).facts(facts.into_iter().chain(warnings));
    let figure = Figure { name: "timing".into(), caption: CAPTION.into(), chart: chart(results) }.show(&mut page);
    let (table, samples) = (table(results), samples_table(results));
    page.table(&table).folded_table("Every sample", &samples);
    if let Some(search) = &results.subset_search {
        page.section("Theorem 1: all subsets against the shortcut").paragraph(&subset_finding(search));
    }
    let notes = [format!("{}: {}", config.case, conditions(results))];
    let documents = [
        ("results.csv", rows_table(results).to_csv()),
        ("trials.csv", samples.to_csv()),
        ("table-timing.tex", table.to_latex(&notes)),
        ("table-samples.tex", samples.to_latex(&[])),
        ("report.html", page.to_html()),
    ];
    documents.into_iter().map(|(name, text)| (name.into(), text)).chain(figure).collect()
}
