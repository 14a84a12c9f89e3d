//! Simulating trials and putting them to a rule. Only here do the truth and the rules meet.

use super::plan::{Plan, Planned};
use crate::error::Result;
use crate::rules::{self, Engine, Means, Problem, Rule, Schedule, StageSeconds, Subject, Walk};
use crate::simulate::{Observed, World};

/// One set of PMUs: what the rules know of it, and the truth that it measures.
pub struct Placement {
    pub problem: Problem,
    pub world: World,
}

pub struct Trials {
    /// At least one.
    pub placements: Vec<Placement>,
    pub engine: Engine,
    /// The number of lines, where every trial has the same and the rules are told it.
    pub told: Option<usize>,
}

pub struct Simulated {
    pub planned: Planned,
    /// What each bus reads, unless the power flow has no solution.
    pub observed: Option<Observed>,
}

impl Trials {
    /// For all that does not depend on where the PMUs are.
    pub fn problem(&self) -> &Problem {
        &self.placements[0].problem
    }

    pub fn simulate(&self, plan: &Plan, indices: impl Iterator<Item = u64>) -> Result<Vec<Simulated>> {
        let planned: Vec<Planned> =
            indices.map(|index| plan.trial(self.problem().grid(), index)).collect::<Result<_>>()?;
        let events = planned.iter().map(|trial| (trial.placement, (&trial.event, trial.noise_seed)));
        let observed = self.by_placement(events, |placement, events| Ok(placement.world.observe(events)))?;
        let simulated = |(planned, observed): (_, Result<_>)| Simulated { planned, observed: observed.ok() };
        Ok(planned.into_iter().zip(observed).map(simulated).collect())
    }

    /// A walk for each trial that has readings.
    pub fn run<'a>(
        &'a self,
        rule: &Rule,
        schedule: &Schedule,
        simulated: &'a [Simulated],
        means: Means<'_>,
        seconds: &mut StageSeconds,
    ) -> Result<Vec<Walk>> {
        let subject = |Simulated { planned, observed }: &'a Simulated| {
            let (observed, Placement { problem, world }) = (observed.as_ref()?, &self.placements[planned.placement]);
            let before = if problem.assumptions.field.is_some() { world.before(observed) } else { &[] };
            let seed = planned.rule_seed;
            Some((planned.placement, Subject { changes: &observed.changes, before, dark: &[], seed, told: self.told }))
        };
        self.by_placement(simulated.iter().filter_map(subject), |placement, subjects| {
            rules::run(&placement.problem, rule, schedule, subjects, means, seconds)
        })
    }

    /// Hands `work` the items of one placement at a time, and returns its answers in the order of the items.
    fn by_placement<T, U>(
        &self,
        items: impl Iterator<Item = (usize, T)>,
        mut work: impl FnMut(&Placement, &[T]) -> Result<Vec<U>>,
    ) -> Result<Vec<U>> {
        let mut groups: Vec<Vec<T>> = self.placements.iter().map(|_| Vec::new()).collect();
        let mut order = Vec::new();
        for (number, item) in items {
            groups[number].push(item);
            order.push(number);
        }
        let mut answers = Vec::new();
        for (placement, group) in self.placements.iter().zip(&groups) {
            answers.push(if group.is_empty() { Vec::new() } else { work(placement, group)? }.into_iter());
        }
        let mut ordered = Vec::with_capacity(order.len());
        ordered.extend(order.into_iter().filter_map(|number| answers[number].next()));
        Ok(ordered)
    }
}
