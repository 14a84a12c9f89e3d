//! What a Python rule may ask about the grid and the noise.
//!
//! The library only lends its problem, to the thread that waits for the rule. That thread answers meanwhile.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Sender};
use std::sync::{Mutex, PoisonError};

use gridloc::{Bus, BusNumber, LineName};
use pyo3::prelude::*;

use crate::arrays::floats;
use crate::caller::Caller;
use crate::errors::{OrRaise, invalid};

type Question = Box<dyn FnOnce(&gridloc::Problem) + Send>;

#[pyclass(frozen, module = "gridloc._native")]
pub struct Problem {
    questions: Mutex<Option<Sender<Question>>>,
    /// The same whenever the library lends the same problem.
    #[pyo3(get)]
    serial: u64,
}

/// What the library keeps with a problem, to tell it from those of other grids, points and placements.
struct Serial(u64);

static SERIALS: AtomicU64 = AtomicU64::new(0);

/// Has the Python thread run `call`, and answers its questions about `problem` until it returns.
pub fn lend<T: Send + 'static>(
    caller: &Caller,
    problem: &gridloc::Problem,
    call: impl FnOnce(&Bound<'_, Problem>) -> PyResult<T> + Send + 'static,
) -> gridloc::Result<T> {
    let (sender, questions) = mpsc::channel::<Question>();
    let serial = problem.table(|| Ok(Serial(SERIALS.fetch_add(1, Ordering::Relaxed))))?.0;
    let answer = caller.post(move |py| {
        let lent = Bound::new(py, Problem { questions: Mutex::new(Some(sender)), serial })?;
        let returned = call(&lent);
        lent.get().questions.lock().unwrap_or_else(PoisonError::into_inner).take();
        returned
    });
    questions.into_iter().for_each(|question| question(problem));
    answer.wait()
}

impl Problem {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        question: impl FnOnce(&gridloc::Problem) -> gridloc::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let (sender, answer) = mpsc::channel();
        let question: Question = Box::new(move |problem| drop(sender.send(question(problem))));
        match &*self.questions.lock().unwrap_or_else(PoisonError::into_inner) {
            Some(questions) => drop(questions.send(question)),
            None => drop(question),
        }
        let answer = py.detach(move || answer.recv());
        answer
            .map_err(|_| invalid("a problem can be asked only during the call that it was given to".into()))?
            .or_raise()
    }
}

fn buses(problem: &gridloc::Problem, numbers: Vec<u64>) -> gridloc::Result<Vec<Bus>> {
    numbers.into_iter().map(|number| problem.grid().bus(BusNumber(number))).collect()
}

#[pymethods]
impl Problem {
    /// The source and the fingerprint of its grid.
    fn grid(&self, py: Python<'_>) -> PyResult<(String, String)> {
        self.ask(py, |problem| Ok((problem.grid().source().into(), problem.grid().fingerprint().into())))
    }

    /// Degrees at each bus of the grid, for the outage of each of these branch rows. NaN if it has no solution.
    fn signatures(&self, py: Python<'_>, rows: Vec<usize>) -> PyResult<Vec<u8>> {
        self.ask(py, |problem| {
            let (grid, names) = (problem.grid(), rows.into_iter().map(LineName::Row));
            let lines: Vec<_> = names.map(|name| grid.find_line(&name)).collect::<gridloc::Result<_>>()?;
            let unsolved = || vec![f64::NAN; grid.bus_count()];
            let angles = problem.signatures(&lines).into_iter().flat_map(|angles| angles.unwrap_or_else(unsolved));
            Ok(floats(angles.map(f64::to_degrees)))
        })
    }

    /// The covariance of the readings at these buses, in degrees squared.
    fn covariance(&self, py: Python<'_>, numbers: Vec<u64>) -> PyResult<Vec<u8>> {
        self.ask(py, |problem| {
            let entries = problem.covariance(&buses(problem, numbers)?).into_iter().flatten();
            Ok(floats(entries.map(|entry| entry.to_degrees().to_degrees())))
        })
    }

    /// The buses that can be read, by falling degree.
    fn readable(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        self.ask(py, |problem| Ok(problem.readable().iter().map(|&bus| problem.grid().number(bus).0).collect()))
    }

    /// The row of each candidate line, with its DC flow in MW.
    fn candidates(&self, py: Python<'_>) -> PyResult<Vec<(usize, f64)>> {
        self.ask(py, |problem| {
            let (grid, lines) = (problem.grid(), problem.candidate_lines().iter());
            Ok(lines.map(|&line| (grid.label(line).row, problem.flow(line) * grid.base_mva())).collect())
        })
    }

    /// Degrees at each of these buses, per MW at each bus of the grid.
    fn sensitivity(&self, py: Python<'_>, numbers: Vec<u64>) -> PyResult<Vec<u8>> {
        self.ask(py, |problem| {
            let rows = buses(problem, numbers)?.into_iter().flat_map(|bus| problem.sensitivity(bus));
            Ok(floats(rows.map(|radians| radians.to_degrees() / problem.grid().base_mva())))
        })
    }

    /// The standard deviation of the reading at each of these buses, in degrees.
    fn deviations(&self, py: Python<'_>, numbers: Vec<u64>) -> PyResult<Vec<u8>> {
        self.ask(py, |problem| {
            Ok(floats(problem.deviations(&buses(problem, numbers)?).into_iter().map(f64::to_degrees)))
        })
    }
}
