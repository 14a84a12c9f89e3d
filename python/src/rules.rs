//! Selectors and deciders written in Python, behind the library's two traits.

use std::sync::Arc;

use gridloc::{
    Bus, BusNumber, Decide, Decider, Decision, Error, LineName, Needs, Problem, Readings, Result, Rule, Select,
    Selector, Trial, Verdict,
};
use pyo3::prelude::*;
use serde::de::DeserializeOwned;

use crate::arrays::{floats, integers};
use crate::caller::Caller;
use crate::problem::lend;

/// Enough trials in a call for NumPy's overhead not to count.
const BATCH: usize = 256;
/// The dense arrays of a trial, and a few of the rule's own of that size.
const BYTES_PER_BUS: usize = 64;

/// A selector or a decider.
#[derive(FromPyObject)]
pub enum Part {
    BuiltIn(String),
    /// `call` takes the problem, a [`Batch`] and, for a selector, the number of buses wanted.
    Python {
        name: String,
        #[pyo3(from_py_with = shared)]
        call: Arc<Py<PyAny>>,
    },
}

fn shared(function: &Bound<'_, PyAny>) -> PyResult<Arc<Py<PyAny>>> {
    Ok(Arc::new(function.clone().unbind()))
}

#[derive(FromPyObject)]
pub struct RuleParts {
    select: Part,
    decide: Part,
    stops_early: bool,
    gamma: Option<f64>,
    ell: Option<usize>,
    version: Option<String>,
}

fn named<T: DeserializeOwned>(name: &str) -> Result<T> {
    serde_json::from_value(name.into()).map_err(|error| Error::Invalid(error.to_string()))
}

impl RuleParts {
    /// A built-in decider stops at the run's `beta`, or at its `gamma` unless the rule has its own.
    pub fn rule(&self, caller: &Caller, beta: Option<f64>, gamma: Option<f64>) -> Result<Rule> {
        let stop = (beta, self.gamma.or(gamma));
        let rule = match &self.select {
            Part::BuiltIn(name) => self.behind(named::<Select>(name)?, caller, stop),
            Part::Python { name, call } => self.behind(self.own(name, call, caller), caller, stop),
        }?;
        let rule = self.ell.into_iter().fold(rule, Rule::with_ell);
        Ok(self.version.iter().fold(rule, Rule::with_version))
    }

    /// Its decider behind `selector`.
    fn behind(
        &self,
        selector: impl Selector + 'static,
        caller: &Caller,
        (beta, gamma): (Option<f64>, Option<f64>),
    ) -> Result<Rule> {
        let name = match &self.decide {
            Part::Python { name, call } => return Ok(Rule::new(selector, self.own(name, call, caller))),
            Part::BuiltIn(name) => name,
        };
        let decide: Decide = named(name)?;
        if decide.is_pursuit() && beta.is_some() && gamma.is_none() {
            let cause = "only built-in rules get a gamma calibrated to beta";
            caller.warn(vec![format!("{} + {name} reads its whole budget: {cause}", selector.name())]);
        }
        Ok(decide.stated_rule(selector, beta, gamma))
    }

    fn own(&self, name: &str, call: &Arc<Py<PyAny>>, caller: &Caller) -> Own {
        Own { name: name.into(), call: Arc::clone(call), caller: caller.clone(), stops_early: self.stops_early }
    }
}

/// The readings of some trials, one trial after the other. Buses go by their places in the grid.
#[derive(IntoPyObject)]
struct Batch {
    counts: Vec<u8>,
    places: Vec<u8>,
    delta_deg: Vec<u8>,
    pre_deg: Vec<u8>,
    dark_counts: Vec<u8>,
    dark_places: Vec<u8>,
    seeds: Vec<u8>,
    known_lines: Option<usize>,
}

impl Batch {
    fn of(trials: &[&Readings]) -> Self {
        let counts = |buses: fn(&Readings) -> &[Bus]| integers(trials.iter().map(|trial| buses(trial).len() as u64));
        let places = |buses: fn(&Readings) -> &[Bus]| {
            integers(trials.iter().flat_map(|trial| buses(trial)).map(|bus| bus.index() as u64))
        };
        let before = trials.iter().flat_map(|trial| (0..trial.buses().len()).map(|read| trial.before().get(read)));
        Self {
            counts: counts(Readings::buses),
            places: places(Readings::buses),
            delta_deg: floats(trials.iter().flat_map(|trial| trial.changes()).map(|change| change.to_degrees())),
            pre_deg: floats(before.map(|angle| angle.map_or(f64::NAN, |angle| angle.to_degrees()))),
            dark_counts: counts(Readings::dark),
            dark_places: places(Readings::dark),
            seeds: integers(trials.iter().map(|trial| trial.seed())),
            known_lines: trials.first().and_then(|trial| trial.known_lines()),
        }
    }
}

