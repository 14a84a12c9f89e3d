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
        call: Py<PyAny>,
    },
}

#[derive(FromPyObject)]
pub struct RuleParts {
    select: Part,
    decide: Part,
    stops_early: bool,
    gamma: Option<f64>,
}

fn named<T: DeserializeOwned>(name: &str) -> Result<T> {
    serde_json::from_value(name.into()).map_err(|error| Error::Invalid(error.to_string()))
}

impl RuleParts {
    /// A built-in decider stops at the run's `beta`, or at its `gamma` unless the rule has its own.
    pub fn rule(self, caller: &Caller, beta: Option<f64>, gamma: Option<f64>) -> Result<Rule> {
        let Self { select, decide, stops_early, gamma: own_gamma } = self;
        let own = |name, call| Own { name, call: Arc::new(call), caller: caller.clone(), stops_early };
        let gamma = own_gamma.or(gamma);
        match select {
            Part::BuiltIn(name) => paired(named::<Select>(&name)?, decide, own, beta, gamma),
            Part::Python { name, call } => paired(own(name, call), decide, own, beta, gamma),
        }
    }
}

fn paired(
    selector: impl Selector + 'static,
    decide: Part,
    own: impl Fn(String, Py<PyAny>) -> Own,
    beta: Option<f64>,
    gamma: Option<f64>,
) -> Result<Rule> {
    match decide {
        Part::Python { name, call } => Ok(Rule::new(selector, own(name, call))),
        Part::BuiltIn(name) => Ok(named::<Decide>(&name)?.rule(selector, beta, gamma)),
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
