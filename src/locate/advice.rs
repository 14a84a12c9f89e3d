//! Warnings that tell the user why to doubt an answer, and what to try next.

use super::attempt::Attempt;
use crate::error::Result;
use crate::flow::Noise;
use crate::grid::{Event, LineChange};
use crate::rules::{Verdict, estimate_noise};

/// Rounding finer than this, in degrees, is not worth modelling.
pub const FINE_ROUNDING: f64 = 1e-5;
/// Suggested noise is raised by this factor, so that trying it does not fail narrowly again.
const MARGIN: f64 = 1.1;

pub fn on_noise(attempt: &mut Attempt, claimed: Noise) -> Result<Option<String>> {
    let suggested = |value: f64| format!("{:.1e}", MARGIN * value).parse().unwrap_or(value);
    Ok(estimate_noise(&attempt.problem, &mut attempt.walk.trial())?.map(|estimate| {
        format!(
            "the data are noisier than --noise {} and --pmu-noise {} claim; if this is the right case, \
             try --noise {} --pmu-noise {}",
            claimed.injection,
            claimed.pmu_deg,
            suggested(estimate.injection),
            if estimate.pmu_deg > 3.0 * FINE_ROUNDING { suggested(estimate.pmu_deg) } else { 0.0 },
        )
    }))
}

/// A rule that reads few buses cannot see that the rest of the file contradicts it.
pub fn on_disagreement(chosen: &Attempt, thorough: &Attempt) -> Option<String> {
    let grid = chosen.problem.grid();
    let corridors = |attempt: &Attempt| grid.corridors(attempt.decision.lines.iter().copied());
    let finding = match thorough.decision.verdict {
        _ if !chosen.decision.verdict.is_settled() => return None,
        Verdict::Unexplained => "finds that no candidate fits".into(),
        Verdict::Undecided => return None,
        _ if corridors(chosen) == corridors(thorough) => return None,
        Verdict::None => "finds no event".into(),
        _ => format!("names {}", Event::of(thorough.decision.lines.iter().copied(), LineChange::Outage).describe(grid)),
    };
    Some(format!("doubt this answer: with every bus in the file, the bayes decider {finding}"))
}

pub fn on_step(attempt: &Attempt) -> Option<String> {
    let bus = attempt.problem.grid().number(attempt.decision.rival_step?);
    Some(format!("a lost load or generator at bus {bus} fits these angles as well as a reactance change"))
}
