//! What a reader must know of a sweep's rules, and of what its intervals cover.

use std::collections::BTreeSet;

use gridloc::{BayesModel, Pmus, ResultRow, Results, Settings};

/// `β=0.05`, if the rule stops early.
pub fn stop(beta: Option<f64>, gamma: Option<f64>) -> Option<String> {
    gamma.map(|gamma| format!("γ={gamma}")).or(beta.map(|beta| format!("β={beta}")))
}

fn name(row: &ResultRow) -> String {
    format!("{} + {}", row.select, row.decide)
}

/// `ideal model` or `field model`, if any of these selectors and deciders is `bayes`.
/// Results that an earlier release made in Python do not say.
pub fn model_name<'a>(settings: &Settings, parts: impl IntoIterator<Item = &'a String>) -> Option<&'static str> {
    parts.into_iter().find(|&part| part == "bayes")?;
    match settings.bayes {
        BayesModel::Ideal => Some("ideal model"),
        BayesModel::Field => Some("field model"),
        _ => None,
    }
}

/// The first row of each rule that reads in steps.
fn stepping(results: &Results) -> Vec<&ResultRow> {
    results.by_rule().into_iter().map(|rows| &rows[0]).filter(|row| row.select != "full").collect()
}

/// Each ℓ of those rules in any of `sweeps`, rising.
fn steps(sweeps: &[&Results]) -> BTreeSet<usize> {
    sweeps.iter().flat_map(|results| stepping(results)).map(|row| row.ell).collect()
}

pub fn steps_differ(sweeps: &[&Results]) -> bool {
    steps(sweeps).len() > 1
}

/// `version 2`, if another rule of `results` has the same names.
pub fn version(results: &Results, row: &ResultRow) -> Option<String> {
    let version = row.version.as_ref()?;
    let has_namesake = results.by_rule().iter().filter(|rows| name(&rows[0]) == name(row)).count() > 1;
    has_namesake.then(|| format!("version {version}"))
}

/// The name of the rule at `place`, with all that sets it apart from the others and is the same in each of `sweeps`.
/// `with_step` gives its ℓ even where the others of its sweep have the same.
pub fn label(sweeps: &[&Results], place: usize, with_step: bool) -> String {
    let details = |results: &Results| {
        let rules = results.by_rule();
        let row = &rules[place][0];
        [
            Some(name(row)),
            version(results, row),
            ((with_step || steps_differ(&[results])) && row.select != "full").then(|| format!("ℓ={}", row.ell)),
            // A γ beside a β is calibrated to it.
            stop(row.beta, row.gamma.filter(|_| row.beta.is_none())),
            model_name(&results.config.settings, [&row.select, &row.decide]).map(String::from),
        ]
    };
    let all = Vec::from_iter(sweeps.iter().map(|results| details(results)));
    let common = all[0].iter().enumerate().filter(|&(part, detail)| all.iter().all(|other| other[part] == *detail));
    Vec::from_iter(common.filter_map(|(_, detail)| detail.clone())).join(", ")
}

/// The label of the rule that a row belongs to.
pub fn label_of_row(results: &Results, row: usize) -> String {
    let mut end = 0;
    let place = results.by_rule().iter().position(|rows| {
        end += rows.len();
        row < end
    });
    label(&[results], place.unwrap_or(0), false)
}

fn step_note(results: &Results) -> Option<String> {
    let steps = steps(&[results]);
    let list = Vec::from_iter(steps.iter().map(ToString::to_string)).join(" or ");
    (steps.len() > 1).then(|| {
        format!("The rules differ in ℓ: they read {list} buses per step, which may favour those that read fewer.")
    })
}

/// The [`model_name`], as a sentence.
pub fn model_note<'a>(settings: &Settings, parts: impl IntoIterator<Item = &'a String>) -> Option<String> {
    model_name(settings, parts).map(|model| format!("bayes ran its {model}."))
}

fn has_one_placement(settings: &Settings) -> bool {
    settings.pmus.as_ref().and_then(Pmus::percent).is_some_and(|percent| percent < 100.0) && settings.placements == 1
}

fn sampling_notes(results: &Results) -> impl Iterator<Item = String> {
    let (settings, events) = (&results.config.settings, &results.events);
    let samples_events = events.available.map_or(settings.lines > 1, |all| events.simulated < all);
    let covered = match (samples_events, settings.placements > 1) {
        (true, true) => Some("events, placements and noise"),
        (true, false) => Some("events and noise"),
        (false, true) => Some("placements and noise"),
        (false, false) => None,
    };
    let one_placement = has_one_placement(settings)
        .then(|| "The PMUs are one placement, drawn from the seed; the intervals cover no other.".into());
    covered.map(|what| format!("The intervals cover the sampling of {what}.")).into_iter().chain(one_placement)
}

/// Sentences for under a table, or for a figure's caption.
pub fn notes(results: &Results) -> Vec<String> {
    let model = model_note(&results.config.settings, results.results.iter().flat_map(|row| [&row.select, &row.decide]));
    step_note(results).into_iter().chain(model).chain(sampling_notes(results)).collect()
}

/// For a terminal: the flags that answer those notes.
pub fn hints(results: &Results) -> impl Iterator<Item = String> {
    let step = (steps_differ(&[results]) && results.config.rules.iter().all(|rule| rule.ell.is_none()))
        .then_some("Set --ell to give the rules the same step.");
    let placements =
        has_one_placement(&results.config.settings).then_some("Set --placements to average over several sets of PMUs.");
    step.into_iter().chain(placements).map(String::from)
}
