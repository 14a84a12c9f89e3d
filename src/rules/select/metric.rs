//! `metric` and `exhaustive`: read the buses with the largest `M_i(t)`.

use super::{blind, stars};
use crate::compute::{Known, METRIC_TIE, MetricJob, Resident, Shortlist, highest};
use crate::error::Result;
use crate::grid::Bus;
use crate::rules::{Problem, Trial};

#[derive(Default)]
struct Memory {
    /// `z² − 1` at each measured bus.
    surprise: Vec<f64>,
    /// How many readings that covers.
    known: usize,
    resident: Resident,
}

pub fn select(problem: &Problem, trials: &mut [Trial<'_>], count: usize, over_events: bool) -> Result<Vec<Vec<Bus>>> {
    if trials.iter().all(|trial| trial.readings.buses().is_empty()) {
        return Ok(trials.iter().map(|trial| blind::by_degree(problem, trial, count)).collect());
    }
    let kernels = trials[0].means.kernels;
    let mut jobs: Vec<MetricJob<'_>> = trials.iter_mut().map(|trial| job(problem, trial, count)).collect();
    let shortlists = kernels.metrics(&*stars::table(problem, over_events)?, &mut jobs)?;
    let choose = |list: Shortlist| {
        let rounded = list.into_iter().map(|(bus, metric)| (bus, (metric / METRIC_TIE).round() + 0.0));
        highest(count, rounded).iter().map(|entry| Bus::new(entry.0 as usize)).collect()
    };
    Ok(shortlists.into_iter().map(choose).collect())
}

fn job<'a>(problem: &Problem, trial: &'a mut Trial<'_>, keep: usize) -> MetricJob<'a> {
    let (readings, Memory { surprise, known, resident }) = (trial.readings, trial.notes.get());
    surprise.resize(problem.grid().bus_count(), 0.0);
    let (buses, changes) = (&readings.buses()[*known..], &readings.changes()[*known..]);
    for ((bus, change), deviation) in buses.iter().zip(changes).zip(problem.deviations(buses)) {
        surprise[bus.index()] = (change / deviation).powi(2) - 1.0;
    }
    *known = readings.buses().len();
    MetricJob {
        known: Known { status: &readings.status, surprise },
        keep,
        changed: [readings.buses(), readings.dark()],
        resident,
    }
}
