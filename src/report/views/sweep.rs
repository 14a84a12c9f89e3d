//! A sweep's results for a terminal.

use gridloc::{Anomaly, BackendInfo, Conditions, FailedEvent, LineLabel, NoiseModel, Physics, Results, Settings};

use super::rules;
use crate::report::{Cell, Table, counted, printable};

/// Events without a solution that are spelled out under the table.
const LISTED_FAILURES: usize = 10;
pub const COMPARISON_KEY: &str = "\
difference: the rule's accuracy less that of the one it is compared against, on the same trials;
p: the chance of so large a difference between rules that are equally good.";
/// Smaller p-values depend too much on the tails of an approximation to be worth printing.
const SMALLEST_P: f64 = 1e-4;
pub const KEY: &str = "\
Shares of all trials. accuracy: the best guess is right; exact: down to the circuit;
wrong: the rule was sure, and wrong; undecided: it was not sure. ℓ: buses read per step.";

pub fn physics_name(physics: Physics) -> &'static str {
    if physics == Physics::Ac { "AC" } else { "DC" }
}

/// `CPU`, or the adapter, labelled if it is emulated.
pub fn backend_name(backend: &BackendInfo) -> String {
    match &backend.adapter {
        Some(adapter) if backend.software => format!("{adapter}, a software adapter: not a GPU's speed"),
        Some(adapter) => adapter.clone(),
        None => "CPU".into(),
    }
}

/// `9-14 (#17) + 13-14 (#20)`.
pub fn line_list(lines: &[LineLabel], separator: &str) -> String {
    lines.iter().map(ToString::to_string).collect::<Vec<_>>().join(separator)
}

/// Which buses have a PMU, if not all do.
pub fn placements(settings: &Settings) -> Option<String> {
    let pmus = settings.pmus.as_ref()?;
    let drawn = pmus.percent().map(|_| format!(" in {}", counted(settings.placements, "placement")));
    Some(format!("PMUs: {}{}", printable(&pmus.to_string()), drawn.unwrap_or_default()))
}

/// Each error beyond the noise, after a comma.
fn field_errors(settings @ Settings { errors, conditions, .. }: &Settings) -> String {
    let parts = [
        (errors.case_error > 0.0).then(|| format!("case error {}", errors.case_error)),
        (errors.load_error > 0.0).then(|| format!("load error {}", errors.load_error)),
        errors.shared_slack.then(|| "shared slack".into()),
        errors.reactive_limits.then(|| "reactive limits".into()),
        (errors.bad_pmus > 0).then(|| counted(errors.bad_pmus, "bad PMU")),
        placements(settings),
        (*conditions == Conditions::Field).then(|| "rules told nothing".into()),
    ];
    parts.into_iter().flatten().fold(String::new(), |text, part| text + ", " + &part)
}

/// What was simulated, in a line.
pub fn summary(results: &Results) -> String {
    let (settings, noise) = (&results.config.settings, &results.config.settings.noise);
    let size = match (&settings.event_file, settings.lines) {
        (Some(_), _) => "listed".into(),
        (None, 1) => "single-line".into(),
        (None, lines) => format!("{lines}-line"),
    };
    let events = match settings.anomaly {
        Anomaly::Scale(factor) => format!("{size} reactance changes (times {factor})"),
        Anomaly::None => "cases of no event".into(),
        Anomaly::Radial => "radial outages".into(),
        Anomaly::Generator => "lost generators".into(),
        Anomaly::Load => "lost loads".into(),
        _ => format!("{size} outages"),
    };
    let proportional = if noise.model == NoiseModel::Proportional { " (proportional)" } else { "" };
    let pmu = if noise.pmu_deg > 0.0 { format!(", PMU noise {}°", noise.pmu_deg) } else { String::new() };
    let of_all = results.events.available.filter(|&all| all > results.events.simulated).map(|all| format!(" of {all}"));
    format!(
        "{}{} {events}, {} each; {} truth, {} model, noise {}{proportional}{pmu}{}, seed {}",
        results.events.simulated,
        of_all.unwrap_or_default(),
        counted(settings.trials, "noise draw"),
        physics_name(settings.truth),
        physics_name(settings.model.unwrap_or(settings.truth)),
        noise.injection,
        field_errors(settings),
        settings.seed,
    )
}