/// A Python decider's answer for one trial: branch rows, whether it is settled, and its confidence.
#[derive(FromPyObject)]
struct Guess(Vec<usize>, bool, Option<f64>);

/// A selector or a decider in Python.
struct Own {
    name: String,
    call: Arc<Py<PyAny>>,
    caller: Caller,
    stops_early: bool,
}

impl Own {
    fn broke(&self, role: &str, cause: impl std::fmt::Display) -> Error {
        Error::Rule(format!("the {role} `{}` {cause}", self.name))
    }

    /// One answer for each trial.
    fn ask<T>(&self, problem: &Problem, trials: &[Trial<'_>], count: Option<usize>) -> Result<Vec<T>>
    where
        T: for<'py> FromPyObjectOwned<'py> + Send + 'static,
    {
        // A sweep takes its events in the file's order, so a trial's place in the batch would give its event away.
        let mut order: Vec<usize> = (0..trials.len()).collect();
        order.sort_by_key(|&place| trials[place].readings.seed());
        let batch = Batch::of(&Vec::from_iter(order.iter().map(|&place| trials[place].readings)));
        let call = Arc::clone(&self.call);
        let answers: Vec<T> =
            lend(&self.caller, problem, move |lent| call.bind(lent.py()).call1((lent, batch, count))?.extract())?;
        let mut placed: Vec<(usize, T)> = order.into_iter().zip(answers).collect();
        placed.sort_by_key(|&(place, _)| place);
        Ok(placed.into_iter().map(|(_, answer)| answer).collect())
    }

    fn decision(&self, problem: &Problem, Guess(rows, settled, confidence): Guess) -> Result<Decision> {
        let lines: Result<Vec<_>> = rows.into_iter().map(|row| problem.grid().find_line(&LineName::Row(row))).collect();
        let lines = lines.map_err(|error| self.broke("decider", format!("named {error}")))?;
        let verdict = match (settled, lines.is_empty()) {
            (false, _) => Verdict::Undecided,
            (true, true) => Verdict::None,
            (true, false) => Verdict::Event,
        };
        let mut decision = Decision::new(verdict, lines);
        decision.confidence = confidence;
        Ok(decision)
    }
}

fn needs(problem: &Problem) -> Needs {
    let mut needs = Needs::default();
    (needs.batch, needs.trial_bytes) = (Some(BATCH), BYTES_PER_BUS * problem.grid().bus_count());
    needs.cpu_only = true;
    needs
}

fn only<T>(answers: Result<Vec<T>>) -> Result<T> {
    answers?.pop().ok_or_else(|| Error::Rule("a Python rule gave no answer".into()))
}

impl Selector for Own {
    fn name(&self) -> &str {
        &self.name
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        only(self.select_batch(problem, std::slice::from_mut(trial), count))
    }

    fn select_batch(&self, problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
        let bus = |number| {
            let bus = problem.grid().bus(BusNumber(number));
            bus.map_err(|error| self.broke("selector", format!("must return bus numbers, but {error}")))
        };
        let picks: Vec<Vec<u64>> = self.ask(problem, trials, Some(count))?;
        picks.into_iter().map(|numbers| numbers.into_iter().map(bus).collect()).collect()
    }

    fn needs(&self, problem: &Problem, _budget: usize) -> Needs {
        needs(problem)
    }
}

impl Decider for Own {
    fn name(&self) -> &str {
        &self.name
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        only(self.decide_batch(problem, std::slice::from_mut(trial)))
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        self.ask(problem, trials, None)?.into_iter().map(|guess| self.decision(problem, guess)).collect()
    }

    fn needs(&self, problem: &Problem, _budget: usize) -> Needs {
        needs(problem)
    }

    fn stops_early(&self) -> bool {
        self.stops_early
    }
}
