//! The `bayes` selector: read the bus whose reading should say most about which event it was.
//!
//! A sample of hypotheses stands for the posterior. A backend scores every bus on a sample of
//! their pairs. The best few buses are then judged on all pairs, by `Σ w_h w_g BC_hg`, where BC is
//! the Bhattacharyya coefficient of two hypotheses' forecasts; the least wins.

use super::belief::Belief;
use super::lookahead::{Lookahead, Start};
use super::members::Members;
use super::model::Model;
use super::panel::{FINALISTS, Panel, Pick};
use crate::compute::SeparationJob;
use crate::error::Result;
use crate::grid::Bus;
use crate::rules::{Problem, Readings, Trial};

/// One trial's choice, while it is being made.
struct Choice<'a> {
    readings: &'a Readings,
    lookahead: &'a mut Lookahead,
    members: Members,
    panel: Panel,
    /// The variance of a reading at each open bus.
    noise: Vec<f64>,
    picks: Vec<Bus>,
}

impl Choice<'_> {
    fn job(&self) -> SeparationJob<'_> {
        let forecasts = self.members.forecasts(self.lookahead);
        SeparationJob { noise: &self.noise, forecasts, pairs: self.panel.pairs(), keep: FINALISTS }
    }
}

pub fn select(problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
    let (model, start) = (Model::of(problem)?, Start::of(problem)?);
    let beliefs = Belief::update(problem, &model, trials)?;
    let panels: Vec<_> = beliefs.into_iter().map(|belief| Members::draw(&model, belief)).collect();
    let mut choices = Vec::with_capacity(trials.len());
    for (trial, (members, panel)) in trials.iter_mut().zip(panels) {
        let (readings, lookahead) = (trial.readings, trial.notes.get::<Lookahead>());
        lookahead.begin(&model, &start);
        // Readings that another selector asked for.
        readings.buses().iter().skip(lookahead.buses.len()).for_each(|bus| lookahead.choose(&model, bus.index()));
        choices.push(Choice { readings, lookahead, members, panel, noise: Vec::new(), picks: Vec::new() });
    }
    for _ in 0..count {
        for Choice { readings, lookahead, members, noise, .. } in &mut choices {
            members.forecast(&model, lookahead);
            *noise = lookahead.noise(&model, |bus| readings.is_open(Bus::new(bus)));
        }
        let jobs: Vec<SeparationJob<'_>> = choices.iter().map(Choice::job).collect();
        let shortlists = problem.kernels().separations(&jobs)?.into_iter().enumerate();
        let best: Vec<_> = shortlists.map(|(place, list)| choices[place].panel.best_of(&jobs[place], list)).collect();
        for (choice, best) in choices.iter_mut().zip(best) {
            let Some(Pick { bus, overlaps }) = best else { continue };
            choice.lookahead.choose(&model, bus);
            choice.panel.overlaps = overlaps;
            choice.picks.push(Bus::new(bus));
        }
    }
    Ok(choices.into_iter().map(|choice| choice.picks).collect())
}
