//! From settings to the rules of a sweep, each with its step and budgets.

use super::{Cell, Settings};
use crate::error::{Error, Result, at_least_one};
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
    /// The error probability to which γ is to be calibrated.
    pub calibrated_to: Option<f64>,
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

/// Every selector with every decider, each pair once.
pub fn built_in(settings: &Settings) -> Vec<(Select, Decide)> {
    let mut pairs = Vec::new();
    for &select in settings.select.as_deref().unwrap_or(&DEFAULT_SELECTORS) {
        let usual = [settings.decide.unwrap_or(Decide::usual_for(select))];
        for &decide in settings.deciders.as_deref().unwrap_or(&usual) {
            if !pairs.contains(&(select, decide)) {
                pairs.push((select, decide));
            }
        }
    }
    pairs
}

/// The built-in rules and then the user's own. γ is left to calibrate where `beta` asks for that.
pub fn entries(problem: &Problem, settings: &Settings, budgets: &[usize], own: &[Rule]) -> Result<Vec<Entry>> {
    let entry = |rule: Rule| {
        let schedule = Schedule::new(problem, &rule, settings.ell, budgets);
        let needs = rule.needs(problem, schedule.cap());
        Entry { needs, schedule, rule, built_in: None, calibrated_to: None, on_device: !needs.cpu_only }
    };
    let mut entries: Vec<Entry> = Vec::new();
    for (select, decide) in built_in(settings) {
        let by_default = (settings.select.is_none() && select == Select::Bayes).then_some(Bayes::DEFAULT_BETA);
        entries.push(Entry {
            built_in: Some((select, decide)),
            calibrated_to: settings.beta.filter(|_| decide.is_pursuit() && settings.gamma.is_none()),
            ..entry(decide.stated_rule(select, settings.beta.or(by_default), settings.gamma))
        });
    }
    for rule in own {
        at_least_one(&[(&format!("the ℓ of {}", rule.name()), rule.ell)])?;
        entries.push(entry(rule.clone()));
    }
    if settings.gamma.is_some() && entries.iter().all(|entry| entry.rule.gamma.is_none()) {
        return Err(Error::Invalid(
            "--gamma stops the omp decider, which this run does not use; --beta stops bayes".into(),
        ));
    }
    if entries.is_empty() {
        return Err(Error::Invalid("there is no rule to sweep: --select is empty".into()));
    }
    Ok(entries)
}

impl Entry {
    /// The same built-in pursuit, stopping at `gamma`.
    pub fn with_gamma(&self, gamma: Option<f64>) -> Self {
        let rule = self.built_in.map_or(self.rule.clone(), |(select, decide)| decide.stated_rule(select, None, gamma));
        Self { rule, ..self.clone() }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell> + '_ {
        self.schedule.budgets.iter().map(|&budget| Cell {
            select: self.rule.selector.name().into(),
            decide: self.rule.decider.name().into(),
            budget,
            ell: self.schedule.step,
            beta: self.rule.beta.or(self.calibrated_to),
            gamma: self.rule.gamma,
            version: self.rule.version.clone(),
        })
    }
}
