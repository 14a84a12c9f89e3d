//! Naming the event behind measured angles.

mod advice;
mod angles;
mod answer;
mod attempt;
mod cause;
mod check;
mod options;

use std::sync::Arc;

use angles::Placed;
pub use angles::{Angles, BusAngles};
pub use answer::{Answer, Evidence, RunnerUp};
use attempt::Attempt;
pub use cause::{Cause, CauseKind, Device, DeviceKind};
pub use options::{Estimate, Locate};

use crate::compute::Backend;
use crate::error::{Error, Result};
use crate::flow::{Ac, Noise, Physics};
use crate::grid::{Event, Grid, Line};
use crate::rules::{
    self, Assumptions, Count, Detect, Engine, FieldNoise, Problem, Recorded, Rule, Schedule, Select, StageSeconds,
    Subject, Verdict,
};

/// Rounding finer than this, in degrees, is not worth modelling.
const FINE_ROUNDING: f64 = 1e-5;
/// A larger factor on a reactance may be an outage whose flow the case has wrong.
const ALL_BUT_OUT: f64 = 5.0;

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
    /// Unless it is the `bayes` decider on every bus, which always runs.
    rule: Option<Rule>,
    assumptions: Assumptions,
    engine: Engine,

    warnings: Vec<String>,
    /// The last problem under the DC model, and under the AC model.
    problems: [Option<Arc<Problem>>; 2],
}

impl Locator {
    /// Solves the base case.
    ///
    /// # Errors
    /// [`Error::Invalid`] for an option that is out of range or a grid with no
    /// candidate event, and [`Error::Numerical`] if the DC equations have no solution.
    pub fn new(grid: &Grid, options: Locate) -> Result<Self> {
        Self::build(grid, options.rule()?, options)
    }

