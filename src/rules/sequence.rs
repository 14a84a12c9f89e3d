//! The one loop that measures, decides and stops.
//!
//! A batch of trials advances in step, so that rules can hand whole batches to a backend.
//! One pass serves all budgets: the outcome at a budget is what a run capped there would give.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use super::rule::Prefixes;
use super::{Decision, Means, Notes, Problem, Readings, Rule, Trial, Verdict};
use crate::compute::Sizes;
use crate::error::{Error, Result};
use crate::grid::Bus;

/// One trial's world, which only this loop sees.
#[derive(Clone, Copy, Debug)]
pub struct Subject<'a> {
    /// What each bus would read; NaN where the PMU has gone dark.
    pub changes: &'a [f64],
    /// Each bus's angle before the event, or NaN; empty if there are none.
    pub before: &'a [f64],
    /// The PMUs that are known from the start to have gone dark.
    pub dark: &'a [Bus],
    pub seed: u64,
    /// The number of lines, if the rules are told.
    pub told: Option<usize>,
}

impl Subject<'_> {
    /// What a rule knows before it has asked for a bus.
    fn readings(&self, problem: &Problem, common: usize) -> Readings {
        let mut readings = Readings::new(problem, self.seed, self.told, common);
        readings.dark = self.dark.to_vec();
        readings.anchors_before =
            problem.sensitivity.frame.anchors.iter().filter_map(|&bus| self.before.get(bus)).copied().collect();
        readings
    }
}

#[derive(Clone, Debug)]
pub struct Schedule {
    /// Buses per step: ℓ.
    pub step: usize,
    /// Rising, and at most the number of readable buses.
    pub budgets: Vec<usize>,
}

impl Schedule {
    pub fn new(problem: &Problem, rule: &Rule, ell: Option<usize>, budgets: &[usize]) -> Self {
        let all = problem.readable().len();
        let step = rule.ell.or(ell).unwrap_or_else(|| rule.selector.default_step(problem));
        let (step, budgets) = if rule.selector.reads_all() { (all, vec![all]) } else { (step, budgets.to_vec()) };
        Self { step: step.max(1), budgets }
    }

    /// The largest budget.
    pub fn cap(&self) -> usize {
        self.budgets.last().copied().unwrap_or(0)
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub decision: Decision,
    pub measurements: usize,
    pub steps: usize,
}

/// Where the time per trial goes, summed over threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageSeconds {
    /// Solving the power flows.
    pub simulate: f64,
    /// Choosing and reading buses.
    pub select: f64,
    /// Naming the event.
    pub decide: f64,
}

impl std::ops::AddAssign for StageSeconds {
    fn add_assign(&mut self, other: Self) {
        self.simulate += other.simulate;
        self.select += other.select;
        self.decide += other.decide;
    }
}

/// A trial, under way or finished.
pub struct Walk {
    pub readings: Readings,
    pub notes: Notes,
    /// One per budget, once finished.
    pub outcomes: Vec<Outcome>,
    /// Chosen in this step but not yet read, because a budget falls inside the step.
    waiting: Vec<Bus>,
    steps: usize,
    exhausted: bool,
    /// The readings behind each outcome, while its decision is left to the end.
    sizes: Sizes,
}

impl Walk {
    fn trial<'a>(&'a mut self, means: Means<'a>) -> Trial<'a> {
        Trial { readings: &self.readings, notes: &mut self.notes, means }
    }

    fn count(&self) -> usize {
        self.readings.asked
    }

    /// The next budget, unless the trial is over.
    fn goal(&self, schedule: &Schedule) -> Option<usize> {
        schedule.budgets.get(self.outcomes.len()).copied()
    }
}

pub fn run(
    problem: &Problem,
    rule: &Rule,
    schedule: &Schedule,
    subjects: &[Subject<'_>],
    means: Means<'_>,
    seconds: &mut StageSeconds,
) -> Result<Vec<Walk>> {
    let common = rule.selector.common_buses(schedule.step);
    let start = |subject: &Subject<'_>| Walk {
        readings: subject.readings(problem, common),
        notes: Notes::default(),
        outcomes: Vec::with_capacity(schedule.budgets.len()),
        waiting: Vec::new(),
        steps: 0,
        exhausted: false,
        sizes: Sizes::new(),
    };
    let deferring = rule.decider.prefixes();
    // If only the decisions at the end need the whole batch, a few trials at a time stay in cache.
    let walks_apart = deferring.is_some() && rule.selector.needs(problem, schedule.cap()).cpu_only;
    let mut walks: Vec<Walk> = Vec::with_capacity(subjects.len());
    for some in subjects.chunks(if walks_apart { Means::CPU.kernels.batch() } else { subjects.len().max(1) }) {
        let first = walks.len();
        walks.extend(some.iter().map(start));
        advance(problem, rule, schedule, (&mut walks[first..], some), means, seconds)?;
        if walks_apart {
            walks[first..].iter_mut().for_each(|walk| walk.notes = Notes::default());
        }
    }
    if let Some(decider) = deferring {
        let started = Instant::now();
        decide_deferred(problem, decider, &mut walks, means)?;
        seconds.decide += started.elapsed().as_secs_f64();
    }
    Ok(walks)
}

