//! What an explanation predicts: the change of every angle and magnitude.

use super::super::coupling::{Coupling, EndRows};
use super::cause::{Cause, Explanation, Source};
use super::model::{Solved, rounded, unrounded};
use super::priors::Priors;
use super::scene::Scene;
use crate::flow::Few;
use crate::grid::{Bus, Line};
use crate::vector::dot;

/// A line that has lost more than this share of its susceptance is called out.
pub const OUT: f64 = 0.98;

/// The share of its susceptance that each line loses.
pub fn lost_shares(priors: &Priors<'_>, scene: &Scene, explanation: &Explanation) -> Few {
    match &explanation.cause {
        Cause::Reactance(lines) => {
            priors.coupling(lines, &scene.model.end_rows(&lines[1..])).shares(&explanation.amounts[..lines.len()])
        }
        cause => Few::from_elem(1.0, cause.lines().len()),
    }
}

/// The step at `bus` that is solved for in place of the explanation's, with its size and its pickup.
fn nearest_step(explanation: &Explanation, bus: Bus, out: Option<Line>) -> (Solved, [f64; 2]) {
    let step = explanation.step();
    let (size, shared) = (rounded(step.abs()), -explanation.pickup() / step > 0.5);
    let solved = unrounded(size).copysign(step);
    (Solved::Step { bus, size, negative: step < 0.0, shared, out }, [solved, if shared { -solved } else { 0.0 }])
}

/// The AC solution of the cause, or of one of about its size, corrected linearly to its amounts.
pub fn predict(scene: &Scene, priors: &Priors<'_>, explanation: &Explanation, rows: &[EndRows]) -> Vec<f64> {
    let (model, Explanation { cause, amounts, .. }) = (&scene.model, explanation);
    let (sources, mut solved_amounts) = (model.sources(cause), Few::from_elem(0.0, amounts.len()));
    let mut sign = 1.0;
    let solved = match (cause, sources[0]) {
        (Cause::Nothing, _) => None,
        (&Cause::OutageAndStep(line, bus), _) => {
            let (solved, step) = nearest_step(explanation, bus, Some(line));
            let transfer =
                model.branches[line.index()].transfer(1.0).mean + dot(&model.transfer_by_step(line, bus), &step);
            solved_amounts.copy_from_slice(&[transfer, step[0], step[1]]);
            Some(solved)
        }
        (_, Source::Injection(bus)) => {
            let radial = cause.lines().first().copied();
            let (solved, step) = nearest_step(explanation, bus, radial);
            [solved_amounts[0], solved_amounts[amounts.len() - 1]] = step;
            (radial.is_some() || !priors.is_faint(amounts[0])).then_some(solved)
        }
        (&Cause::Closing(line), _) if scene.grid().is_open(line) => {
            solved_amounts[0] = model.branches[line.index()].transfer(-1.0).mean;
            Some(Solved::Closing(line))
        }
        (&Cause::Closing(line), _) => {
            (sign, solved_amounts[0]) = (-1.0, -model.branches[line.index()].transfer(1.0).mean);
            Some(Solved::Lines(vec![(line, None)]))
        }
        _ => {
            let factor = |share: f64| (share <= OUT).then(|| rounded(1.0 / (1.0 - share)));
            let changes: Vec<_> = cause
                .lines()
                .iter()
                .copied()
                .zip(lost_shares(priors, scene, explanation).into_iter().map(factor))
                .collect();
            let shares: Few =
                changes.iter().map(|&(_, factor)| factor.map_or(1.0, |factor| 1.0 - 1.0 / unrounded(factor))).collect();
            let set: Vec<u32> = cause.lines().iter().map(|line| line.index() as u32).collect();
            let out = changes.iter().filter(|(_, factor)| factor.is_none()).map(|&(line, _)| line);
            let transfers = Coupling::new(&model.branches, &set, rows).transfers(&shares, 0.0);
            transfers.filter(|_| !scene.grid().splits(out)).map(|transfers| {
                solved_amounts[..set.len()].copy_from_slice(&transfers.mean);
                Solved::Lines(changes.clone())
            })
        }
    };
    let solution = solved.and_then(|solved| model.solution(solved));
    // What is not linear in a large event grows with its square. In a small one it is the voltage's doing, and stays.
    let (own, solved) = (amounts.len() - 1, &solved_amounts);
    let beyond: f64 = (0..own).map(|i| (amounts[i] - solved[i]) * solved[i]).sum();
    let ratio = 1.0 + beyond / (dot(&solved[..own], &solved[..own]) + model.mean_injection.powi(2));
    // In a steady state a line's transfer is close to the solved one, and the first guess at it may not be.
    let scales = scene.swing.is_some() || matches!(sources[0], Source::Injection(_));
    let share = f64::from(solution.is_some()) * if scales { ratio.clamp(0.0, 1.5).powi(2) } else { 1.0 };
    let left = amounts.iter().zip(solved).map(|(amount, solved)| amount - share * solved);
    let mut state = model.estimator.response(&model.side(&[], sources.iter().copied().zip(left)));
    crate::vector::add_scaled(&mut state, solution.iter().map(|solution| (sign * share, &solution[..])));
    state
}
