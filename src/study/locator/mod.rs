//! Naming the event behind measured angles.

mod advice;
mod angles;
mod answer;
mod options;

use std::sync::Arc;

pub use angles::Angles;
use angles::Placed;
pub use answer::{Answer, RunnerUp};
pub use options::Locate;

use super::engine::Engine;
use super::{Decide, rules};
use crate::compute::{Backend, Kernels};
use crate::error::Result;
use crate::flow::{Ac, Dc, Noise, Physics};
use crate::grid::Grid;
use crate::locate::{
    self, Assumptions, Candidates, Decision, Problem, Rule, Select, StageSeconds, Subject, Verdict, Walk,
};

/// Rounding finer than this, in degrees, is not worth modelling.
const FINE_ROUNDING: f64 = 1e-5;
/// A DC prediction misses AC angles by a good part of their size. When the DC model has to stand
/// in, the noise is raised until the whitened readings are no larger than this many σ.
const DC_SIGNAL: f64 = 16.0;

/// Locates events on one grid. It keeps its tables while the same buses have PMUs.
///
/// ```
/// use gridloc::{Angles, Event, Grid, Locate, Locator, Physics, Simulation, Verdict};
/// let grid = Grid::load("case14")?;
/// let mut simulation = Simulation::default();
/// simulation.event = Event::default().with_outage(grid.line("9-14")?);
/// simulation.truth = Physics::Ac;
/// let angles = Angles::from(&simulation.run(&grid)?[..]);
///
/// let answer = Locator::new(&grid, Locate::default())?.locate(&angles)?;
/// assert_eq!((answer.verdict, answer.lines[0].row), (Verdict::Event, 17));
/// # Ok::<(), gridloc::Error>(())
/// ```
pub struct Locator {
    options: Locate,
    rule: Rule,
    dc: Arc<Dc>,
    ac: Option<Arc<Ac>>,
    candidates: Candidates,
    engine: Engine,
    device: Option<Arc<dyn Kernels>>,
    warnings: Vec<String>,
    /// The last problem under the DC model, and under the AC model.
    problems: [Option<Arc<Problem>>; 2],
}

/// One pass of a rule over one set of angles.
struct Attempt {
    problem: Arc<Problem>,
    walk: Walk,
    decision: Decision,
}

impl Locator {
    /// Solves the base case.
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid) for an option that is out of range or a grid with no
    /// candidate event, and [`Error::Numerical`](crate::Error::Numerical) if the DC equations have no solution.
    pub fn new(grid: &Grid, options: Locate) -> Result<Self> {
        let (rule, engine, mut warnings) = (options.rule()?, Engine::new(options.resources)?, Vec::new());
        let candidates = options.candidates(grid, &mut warnings)?;
        let dc = Arc::new(Dc::new(Arc::new(grid.clone()))?);
        let ac = match (options.model != Some(Physics::Dc)).then(|| Ac::new(&dc)) {
            Some(Err(error)) => {
                warnings
                    .push(format!("{error}; using the DC model, with wider uncertainty, which can hide a second line"));
                None
            }
            solved => solved.transpose()?.map(Arc::new),
        };
        let device = if options.resources.backend == Backend::Gpu { engine.device()? } else { None };
        Ok(Self { options, rule, dc, ac, candidates, engine, device, warnings, problems: [None, None] })
    }

    /// Names the event behind `angles`.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) if they name a bus that the grid lacks, or too few buses.
    pub fn locate(&mut self, angles: &Angles) -> Result<Answer> {
        let (source, mut noise) = (&angles.0.source, self.options.noise);
        // Two rounded angles make a change, and each errs uniformly by up to half a step.
        let rounding = angles.0.resolution.to_degrees() / 6f64.sqrt();
        if rounding > FINE_ROUNDING {
            noise.pmu_deg = noise.pmu_deg.hypot(rounding);
        }
        let placed = angles.place(&self.dc.grid, noise.pmu_deg == 0.0)?;
        let mut notes = Vec::new();
        let linear = self.options.model.is_none() && angles.start_from_dc(&self.dc, self.ac.as_deref());
        if linear {
            notes.push("the angles before the event are the DC base case's, so the answer uses the DC model".into());
        }

        let (ac, thorough_rule) = (self.ac.is_some() && !linear, self.options.bayes_rule(Select::Full));
        let mut thorough = self.attempt(&thorough_rule, &placed, ac, noise)?;
        let widening = thorough.decision.residuals.first().map_or(1.0, |signal| signal / DC_SIGNAL);
        if !ac && !linear && self.options.model != Some(Physics::Dc) && widening > 1.0 {
            noise.injection = widening * thorough.problem.sigma / thorough.problem.mean_injection;
            thorough = self.attempt(&thorough_rule, &placed, ac, noise)?;
        }
        if thorough.decision.verdict == Verdict::Unexplained {
            notes.extend(advice::on_noise(&mut thorough, self.options.noise)?);
            let may_be_linear = ac && self.options.model.is_none() && !angles.has_before();
            if may_be_linear && self.attempt(&thorough_rule, &placed, false, noise)?.decision.verdict.is_settled() {
                notes.push("these changes fit the DC equations; if a DC simulation made them, use --model dc".into());
            }
        }
        let chosen = match (self.options.select, self.options.decide) {
            (Select::Full, Decide::Bayes) => thorough,
            _ => {
                let readable = thorough.problem.readable().len();
                notes.extend(self.options.budget.and_then(|budget| rules::capped(budget, readable)));
                let chosen = self.attempt(&self.rule.clone(), &placed, ac, noise)?;
                notes.extend(advice::on_disagreement(&chosen, &thorough));
                chosen
            }
        };
        notes.extend(advice::on_step(&chosen));
        let notes = notes.iter().map(|note| format!("{source}: {note}"));
        Ok(answer::answer(source, &chosen, self.warnings.iter().cloned().chain(placed.warnings).chain(notes).collect()))
    }

    fn attempt(&mut self, rule: &Rule, placed: &Placed, ac: bool, noise: Noise) -> Result<Attempt> {
        let suits = |problem: &Arc<Problem>| {
            let Assumptions { noise: assumed, equipped, frame, .. } = &problem.assumptions;
            (assumed, frame, equipped.as_ref()) == (&noise, &placed.frame, Some(&placed.equipped))
        };
        let problem = self.problems[usize::from(ac)].take().filter(suits).unwrap_or_else(|| {
            Arc::new(Problem::new(Assumptions {
                dc: Arc::clone(&self.dc),
                ac: self.ac.clone().filter(|_| ac),
                noise,
                candidates: self.candidates.clone(),
                frame: placed.frame.clone(),
                equipped: Some(placed.equipped.clone()),
                memory: self.options.resources.memory,
            }))
        });
        self.problems[usize::from(ac)] = Some(Arc::clone(&problem));
        self.device.iter().for_each(|device| problem.use_kernels(Arc::clone(device)));

        let budget = problem.readable().len().min(self.options.budget.unwrap_or(usize::MAX));
        let schedule = rules::schedule(&problem, rule, self.options.ell, &[budget]);
        let subject = Subject { changes: &placed.changes, seed: self.options.seed, told: self.options.lines };
        let mut walks = self.engine.pool.install(|| {
            rule.decider.prepare(&problem)?;
            rule.selector.prepare(&problem)?;
            locate::run(&problem, rule, &schedule, &[subject], &mut StageSeconds::default())
        })?;
        let mut walk = walks.remove(0);
        Ok(Attempt { decision: walk.outcomes.remove(0).decision, problem, walk })
    }
}