    /// The same with a rule of your own, in place of `options.select` and `options.decide`.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn with_rule(grid: &Grid, options: Locate, rule: Rule) -> Result<Self> {
        Self::build(grid, Some(rule), options)
    }

    fn build(grid: &Grid, rule: Option<Rule>, options: Locate) -> Result<Self> {
        let (engine, mut warnings) = (Engine::new(options.resources)?, Vec::new());
        let mut assumptions = options.assumptions(grid, &mut warnings)?;
        assumptions.ac = match (options.model != Some(Physics::Dc)).then(|| Ac::new(&assumptions.dc)) {
            Some(Err(error)) => {
                warnings.push(format!("{error}; using the DC model, with wider uncertainty"));
                None
            }
            solved => solved.transpose()?.map(Arc::new),
        };
        if options.resources.backend == Backend::Gpu || options.resources.adapter.is_some() {
            engine.use_device(engine.open()?);
        }
        warnings.extend(engine.warnings());
        Ok(Self { options, rule, assumptions, engine, warnings, problems: [None, None] })
    }

    /// Names the event behind `angles`.
    ///
    /// # Errors
    /// [`Error::Input`] if they name a bus that the grid lacks, or too few buses.
    pub fn locate(&mut self, angles: &Angles) -> Result<Answer> {
        self.locate_recorded(angles, None).map(|(answer, _)| answer)
    }

    /// The same for angles from a recording, which has shown each PMU's error. It also gives the cause as an event.
    pub(crate) fn locate_recorded(&mut self, angles: &Angles, recorded: Option<Recorded>) -> Result<(Answer, Event)> {
        let (source, mut noise, Assumptions { dc, ac, field, .. }) =
            (&angles.0.source, self.options.noise, &self.assumptions);
        // Two rounded angles make a change, and each errs uniformly by up to half a step.
        let rounding_deg = angles.0.resolution.to_degrees() / 6f64.sqrt();
        if rounding_deg > FINE_ROUNDING {
            noise.pmu_deg = noise.pmu_deg.hypot(rounding_deg);
        }
        let field = FieldNoise { rounding_deg, recorded, ..field.clone().unwrap_or_default() };
        let placed = angles.place(&dc.grid, noise.pmu_deg == 0.0)?;
        if let Some(grid) = dc.grid.blacked_out(&placed.equipped, &placed.dark) {
            return Self::build(&grid, self.rule.clone(), self.options.clone())?
                .locate_recorded(angles, field.recorded);
        }
        let base = ac.as_ref().map_or(&dc.angles[..], |ac| ac.angles());
        let mut notes = Vec::from_iter(check::angles_before(&dc.grid, base, &angles.0.rows));
        let linear = self.options.model.is_none() && angles.start_from_dc(dc, ac.as_deref());
        if linear {
            notes.push("the angles before the event are the DC base case's, so the answer uses the DC model".into());
        }

        let (ac, thorough_rule) = (ac.is_some() && !linear, self.options.bayes_rule(Select::Full));
        let mut thorough = self.attempt(&thorough_rule, &placed, ac, noise, &field)?;
        let no_diagnosis = || Error::Rule("the bayes decider gave no diagnosis".into());
        let diagnosis = thorough.decision.diagnosis.clone().ok_or_else(no_diagnosis)?;
        if thorough.fails_to_fit() {
            let free = FieldNoise { injection: None, pmu_deg: None, case_error: None, ..field.clone() };
            let retried =
                (free != field).then(|| self.attempt(&thorough_rule, &placed, ac, noise, &free)).transpose()?;
            let fitting =
                retried.filter(|retried| !retried.fails_to_fit()).and_then(|retried| retried.decision.diagnosis);
            notes.extend(fitting.map(|diagnosis| advice::on_noise(diagnosis.noise)));
            let may_be_linear = ac && self.options.model.is_none() && !angles.has_before();
            if may_be_linear && self.attempt(&thorough_rule, &placed, false, noise, &field)?.decision.is_settled() {
                notes.push("these changes fit the DC equations; if a DC simulation made them, use --model dc".into());
            }
        }
        // Swings leave a recording's sizes too uncertain for either check.
        if field.recorded.is_none() {
            if (diagnosis.strained || thorough.fails_to_fit())
                && let Some((line, factor)) = self.reactance_change(&thorough, &placed)?
            {
                notes.push(advice::on_reactance(thorough.problem.grid().label(line), factor));
                thorough.reject();
            }
            notes.extend(advice::on_large_errors(&thorough, &field));
        }
        let chosen = match self.rule.clone() {
            None => thorough,
            Some(_) if self.options.decide.is_pursuit() && thorough.problem.readable().is_empty() => {
                return Err(Error::input(
                    source,
                    None,
                    "omp needs two buses of one island with an angle after the event; use bayes",
                ));
            }
            Some(rule) => {
                notes.extend(self.options.budget.and_then(|budget| thorough.problem.capped(budget)));
                let chosen = self.attempt(&rule, &placed, ac, noise, &field)?;
                notes.extend(advice::on_disagreement(&chosen, &thorough));
                chosen
            }
        };
        let notes = notes.iter().map(|note| format!("{source}: {note}"));
        let warnings = self.warnings.iter().cloned().chain(placed.warnings).chain(notes).collect();
        let answer = answer::answer(source, &chosen, &diagnosis, warnings);
        Ok((answer, chosen.decision.diagnosis.unwrap_or(diagnosis).event))
    }

    fn attempt(&mut self, rule: &Rule, placed: &Placed, ac: bool, noise: Noise, field: &FieldNoise) -> Result<Attempt> {
        let suits = |problem: &Arc<Problem>| {
            let Assumptions { noise: assumed, equipped, frame, field: told, .. } = &problem.assumptions;
            (assumed, frame, equipped.as_ref(), told.as_ref())
                == (&noise, &placed.frame, Some(&placed.equipped), Some(field))
        };
        let problem = self.problems[usize::from(ac)].take().filter(suits).unwrap_or_else(|| {
            let (frame, equipped) = (placed.frame.clone(), Some(placed.equipped.clone()));
            let ac = self.assumptions.ac.clone().filter(|_| ac);
            Arc::new(Problem::new(Assumptions {
                ac,
                noise,
                frame,
                equipped,
                field: Some(field.clone()),
                ..self.assumptions.clone()
            }))
        });
        self.problems[usize::from(ac)] = Some(Arc::clone(&problem));
        self.walk(rule, problem, placed)
    }

    /// The line and its factor, if a reactance change that was not looked for settles the angles. The transfer across
    /// such a line is that of its outage in all but size, so it would pass for one.
    fn reactance_change(&self, thorough: &Attempt, placed: &Placed) -> Result<Option<(Line, f64)>> {
        let mut assumptions = thorough.problem.assumptions.clone();
        let candidates = &mut assumptions.candidates;
        if candidates.detect == Detect::Any || !candidates.count.allows(1) {
            return Ok(None);
        }
        (candidates.detect, candidates.count) = (Detect::Any, Count::UpTo(1));
        let (rule, problem) = (self.options.bayes_rule(Select::Full), Arc::new(Problem::new(assumptions)));
        let decision = self.walk(&rule, problem, placed)?.decision;
        Ok(match (decision.verdict, &decision.lines[..], &decision.factors[..]) {
            (Verdict::Event, &[line], &[factor]) if factor < ALL_BUT_OUT => Some((line, factor)),
            _ => None,
        })
    }

    fn walk(&self, rule: &Rule, problem: Arc<Problem>, placed: &Placed) -> Result<Attempt> {
        let budget = problem.readable().len().min(self.options.budget.unwrap_or(usize::MAX));
        let schedule = Schedule::new(&problem, rule, self.options.ell, &[budget]);
        let Placed { changes, before, dark, .. } = placed;
        let subject = Subject { changes, before, dark, seed: self.options.seed, told: self.options.lines };
        let mut walks = self.engine.pool.install(|| {
            rule.prepare(&problem)?;
            self.engine.attempt(true, |means| {
                rules::run(&problem, rule, &schedule, &[subject], means, &mut StageSeconds::default())
            })
        })?;
        let mut walk = walks.remove(0);
        Ok(Attempt { decision: walk.outcomes.remove(0).decision, problem, walk })
    }
}
