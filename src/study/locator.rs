//! Naming the event behind measured angles.

use std::path::PathBuf;
use std::sync::Arc;

use super::angles::Placed;
use super::engine::Engine;
use super::plan::read_events;
use super::settings::at_least_one;
use super::{Angles, Answer, Decide, Resources, RunnerUp, SCHEMA, rules};
use crate::compute::{Backend, Kernels};
use crate::error::{Error, Result};
use crate::flow::{Ac, Dc, Noise, Physics};
use crate::grid::{Bus, Grid, Line, LineLabel};
use crate::locate::{
    self, Assumptions, Bayes, Candidates, Count, Decision, Detect, Problem, Rule, Select, StageSeconds, Subject,
    Verdict, Walk, estimate_noise,
};

const DEFAULT_MAX_LINES: usize = 3;
/// Rounding finer than this, in degrees, is not worth modelling.
const FINE_ROUNDING: f64 = 1e-5;
/// A DC prediction misses AC angles by a good part of their size. When the DC model has to stand
/// in, the noise is raised until the whitened readings are no larger than this many σ.
const DC_SIGNAL: f64 = 16.0;

/// How to locate. Each field is the flag of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Locate {
    /// A sequential rule to replay over the buses that have a value. By default all are read.
    pub select: Select,
    /// `bayes` by default.
    pub decide: Decide,
    /// The most buses that `select` may read.
    pub budget: Option<usize>,
    /// Buses per step.
    pub ell: Option<usize>,
    /// The error probability that `bayes` allows a verdict (0.05).
    pub beta: f64,
    /// The residual at which `omp` stops.
    pub gamma: Option<f64>,
    /// The noise to assume.
    pub noise: Noise,
    /// By default AC, or DC with a warning where only that fits.
    pub model: Option<Physics>,
    /// The number of lines, if it is known.
    pub lines: Option<usize>,
    /// Otherwise the most that may be named (3).
    pub max_lines: Option<usize>,
    /// What to look for.
    pub detect: Detect,
    /// A file of candidate events.
    pub event_file: Option<PathBuf>,
    /// The prior probability of no event.
    pub prior_none: Option<f64>,
    /// For the `random` selector.
    pub seed: u64,
    /// Threads, memory and backend. One trial is too little work for `auto` to take a GPU.
    pub resources: Resources,
}

impl Default for Locate {
    fn default() -> Self {
        Self {
            select: Select::Full,
            decide: Decide::Bayes,
            budget: None,
            ell: None,
            beta: Bayes::DEFAULT_BETA,
            gamma: None,
            noise: Noise::default(),
            model: None,
            lines: None,
            max_lines: None,
            detect: Detect::Outage,
            event_file: None,
            prior_none: None,
            seed: 0,
            resources: Resources::default(),
        }
    }
}

impl Locate {
    fn rule(&self) -> Result<Rule> {
        let refuse = |cause: &str| Err(Error::Invalid(cause.into()));
        self.noise.check()?;
        Bayes::check_beta(Some(self.beta))?;
        at_least_one(&[("--ell (buses per step)", self.ell), ("--budget", self.budget)])?;
        match self.decide {
            _ if self.lines.is_some() && self.max_lines.is_some() => {
                refuse("give --lines if their number is known, or else --max-lines, not both")
            }
            _ if self.select == Select::Full && self.budget.or(self.ell).is_some() => {
                refuse("--budget and --ell need a sequential rule to choose the buses, such as --select bayes")
            }
            Decide::Bayes if self.gamma.is_some() => {
                refuse("--gamma stops the omp decider; add --decide omp, or use --beta")
            }
            Decide::Bayes => Ok(Rule::new(self.select, Bayes::default().with_beta(self.beta).detailed())),
            Decide::Omp => Ok(rules::built_in(self.select, self.decide, None, self.gamma)),
        }
    }
}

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

/// One pass of the rule over one set of angles.
struct Attempt {
    problem: Arc<Problem>,
    walk: Walk,
    decision: Decision,
}

impl Locator {
    /// Solves the base case.
    ///
    /// # Errors
    /// [`Error::Invalid`] for an option that is out of range or a grid with no candidate event,
    /// and [`Error::Numerical`] if the DC equations have no solution.
    pub fn new(grid: &Grid, options: Locate) -> Result<Self> {
        let (rule, engine, mut warnings) = (options.rule()?, Engine::new(options.resources)?, Vec::new());
        let factor = if options.detect == Detect::Any { 2.0 } else { f64::INFINITY };
        let listed =
            options.event_file.as_ref().map(|path| read_events(grid, path, factor, &mut warnings)).transpose()?;
        let count = options.lines.map_or(Count::UpTo(options.max_lines.unwrap_or(DEFAULT_MAX_LINES)), Count::Exactly);
        let candidates = Candidates::new(grid, listed.map(|file| file.0), count, options.detect, options.prior_none)?;
        let dc = Arc::new(Dc::new(Arc::new(grid.clone()))?);
        let solved = (options.model != Some(Physics::Dc)).then(|| Ac::new(&dc));
        let ac = solved.and_then(|ac| {
            ac.inspect_err(|error| warnings.push(format!("{error}; using the DC model, with wider uncertainty"))).ok()
        });
        let device = if options.resources.backend == Backend::Gpu { engine.device()? } else { None };
        Ok(Self {
            options,
            rule,
            dc,
            ac: ac.map(Arc::new),
            candidates,
            engine,
            device,
            warnings,
            problems: [None, None],
        })
    }

