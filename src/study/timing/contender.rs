//! A rule that is to be timed.

use std::str::FromStr;

use serde::de::DeserializeOwned;

use crate::rules::{Decide, Rule, Select, Selector};
use crate::study::{Settings, Sweep};

/// One side of a timing. A built-in one parses from `SELECT` or `SELECT+DECIDE`.
#[derive(Clone)]
#[non_exhaustive]
pub enum Contender {
    /// Without a decider of its own, it takes that of the settings.
    BuiltIn(Select, Option<Decide>),
    /// A user's own.
    Own(Rule),
}

impl Contender {
    /// The pair of the paper's table.
    pub const PAPER: [Self; 2] = [Self::BuiltIn(Select::Adaptive, None), Self::BuiltIn(Select::Exhaustive, None)];

    pub(super) fn built_in(&self, settings: &Settings) -> Option<(Select, Decide)> {
        let &Self::BuiltIn(select, decide) = self else { return None };
        Some((select, decider(select, decide, settings)))
    }

    /// The rule, though without a γ that is yet to be calibrated.
    pub(super) fn rule(&self, settings: &Settings) -> Rule {
        match self {
            Self::Own(rule) => rule.clone(),
            &Self::BuiltIn(select, decide) => {
                decider(select, decide, settings).stated_rule(select, settings.beta, settings.gamma)
            }
        }
    }

    /// `sweep`, with this rule alone.
    pub(super) fn alone(&self, sweep: &Sweep) -> Sweep {
        let (mut alone, built_in) = (sweep.clone(), self.built_in(&sweep.settings));
        alone.settings.select = Some(built_in.iter().map(|&(select, _)| select).collect());
        alone.settings.decide = built_in.map(|(_, decide)| decide);
        alone.rules = if let Self::Own(rule) = self { vec![rule.clone()] } else { Vec::new() };
        alone
    }
}

fn decider(select: Select, own: Option<Decide>, settings: &Settings) -> Decide {
    own.or(settings.decide).unwrap_or(Decide::usual_for(select))
}

fn named<T: DeserializeOwned>(name: &str) -> Option<T> {
    serde_json::from_value(name.trim().into()).ok()
}

impl FromStr for Contender {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (select, decide) = text.split_once('+').map_or((text, None), |(select, decide)| (select, Some(decide)));
        let selectors = Vec::from_iter(Select::ALL.iter().map(Selector::name)).join(", ");
        let select = named(select).ok_or_else(|| format!("`{select}` is no selector; they are {selectors}"))?;
        let parse = |name| named(name).ok_or_else(|| format!("`{name}` is no decider; they are omp, oomp, bayes"));
        Ok(Self::BuiltIn(select, decide.map(parse).transpose()?))
    }
}
