//! Warnings that tell the user why to doubt an answer, and what to try next.

use super::attempt::Attempt;
use crate::grid::{ChangeLabel, LineLabel};
use crate::rules::{FieldNoise, NoiseLevels};

// Levels that a single event seldom needs. The first two are about four times the typical ones.
const LARGE_NOISE: f64 = 0.04;
const LARGE_CASE_ERROR: f64 = 0.2;
const LARGE_SWING: f64 = 0.05;

/// For data that fit only with other levels than the user gave.
pub fn on_noise(NoiseLevels { injection, pmu_deg, case_error }: NoiseLevels) -> String {
    let short = |value: f64| format!("{value:.1e}").parse().unwrap_or(value);
    format!(
        "the data are noisier than the flags claim; leave the flags out to have the levels estimated, or try \
         --noise {} --pmu-noise {} --case-error {}",
        short(injection),
        short(pmu_deg),
        short(case_error),
    )
}

pub fn on_reactance(line: LineLabel, factor: f64) -> String {
    format!("with --detect any, the angles fit the reactance of line {line} changing by a factor of about {factor:.2}")
}

/// One cause can be stretched to fit several at once, by taking what it leaves for errors.
pub fn on_large_errors(thorough: &Attempt, given: &FieldNoise) -> Option<String> {
    let diagnosis = thorough.decision.diagnosis.as_ref()?;
    let NoiseLevels { injection, case_error, .. } = diagnosis.noise;
    let need = if !diagnosis.settled || diagnosis.event.changes().is_empty() {
        return None;
    } else if given.injection.is_none() && injection > LARGE_NOISE {
        format!("injections everywhere moved by about {:.0}% of their mean", 100.0 * injection)
    } else if given.case_error.is_none() && case_error > LARGE_CASE_ERROR {
        format!("the case's impedances are off by about {:.0}%", 100.0 * case_error)
    } else if diagnosis.swing > LARGE_SWING {
        "generators left their set points too".into()
    } else {
        return None;
    };
    Some(format!("this answer fits only if {need}; if that is unlikely, several things happened, and it may be wrong"))
}

/// A rule that reads few buses, or knows only outages, cannot see that the rest of the file contradicts it.
pub fn on_disagreement(chosen: &Attempt, thorough: &Attempt) -> Option<String> {
    let (grid, found) = (chosen.problem.grid(), thorough.decision.changes(chosen.problem.grid()));
    let finding = match thorough.decision.is_settled() {
        _ if !chosen.decision.is_settled() => return None,
        false if thorough.fails_to_fit() => "finds that no candidate fits".into(),
        false => return None,
        true if ChangeLabel::same_places(&found, &chosen.decision.changes(grid)) => return None,
        true if found.is_empty() => "finds no event".into(),
        true => format!("names {}", found.iter().map(ToString::to_string).collect::<Vec<_>>().join(" + ")),
    };
    Some(format!("doubt this answer: with every bus in the file, the bayes decider {finding}"))
}