    /// Names the event behind `angles`.
    ///
    /// # Errors
    /// [`Error::Input`] if they name a bus that the grid lacks, or too few buses.
    pub fn locate(&mut self, angles: &Angles) -> Result<Answer> {
        let (source, mut noise) = (&angles.0.source, self.options.noise);
        // Two rounded angles make a change, and each errs uniformly by up to half a step.
        let rounding = angles.0.resolution.to_degrees() / 6f64.sqrt();
        if rounding > FINE_ROUNDING {
            noise.pmu_deg = noise.pmu_deg.hypot(rounding);
        }
        let placed = angles.place(&self.dc.grid, noise.pmu_deg == 0.0)?;
        let mut warnings = [&self.warnings[..], &placed.warnings].concat();
        let mut attempt = self.attempt(&placed, self.ac.is_some(), noise, &mut warnings)?;

        let fits = |attempt: &Attempt| attempt.decision.verdict != Verdict::Unexplained;
        if self.ac.is_none() && self.options.model != Some(Physics::Dc) {
            let widening = attempt.decision.residuals.first().map_or(1.0, |signal| signal / DC_SIGNAL);
            if widening > 1.0 {
                noise.injection = widening * attempt.problem.sigma / attempt.problem.mean_injection;
                attempt = self.attempt(&placed, false, noise, &mut warnings)?;
            }
        } else if !fits(&attempt)
            && self.options.model.is_none()
            && let Some(linear) = Some(self.attempt(&placed, false, noise, &mut warnings)?).filter(fits)
        {
            warnings.push(format!(
                "{source}: these angles fit the DC equations and not the AC ones, so the answer uses the DC model; \
                 --model dc goes straight to it, and --model ac forbids it"
            ));
            attempt = linear;
        }
        if !fits(&attempt) {
            let Attempt { problem, walk, .. } = &mut attempt;
            warnings.extend(estimate_noise(problem, &mut walk.trial())?.map(|estimate| {
                let pmu = if estimate.pmu_deg > 3.0 * FINE_ROUNDING { two_digits(1.1 * estimate.pmu_deg) } else { 0.0 };
                format!(
                    "{source}: the data are noisier than --noise {} and --pmu-noise {} claim; if this is the right case, try --noise {} --pmu-noise {pmu}",
                    self.options.noise.injection,
                    self.options.noise.pmu_deg,
                    two_digits(1.1 * estimate.injection),
                )
            }));
        }
        Ok(answer(source, &attempt, warnings))
    }

    fn attempt(&mut self, placed: &Placed, ac: bool, noise: Noise, warnings: &mut Vec<String>) -> Result<Attempt> {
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

        let (rule, readable) = (&self.rule, problem.readable().len());
        let budgets = rules::budgets(Some(&[self.options.budget.unwrap_or(readable)]), readable, warnings);
        warnings.dedup();
        let schedule = rules::schedule(&problem, rule, self.options.ell, &budgets);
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

fn answer(source: &str, attempt: &Attempt, warnings: Vec<String>) -> Answer {
    let Attempt { problem, walk, decision } = attempt;
    let (grid, explained) = (problem.grid(), decision.verdict != Verdict::Unexplained);
    let labels = |lines: &[Line]| {
        let mut labels: Vec<LineLabel> = lines.iter().map(|&line| grid.label(line)).collect();
        labels.sort_by_key(|label| label.row);
        labels
    };
    let anchors = problem.sensitivity.frame.anchors.iter().map(|&anchor| Bus::new(anchor));
    let read = anchors.chain(walk.readings.buses().iter().copied()).filter(|&bus| !grid.is_reference(bus));
    let runner_up =
        |other: &locate::Alternative| RunnerUp { lines: labels(&other.lines), probability: other.probability };
    Answer {
        schema: SCHEMA,
        file: source.into(),
        verdict: decision.verdict,
        lines: labels(&decision.lines),
        equivalent: labels(&decision.equivalent),
        // A posterior over candidates that all fail is no ground for confidence.
        confidence: decision.confidence.map(|confidence| if explained { confidence } else { 0.0 }),
        measured: read.map(|bus| grid.number(bus)).collect(),
        factors: decision.factors.clone(),
        alternatives: decision.alternatives.iter().map(runner_up).collect(),
        model: problem.sensitivity.physics,
        warnings,
    }
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
