//! A sweep's results for a terminal.

use gridloc::{Anomaly, BackendInfo, Conditions, LineLabel, NoiseModel, Physics, Results, Settings};

use crate::report::{Cell, Table, counted, printable};

/// Events without a solution that are spelled out under the table.
const LISTED_FAILURES: usize = 10;
const KEY: &str = "\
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

/// Each error beyond the noise, after a comma.
fn field_errors(Settings { errors, pmus, conditions, .. }: &Settings) -> String {
    let parts = [
        (errors.case_error > 0.0).then(|| format!("case error {}", errors.case_error)),
        (errors.load_error > 0.0).then(|| format!("load error {}", errors.load_error)),
        errors.shared_slack.then(|| "shared slack".into()),
        errors.reactive_limits.then(|| "reactive limits".into()),
        (errors.bad_pmus > 0).then(|| counted(errors.bad_pmus, "bad PMU")),
        pmus.as_ref().map(|pmus| format!("PMUs: {}", printable(&pmus.to_string()))),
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
    format!(
        "{} {events}, {} each; {} truth, {} model, noise {}{proportional}{pmu}{}, seed {}",
        results.events.simulated,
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
        let stop = row.gamma.map(|gamma| format!("γ={gamma}")).or(row.beta.map(|beta| format!("β={beta}")));
        table.row([
            row.select.as_str().into(),
            row.decide.as_str().into(),
            row.ell.into(),
            stop.unwrap_or_else(|| "-".into()).into(),
            row.budget.into(),
            Cell::Number(row.mean_measurements, 1),
            Cell::Number(row.accuracy, 3),
            format!("{:.3}-{:.3}", row.ci95[0], row.ci95[1]).into(),
            Cell::Number(row.exact_accuracy, 3),
            Cell::Number(row.wrong, 3),
            Cell::Number(row.undecided, 3),
        ]);
    }
    table
}

/// The events that are in no row.
pub fn left_out(results: &Results) -> Vec<String> {
    let (events, mut notes) = (&results.events, Vec::new());
    if events.splitting > 0 && results.config.settings.anomaly != Anomaly::None {
        notes.push(format!("Left out because they split the grid: {}.", counted(events.splitting, "outage")));
    }
    if events.failed_trials > 0 {
        let listed: Vec<String> = events
            .not_converged
            .iter()
            .take(LISTED_FAILURES)
            .map(|event| event.bus.map_or_else(|| line_list(&event.lines, " + "), |bus| format!("bus {bus}")))
            .collect();
        let more = if events.not_converged.len() > listed.len() { ", and more (--json lists them)" } else { "" };
        notes.push(format!(
            "Not scored because the power flow did not converge: {}, of {}{more}.",
            counted(events.failed_trials, "trial"),
            listed.join(", ")
        ));
    }
    notes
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
    let notes: String =
        left_out(results).into_iter().chain(device_notes(&results.backend)).map(|note| note + "\n").collect();
    format!(
        "{case}: {}\n\n{}\n{KEY}\n{notes}Set-up {:.2} s, run {:.2} s, on {} ({}).\n",
        summary(results),
        results_table(results).to_text(),
        results.seconds.setup,
        results.seconds.run,
        counted(results.machine.threads, "thread"),
        backend_name(&results.backend),
    )
}
