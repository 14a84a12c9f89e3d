//! Simulating trials and putting them to a rule. Only here do the truth and the rules meet.

use super::plan::{Plan, Planned};
use crate::error::Result;
use crate::rules::{self, Engine, Means, Problem, Rule, Schedule, StageSeconds, Subject, Walk};
use crate::simulate::{Observed, World};

pub struct Trials {
    pub problem: Problem,
    pub engine: Engine,
    pub world: World,
    /// The number of lines, where every trial has the same and the rules are told it.
    pub told: Option<usize>,
}

pub struct Simulated {
    pub planned: Planned,
    /// What each bus reads, unless the power flow has no solution.
    pub observed: Option<Observed>,
}

impl Trials {
    pub fn simulate(&self, plan: &Plan, indices: impl Iterator<Item = u64>) -> Result<Vec<Simulated>> {
        let planned: Vec<Planned> =
            indices.map(|index| plan.trial(self.problem.grid(), index)).collect::<Result<_>>()?;
        let changes =
            self.world.observe(&planned.iter().map(|trial| (&trial.event, trial.noise_seed)).collect::<Vec<_>>());
        Ok(planned
            .into_iter()
            .zip(changes)
            .map(|(planned, changes)| Simulated { planned, observed: changes.ok() })
            .collect())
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
            let observed = observed.as_ref()?;
            let before = if self.problem.assumptions.field.is_some() { self.world.before(observed) } else { &[] };
            Some(Subject { changes: &observed.changes, before, dark: &[], seed: planned.rule_seed, told: self.told })
        };
        let subjects: Vec<Subject<'_>> = simulated.iter().filter_map(subject).collect();
        rules::run(&self.problem, rule, schedule, &subjects, means, seconds)
    }
}
