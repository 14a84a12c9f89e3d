//! The `bayes` selector: read the bus whose reading should say most about which event it was.
//!
//! A sample of hypotheses stands for the posterior. A backend scores every bus on a sample of
//! their pairs. The best few buses are then judged on all pairs, by `Σ w_h w_g BC_hg`, where BC is
//! the Bhattacharyya coefficient of two hypotheses' forecasts; the least wins.

use super::belief::Belief;
use super::library::Library;
use super::lookahead::{Lookahead, Start};
use super::panel::Panel;
use crate::compute::{SeparationJob, keep_best};
use crate::error::Result;
use crate::grid::Bus;
use crate::locate::{Problem, Trial};

/// The buses that are judged on all pairs.
const FINALISTS: usize = 16;

pub fn prepare_selection(problem: &Problem) -> Result<()> {
    Library::of(problem)?;
    Start::of(problem).map(drop)
}

pub fn select(problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
    let (library, start) = (Library::of(problem)?, Start::of(problem)?);
    let beliefs = Belief::update(problem, &library, trials)?;
    let mut panels: Vec<Panel> = beliefs.into_iter().map(|belief| Panel::draw(&library, belief)).collect();
    let mut states: Vec<_> = trials.iter_mut().map(|trial| (trial.readings, trial.notes.get::<Lookahead>())).collect();
    for (readings, lookahead) in &mut states {
        lookahead.begin(&library, &start);
        // Readings that another selector asked for.
        readings.buses().iter().skip(lookahead.buses.len()).for_each(|bus| lookahead.choose(&library, bus.index()));
    }

    let mut picks = vec![Vec::with_capacity(count); states.len()];
    for _ in 0..count {
        let mut noises = Vec::with_capacity(states.len());
        for ((readings, lookahead), panel) in states.iter_mut().zip(&mut panels) {
            panel.forecast(&library, lookahead);
            noises.push(lookahead.noise(&library, |bus| readings.is_open(Bus::new(bus))));
        }
        let jobs: Vec<SeparationJob<'_>> = (states.iter().zip(&panels).zip(&noises))
            .map(|(((_, lookahead), panel), noise)| SeparationJob {
                noise,
                forecasts: panel.forecasts(lookahead),
                pairs: panel.pairs(),
                keep: FINALISTS,
            })
            .collect();
        let shortlists = problem.kernels().separations(&jobs)?;
        let mut chosen = Vec::with_capacity(jobs.len());
        for ((job, panel), mut shortlist) in jobs.iter().zip(&panels).zip(shortlists) {
            keep_best(&mut shortlist, job.keep);
            let mut overlaps = Vec::new();
            let judged =
                shortlist.iter().map(|&(bus, _)| (panel.judge(job, bus as usize, &mut overlaps), bus as usize));
            let best = judged.reduce(|best, next| if next.0 < best.0 { next } else { best });
            chosen.push(best.map(|(_, bus)| (panel.judge(job, bus, &mut overlaps), bus, overlaps)));
        }
        for (((choice, (_, lookahead)), panel), picks) in
            chosen.into_iter().zip(&mut states).zip(&mut panels).zip(&mut picks)
        {
            if let Some((_, bus, overlaps)) = choice {
                lookahead.choose(&library, bus);
                panel.overlaps = overlaps;
                picks.push(Bus::new(bus));
            }
        }
    }
    Ok(picks)
}