/// Takes trials in step to their ends.
fn advance(
    problem: &Problem,
    rule: &Rule,
    schedule: &Schedule,
    (walks, subjects): (&mut [Walk], &[Subject<'_>]),
    means: Means<'_>,
    seconds: &mut StageSeconds,
) -> Result<()> {
    let mut claimed = vec![false; problem.grid().bus_count()];
    while walks.iter().any(|walk| walk.goal(schedule).is_some()) {
        let started = Instant::now();
        if means.deadline.is_some_and(|deadline| started > deadline) {
            return Err(Error::Cancelled);
        }
        select(problem, rule, schedule, walks, means, &mut claimed)?;
        for (walk, subject) in walks.iter_mut().zip(subjects) {
            let count = walk.goal(schedule).map_or(0, |goal| walk.waiting.len().min(goal - walk.count()));
            walk.readings.extend(&walk.waiting[..count], subject.changes, subject.before);
            walk.waiting.drain(..count);
        }
        let selected = Instant::now();
        match rule.decider.prefixes() {
            Some(_) => walks.iter_mut().for_each(|walk| defer(schedule, walk)),
            None => decide(problem, rule, schedule, walks, means)?,
        }
        seconds.select += (selected - started).as_secs_f64();
        seconds.decide += selected.elapsed().as_secs_f64();
    }
    Ok(())
}

/// Notes the outcomes that are due, with a blank for their decisions.
fn defer(schedule: &Schedule, walk: &mut Walk) {
    while walk.goal(schedule).is_some_and(|goal| goal == walk.count() || walk.exhausted) {
        let decision = Decision::new(Verdict::Undecided, Vec::new());
        walk.outcomes.push(Outcome { decision, measurements: walk.count(), steps: walk.steps });
        walk.sizes.push(walk.readings.buses().len());
    }
}

fn decide_deferred(problem: &Problem, decider: &dyn Prefixes, walks: &mut [Walk], means: Means<'_>) -> Result<()> {
    let sizes: Vec<Sizes> = walks.iter_mut().map(|walk| std::mem::take(&mut walk.sizes)).collect();
    let mut trials: Vec<Trial<'_>> = walks.iter_mut().map(|walk| walk.trial(means)).collect();
    let decisions = decider.decide_prefixes(problem, &mut trials, &sizes)?;
    let outcomes = walks.iter_mut().flat_map(|walk| &mut walk.outcomes);
    outcomes.zip(decisions).for_each(|(outcome, decision)| outcome.decision = decision);
    Ok(())
}

fn select(
    problem: &Problem,
    rule: &Rule,
    schedule: &Schedule,
    walks: &mut [Walk],
    means: Means<'_>,
    claimed: &mut [bool],
) -> Result<()> {
    let mut due: Vec<&mut Walk> =
        walks.iter_mut().filter(|walk| walk.goal(schedule).is_some() && walk.waiting.is_empty()).collect();
    let Some(room) = due.iter().map(|walk| schedule.cap() - walk.count()).max() else { return Ok(()) };
    let count = schedule.step.min(room);
    let mut trials: Vec<Trial<'_>> = due.iter_mut().map(|walk| walk.trial(means)).collect();
    let picks = rule.selector.select_batch(problem, &mut trials, count)?;
    let broken = |how: &str| Err(Error::Rule(format!("the selector `{}` {how}", rule.selector.name())));
    if picks.len() != due.len() {
        return broken("did not answer once for each trial");
    }
    for (walk, buses) in due.into_iter().zip(picks) {
        if buses.len() > count {
            return broken(&format!("chose {} buses when asked for {count}", buses.len()));
        }
        let is_closed =
            |bus: &&Bus| !walk.readings.is_open(**bus) || std::mem::replace(&mut claimed[bus.index()], true);
        if let Some(&bus) = buses.iter().find(is_closed) {
            return broken(&format!("chose {}", why_closed(problem, bus)));
        }
        buses.iter().for_each(|bus| claimed[bus.index()] = false);
        walk.exhausted = buses.is_empty();
        walk.steps += usize::from(!walk.exhausted);
        walk.waiting = buses;
    }
    Ok(())
}

fn why_closed(problem: &Problem, bus: Bus) -> String {
    let Some(node) = problem.grid().nodes.get(bus.index()) else { return "a bus of another grid".into() };
    let why = match problem.readable().contains(&bus) {
        true => "was already chosen, or has gone dark",
        false if problem.sensitivity.anchor(bus.index()) == bus.index() => "is a reference",
        false => "has no PMU",
    };
    format!("bus {}, which {why}", node.number)
}

fn decide(problem: &Problem, rule: &Rule, schedule: &Schedule, walks: &mut [Walk], means: Means<'_>) -> Result<()> {
    let may_stop = |walk: &Walk| rule.decider.stops_early() && walk.waiting.is_empty();
    let mut due: Vec<&mut Walk> = Vec::new();
    for walk in walks {
        let Some(goal) = walk.goal(schedule) else { continue };
        if goal == walk.count()
            || walk.exhausted
            || may_stop(walk) && rule.decider.may_settle(problem, &mut walk.trial(means))?
        {
            due.push(walk);
        }
    }
    if due.is_empty() {
        return Ok(());
    }
    let mut trials: Vec<Trial<'_>> = due.iter_mut().map(|walk| walk.trial(means)).collect();
    let decisions = rule.decider.decide_batch(problem, &mut trials)?;
    if decisions.len() != due.len() {
        return Err(Error::Rule(format!("the decider `{}` did not answer once for each trial", rule.decider.name())));
    }
    for (walk, decision) in due.into_iter().zip(decisions) {
        let over = walk.exhausted || (may_stop(walk) && decision.is_settled());
        let outcome = Outcome { decision, measurements: walk.count(), steps: walk.steps };
        if over {
            walk.outcomes.resize(schedule.budgets.len(), outcome);
        } else if walk.goal(schedule) == Some(walk.count()) {
            walk.outcomes.push(outcome);
        }
    }
    Ok(())
}
