//! From settings to the rules of a sweep, each with its step and budgets.

use super::{Cell, Settings};
use crate::error::{Error, Result};
use crate::rules::{Bayes, Decide, Needs, Problem, Rule, Schedule, Select};

const DEFAULT_SELECTORS: [Select; 5] = [Select::Static, Select::Random, Select::Adaptive, Select::Full, Select::Bayes];

/// A rule as one sweep runs it.
#[derive(Clone)]
pub struct Entry {
    pub rule: Rule,
    pub schedule: Schedule,
    pub needs: Needs,
    /// `None` for a user's own rule.
    pub built_in: Option<(Select, Decide)>,
    pub beta: Option<f64>,
    pub gamma: Option<f64>,
    /// Whether its kernels run on the device, if there is one.
    pub on_device: bool,
}

/// The budgets in rising order, capped at the buses that can be read.
pub fn budgets(asked: Option<&[usize]>, problem: &Problem, warnings: &mut Vec<String>) -> Vec<usize> {
    let readable = problem.readable().len();
    let mut budgets = match (asked, readable) {
        (Some(asked), _) => asked.to_vec(),
        (None, ..=20) => vec![2, 4, 6, 8, 10, readable],
        (None, ..=60) => vec![5, 10, 15, 20, 30, readable],
        (None, ..=150) => vec![10, 20, 30, 50, 70, 90, readable],
        (None, _) => vec![10, 20, 50, 100, 150, 200, 300],
    };
    warnings.extend(asked.into_iter().flatten().max().and_then(|&largest| problem.capped(largest)));
    budgets.iter_mut().for_each(|budget| *budget = readable.min(*budget));
    budgets.sort_unstable();
    budgets.dedup();
    budgets
}

/// The built-in rules and then the user's own. γ is left to calibrate where `beta` asks for that.
pub fn entries(problem: &Problem, settings: &Settings, budgets: &[usize], own: &[Rule]) -> Result<Vec<Entry>> {
    let entry = |rule: Rule| {
        let schedule = Schedule::new(problem, &rule, settings.ell, budgets);
        let needs = rule.needs(problem, schedule.cap());
        Entry { needs, schedule, rule, built_in: None, beta: None, gamma: None, on_device: !needs.cpu_only }
    };
    let mut entries: Vec<Entry> = Vec::new();
    for &select in settings.select.as_deref().unwrap_or(&DEFAULT_SELECTORS) {
        let decide = settings.decide.unwrap_or(if select == Select::Bayes { Decide::Bayes } else { Decide::Omp });
        let by_default = (settings.select.is_none() && select == Select::Bayes).then_some(Bayes::DEFAULT_BETA);
        let (beta, gamma) = match decide {
            Decide::Omp | Decide::Oomp => (settings.beta.filter(|_| settings.gamma.is_none()), settings.gamma),
            Decide::Bayes => (settings.beta.or(by_default), None),
        };
        if entries.iter().all(|entry| entry.built_in != Some((select, decide))) {
            entries.push(Entry {
                built_in: Some((select, decide)),
                beta,
                gamma,
                ..entry(decide.rule(select, beta, gamma))
            });
        }
    }
    if settings.gamma.is_some() && entries.iter().all(|entry| entry.gamma.is_none()) {
        return Err(Error::Invalid(
            "--gamma stops the omp decider, which this run does not use; --beta stops bayes".into(),
        ));
    }
    entries.extend(own.iter().cloned().map(entry));
    if entries.is_empty() {
        return Err(Error::Invalid("there is no rule to sweep: --select is empty".into()));
    }
    Ok(entries)
}

impl Entry {
    pub fn name(&self) -> String {
        format!("{}+{}", self.rule.selector.name(), self.rule.decider.name())
    }

    /// The same built-in pursuit, stopping at `gamma`.
    pub fn with_gamma(&self, gamma: Option<f64>) -> Self {
        let rule = self.built_in.map_or(self.rule.clone(), |(select, decide)| decide.rule(select, None, gamma));
        Self { rule, gamma, ..self.clone() }
    }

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
}
