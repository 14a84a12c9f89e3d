//! Finding the residual threshold γ at which OMP errs with probability β.
//!
//! Trials from other seeds are run once to the largest budget, keeping each step's residuals.
//! That tells where every γ would have stopped, and what it would have named. An error is a
//! wrong best guess, whether at a stop or at the budget.

use super::entries::Entry;
use super::plan::Plan;
use super::trials::Trials;
use super::{Anomaly, Settings, workers};
use crate::error::Result;
use crate::grid::{Event, Grid};
use crate::random::{Stream, derive};
use crate::rules::{Outcome, Schedule, StageSeconds};

const TRIALS: usize = 1000;
/// On grids above 1000 buses.
const FEWER_TRIALS: usize = 400;

/// From 0.001 to 1000, twenty to a decade, to three digits.
fn ladder() -> impl Iterator<Item = f64> {
    (-60..=60).filter_map(|step| format!("{:.2e}", 10f64.powf(f64::from(step) / 20.0)).parse().ok())
}

fn is_right(grid: &Grid, truth: &Event, path: &[Outcome], gamma: f64) -> bool {
    let stopped = path.iter().find_map(|outcome| {
        let atoms = outcome.decision.residuals.iter().position(|&residual| residual <= gamma)?;
        Some(&outcome.decision.lines[..atoms])
    });
    let named = stopped.or(path.last().map(|outcome| &outcome.decision.lines[..])).unwrap_or_default();
    grid.corridors(named.iter().copied()) == grid.corridors(truth.lines())
}

/// `entry` with the largest γ that meets its β, or failing that with the γ that errs least.
pub fn calibrated(study: &Trials, given: &Settings, batch: u64, entry: &Entry) -> Result<Entry> {
    let (Some((select, decide)), Some(beta)) = (entry.built_in, entry.calibrated_to) else {
        return Ok(entry.clone());
    };
    let (problem, grid) = (study.problem(), study.problem().grid());
    let wanted = if grid.bus_count() > 1000 { FEWER_TRIALS } else { TRIALS };
    let settings = Settings {
        seed: derive(given.seed, Stream::Calibration, []),
        events: Some(wanted),
        trials: wanted,
        // With no events to miss, or none that OMP can name, every γ would do alike.
        anomaly: if matches!(given.anomaly, Anomaly::Scale(_)) { given.anomaly } else { Anomaly::Outage },
        ..given.clone()
    };
    let plan = Plan::new(grid, &settings, problem.assumptions.candidates.listed.as_deref(), &mut Vec::new())?;
    let total = (wanted as u64).next_multiple_of(plan.events);

    let (step, cap) = (entry.schedule.step, entry.schedule.cap());
    let every_step = Schedule { step, budgets: (step..cap).step_by(step).chain([cap]).collect() };
    let never_stopping = decide.rule(select, None, Some(0.0));
    let gammas: Vec<f64> = ladder().collect();
    let (mut trials, mut errors) = (0, vec![0u64; gammas.len()]);
    let work = |number: u64| {
        let simulated = study.simulate(&plan, number * batch..total.min((number + 1) * batch))?;
        let walks = study.engine.attempt(entry.on_device, |means| {
            study.run(&never_stopping, &every_step, &simulated, means, &mut StageSeconds::default())
        })?;
        let truths = simulated.iter().filter(|trial| trial.observed.is_some()).map(|trial| &trial.planned.event);
        Ok(truths
            .zip(walks)
            .map(|(truth, walk)| gammas.iter().map(|&gamma| is_right(grid, truth, &walk.outcomes, gamma)).collect())
            .collect())
    };
    workers::in_order(&study.engine.pool, total.div_ceil(batch), work, |batch: Vec<Vec<bool>>| {
        trials += batch.len();
        batch
            .iter()
            .flat_map(|rights| rights.iter().enumerate())
            .for_each(|(place, right)| errors[place] += u64::from(!right));
        Ok(())
    })?;

    let rate = |place: usize| errors[place] as f64 / trials.max(1) as f64;
    let place = (0..gammas.len()).rev().find(|&place| rate(place) <= beta).unwrap_or_else(|| {
        let least = (0..gammas.len()).rev().min_by_key(|&place| errors[place]).unwrap_or(0);
        study.engine.warn(format!(
            "no γ reaches β = {beta} for {} with {} within {cap} buses; using γ = {}, which erred least ({:.3}) in {trials} calibration trials",
            entry.rule.selector.name(), entry.rule.decider.name(),
            gammas[least],
            rate(least),
        ));
        least
    });
    Ok(entry.with_gamma(Some(gammas[place])))
}