pub fn results_table(results: &Results) -> Table {
    let mut table = Table::new([
        "select",
        "decide",
        "ℓ",
        "stop",
        "budget",
        "mean buses",
        "accuracy",
        "95% interval",
        "exact",
        "wrong",
        "undecided",
    ]);
    for row in &results.results {
        table.row([
            row.select.as_str().into(),
            rules::version(results, row)
                .map_or(row.decide.clone(), |version| format!("{}, {version}", row.decide))
                .into(),
            row.ell.into(),
            rules::stop(row.beta, row.gamma).unwrap_or_else(|| "-".into()).into(),
            row.budget.into(),
            Cell::Number(row.mean_measurements, 1),
            Cell::Number(row.accuracy, 3),
            Cell::Range(row.ci95, 3),
            Cell::Number(row.exact_accuracy, 3),
            Cell::Number(row.wrong, 3),
            Cell::Number(row.undecided, 3),
        ]);
    }
    table
}

/// Nothing, if no two rules share a budget.
pub fn comparisons_table(results: &Results) -> Option<Table> {
    let mut table = Table::new(["budget", "rule", "against", "difference", "95% interval", "p"]);
    for comparison in &results.comparisons {
        let p = comparison.p_value;
        table.row([
            comparison.budget.into(),
            rules::label_of_row(results, comparison.row).into(),
            rules::label_of_row(results, comparison.against_row).into(),
            Cell::Number(comparison.difference, 3),
            Cell::SignedRange(comparison.ci95, 3),
            if p < SMALLEST_P { format!("<{SMALLEST_P}").into() } else { Cell::Number(p, 4) },
        ]);
    }
    (!results.comparisons.is_empty()).then_some(table)
}

/// The events that are in no row.
pub fn left_out(results: &Results) -> Vec<String> {
    splitting_note(results).into_iter().chain(failure_note(results)).collect()
}

pub fn splitting_note(Results { events, config, .. }: &Results) -> Option<String> {
    (events.splitting > 0 && config.settings.anomaly != Anomaly::None)
        .then(|| format!("Left out because they split the grid: {}.", counted(events.splitting, "outage")))
}

pub fn failure_note(Results { events, .. }: &Results) -> Option<String> {
    let name =
        |event: &FailedEvent| event.bus.map_or_else(|| line_list(&event.lines, " + "), |bus| format!("bus {bus}"));
    let listed: Vec<String> = events.not_converged.iter().take(LISTED_FAILURES).map(name).collect();
    let more = if events.not_converged.len() > listed.len() { ", and more (--json lists them)" } else { "" };
    let (trials, listed) = (counted(events.failed_trials, "trial"), listed.join(", "));
    (events.failed_trials > 0)
        .then(|| format!("Not scored because the power flow did not converge: {trials}, of {listed}{more}."))
}

/// Which rules the adapter had no part in, and what it left to the host.
fn device_notes(backend: &BackendInfo) -> impl Iterator<Item = String> {
    let rules = printable(&backend.cpu_rules.join(", "));
    let host = backend.work.filter(|work| work.dispatches > 0).map(|work| {
        format!(
            "The adapter ran {} dispatches of up to {} trials, and left {} pursuits and {:.2} s of processor time to the host.",
            work.dispatches, work.largest_dispatch, work.host_pursuits, work.host_seconds
        )
    });
    (!rules.is_empty()).then(|| format!("On the CPU, not the adapter: {rules}.")).into_iter().chain(host)
}

pub fn sweep_text(results: &Results) -> String {
    let case = printable(&results.config.case);
    let notes = rules::notes(results)
        .into_iter()
        .chain(rules::hints(results))
        .chain(left_out(results))
        .chain(device_notes(&results.backend));
    let notes: String = notes.map(|note| note + "\n").collect();
    let comparisons = comparisons_table(results).map(|table| format!("{}\n", table.to_text()));
    let comparison_key = comparisons.as_ref().map(|_| format!("{COMPARISON_KEY}\n"));
    format!(
        "{case}: {}\n\n{}\n{}{KEY}\n{}{notes}Set-up {:.2} s, run {:.2} s, on {} ({}).\n",
        summary(results),
        results_table(results).to_text(),
        comparisons.unwrap_or_default(),
        comparison_key.unwrap_or_default(),
        results.seconds.setup,
        results.seconds.run,
        counted(results.machine.threads, "thread"),
        backend_name(&results.backend),
    )
}
