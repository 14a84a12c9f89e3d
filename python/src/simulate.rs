//! The angles of one event, of many, and of a recording.

use std::ffi::OsString;
use std::sync::Arc;

use gridloc::{BusChange, BusNumber, Change, Error, Event, LineChange, LineName, Simulation};
use pyo3::prelude::*;

use crate::arrays::{floats, reserved};
use crate::caller::attend;
use crate::cli::simulate::Args;
use crate::errors::{OrRaise, exception, failure, invalid};
use crate::flags::Flags;
use crate::grid::Grid;

/// The trials between two looks at whether to go on.
const STRETCH: usize = 256;

/// An event, by branch rows and bus numbers.
#[derive(FromPyObject)]
pub struct Changes {
    outage: Vec<usize>,
    radial: Vec<usize>,
    close: Vec<usize>,
    scale: Vec<(usize, f64)>,
    inject: Vec<(u64, f64)>,
}

impl Changes {
    fn event(&self, grid: &gridloc::Grid) -> gridloc::Result<Event> {
        let line = |row: usize| grid.find_line(&LineName::Row(row));
        let mut event = Event::default();
        for &row in &self.outage {
            event = event.with_outage(line(row)?);
        }
        for &row in &self.radial {
            event = event.with(Change::Line(line(row)?, LineChange::RadialOutage));
        }
        for &row in &self.close {
            event = event.with(Change::Line(grid.find_open_line(&LineName::Row(row))?, LineChange::Closing));
        }
        for &(row, factor) in &self.scale {
            event = event.with_scale(line(row)?, factor);
        }
        for &(number, megawatts) in &self.inject {
            event = event.with(Change::Bus(grid.bus(BusNumber(number))?, BusChange::Step(megawatts)));
        }
        Ok(event)
    }
}

fn simulation(grid: &Grid, flags: &Flags<Args>, changes: &Changes) -> PyResult<Simulation> {
    let mut simulation = flags.args.simulation(&grid.0).or_raise()?;
    simulation.event = changes.event(&grid.0).or_raise()?;
    Ok(simulation)
}

/// Each bus with its angle before and after.
#[pyfunction]
pub fn simulate(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    changes: Changes,
) -> PyResult<Vec<(u64, f64, f64)>> {
    let (simulation, grid) = (simulation(grid, &Flags::parse(flags)?, &changes)?, Arc::clone(&grid.0));
    let angles = attend(monitor, move |_| simulation.run(&grid).or_raise())?;
    Ok(angles.iter().map(|angles| (angles.bus.0, angles.pre_deg, angles.post_deg)).collect())
}

/// The buses, the times, and the angles with a row for each frame.
#[pyfunction]
pub fn record(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    changes: Changes,
) -> PyResult<(Vec<u64>, Vec<f64>, Vec<u8>)> {
    let flags = Flags::parse(flags)?;
    let seconds: f64 = flags.get("recording").ok_or_else(|| invalid("a recording needs its length".into()))?;
    let at = flags.get("at").unwrap_or(seconds / 2.0);
    let (simulation, grid) = (simulation(grid, &flags, &changes)?, Arc::clone(&grid.0));
    attend(monitor, move |caller| {
        let mut frames = simulation.record(&grid, seconds, at).or_raise()?.peekable();
        let buses: Vec<u64> = frames.peek().iter().flat_map(|frame| &frame.angles).map(|&(bus, _)| bus).collect();
        let total = frames.size_hint().0;
        let (mut times, mut angles) = (Vec::new(), reserved(total, buses.len())?);
        for frame in frames {
            times.push(frame.seconds);
            angles.extend(floats(frame.angles.iter().map(|&(_, angle)| angle)));
            caller.advanced(times.len(), Some(total)).or_raise()?;
        }
        Ok((buses, times, angles))
    })
}

/// The buses, and the angles before and after with a row for each trial: NaN where the flow has no solution.
///
/// Trial `i` is of event `i % events.len()`.
#[pyfunction]
pub fn simulate_many(
    monitor: Bound<'_, PyAny>,
    grid: &Grid,
    flags: Vec<OsString>,
    events: Vec<Changes>,
    trials: usize,
    threads: Option<usize>,
) -> PyResult<(Vec<u64>, Vec<u8>, Vec<u8>)> {
    let (simulation, grid) = (Flags::<Args>::parse(flags)?.args.simulation(&grid.0).or_raise()?, Arc::clone(&grid.0));
    attend(monitor, move |caller| {
        let checked = |(place, changes): (usize, &Changes)| {
            let event = changes.event(&grid).and_then(|event| simulation.check(&grid, &event).map(|()| event));
            event.map_err(|error| invalid(format!("event {place}: {error}")))
        };
        let events = events.iter().enumerate().map(checked).collect::<PyResult<Vec<Event>>>()?;
        let (simulator, total) = (simulation.simulator(&grid).or_raise()?, events.len().saturating_mul(trials));
        let buses: Vec<u64> = simulator.buses().map(|bus| bus.0).collect();
        let (mut before, mut after) = (reserved(total, buses.len())?, reserved(total, buses.len())?);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        let pool = pool.map_err(|error| failure(format!("cannot start the threads: {error}")))?;
        let unsolved = floats(buses.iter().map(|_| f64::NAN));
        for first in (0..total).step_by(STRETCH) {
            let end = total.min(first + STRETCH);
            let stretch: Vec<Event> = (first..end).map(|trial| events[trial % events.len()].clone()).collect();
            for solved in pool.install(|| simulator.run(&stretch, first as u64)) {
                match solved {
                    Ok(angles) => {
                        before.extend(floats(angles.iter().map(|bus| bus.pre_deg)));
                        after.extend(floats(angles.iter().map(|bus| bus.post_deg)));
                    }
                    Err(Error::Numerical(_)) => {
                        before.extend(&unsolved);
                        after.extend(&unsolved);
                    }
                    Err(error) => return Err(exception(error)),
                }
            }
            caller.advanced(end, Some(total)).or_raise()?;
        }
        Ok((buses, before, after))
    })
}
