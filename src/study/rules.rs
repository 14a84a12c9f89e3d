//! From settings to the rules of a sweep, each with its step and budgets.

use super::{Cell, Decide, Settings};
use crate::error::{Error, Result};
use crate::locate::{Bayes, Omp, Problem, Rule, Schedule, Select};

const DEFAULT_SELECTORS: [Select; 5] = [Select::Static, Select::Random, Select::Adaptive, Select::Full, Select::Bayes];

/// A rule as one sweep runs it.
#[derive(Clone)]
pub struct Entry {
    pub rule: Rule,
    pub schedule: Schedule,
    /// `None` for a user's own rule.
    pub built_in: Option<(Select, Decide)>,
    pub beta: Option<f64>,
    pub gamma: Option<f64>,
}

pub fn built_in(select: Select, decide: Decide, beta: Option<f64>, gamma: Option<f64>) -> Rule {
    match decide {
        Decide::Omp => Rule::new(select, gamma.into_iter().fold(Omp::default(), Omp::with_gamma)),
        Decide::Bayes => Rule::new(select, beta.into_iter().fold(Bayes::default(), Bayes::with_beta)),
    }
}

pub fn schedule(problem: &Problem, rule: &Rule, ell: Option<usize>, budgets: &[usize]) -> Schedule {
    let all = problem.readable().len();
    match rule.selector.reads_all() {
        true => Schedule { step: all.max(1), budgets: vec![all] },
        false => Schedule {
            step: ell.unwrap_or_else(|| rule.selector.default_step(problem)).max(1),
            budgets: budgets.to_vec(),
        },
    }
}

/// The warning for a budget that is too large.
pub fn capped(budget: usize, readable: usize) -> Option<String> {
    (budget > readable).then(|| {
        format!("a budget of {budget} is more than the {readable} buses that can be measured; capped at {readable}")
    })
}

/// The budgets in rising order, capped at the buses that can be read.
pub fn budgets(asked: Option<&[usize]>, readable: usize, warnings: &mut Vec<String>) -> Vec<usize> {
    let mut budgets = match (asked, readable) {
        (Some(asked), _) => asked.to_vec(),
        (None, ..=20) => vec![2, 4, 6, 8, 10, readable],
        (None, ..=60) => vec![5, 10, 15, 20, 30, readable],
        (None, ..=150) => vec![10, 20, 30, 50, 70, 90, readable],
        (None, _) => vec![10, 20, 50, 100, 150, 200, 300],
    };
    warnings.extend(asked.into_iter().flatten().max().and_then(|&largest| capped(largest, readable)));
    budgets.iter_mut().for_each(|budget| *budget = readable.min(*budget));
    budgets.sort_unstable();
    budgets.dedup();
    budgets
}

/// The built-in rules and then the user's own. γ is left to calibrate where `beta` asks for that.
pub fn entries(problem: &Problem, settings: &Settings, budgets: &[usize], own: &[Rule]) -> Result<Vec<Entry>> {
    let mut entries: Vec<Entry> = Vec::new();
    for &select in settings.select.as_deref().unwrap_or(&DEFAULT_SELECTORS) {
        let decide = settings.decide.unwrap_or(if select == Select::Bayes { Decide::Bayes } else { Decide::Omp });
        let by_default = (settings.select.is_none() && select == Select::Bayes).then_some(Bayes::DEFAULT_BETA);
        let (beta, gamma) = match decide {
            Decide::Omp => (settings.beta.filter(|_| settings.gamma.is_none()), settings.gamma),
            Decide::Bayes => (settings.beta.or(by_default), None),
        };
        if entries.iter().all(|entry| entry.built_in != Some((select, decide))) {
            let rule = built_in(select, decide, beta, gamma);
            entries.push(Entry {
                schedule: schedule(problem, &rule, settings.ell, budgets),
                rule,
                built_in: Some((select, decide)),
                beta,
                gamma,
            });
        }
    }
    if settings.gamma.is_some() && entries.iter().all(|entry| entry.gamma.is_none()) {
        return Err(Error::Invalid(
            "--gamma stops the omp decider, which this run does not use; --beta stops bayes".into(),
        ));
    }
    for rule in own {
        entries.push(Entry {
            schedule: schedule(problem, rule, settings.ell, budgets),
            rule: rule.clone(),
            built_in: None,
            beta: None,
            gamma: None,
        });
    }
    if entries.is_empty() {
        return Err(Error::Invalid("there is no rule to sweep: --select is empty".into()));
    }
    Ok(entries)
}

impl Entry {
    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.schedule.budgets.iter().map(|&budget| Cell {
            select: self.rule.selector.name().into(),
            decide: self.rule.decider.name().into(),
            budget,
            ell: self.schedule.step,
            beta: self.beta,
            gamma: self.gamma,
        })
    }

    pub fn follows_posterior(&self) -> bool {
        self.rule.selector.name() == "bayes" || self.rule.decider.name() == "bayes"
    }

    /// Roughly the most bytes that one trial holds while it runs, outside the shared caches.
    pub fn working_bytes(&self, problem: &Problem) -> usize {
        let (buses, lines) = (problem.grid().bus_count(), problem.candidate_lines().len());
        let budget =
            if self.rule.selector.reads_all() { 0 } else { self.schedule.budgets.last().copied().unwrap_or(0) };
        let rows = match self.follows_posterior() {
            true => (budget + 64) * (buses + lines),
            false if problem.sensitivity.is_small() => budget * budget / 2,
            false => budget * buses,
        };
        size_of::<f64>() * (rows + 3 * (buses + lines))
    }
}
