//! Warnings that tell the user why to doubt an answer, and what to try next.

use super::attempt::Attempt;
use crate::grid::ChangeLabel;
use crate::rules::NoiseLevels;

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
