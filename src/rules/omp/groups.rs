//! The candidate lines, grouped by their noise covariance.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::compute::Dictionary;
use crate::error::{Error, Result};
use crate::flow::{Sensitivity, Spread};
use crate::grid::{Event, Line};
use crate::rules::{Assumptions, Problem};

/// A covariance of the injections at the live buses, in the order of [`Grid::buses`](crate::Grid::buses),
/// in per unit squared.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Covariance {
    /// Independent injections with these variances.
    Diagonal(Vec<f64>),
    /// A symmetric positive definite matrix, row after row.
    Full(Vec<f64>),
}

impl Covariance {
    fn spread(&self, buses: usize, sigma: f64) -> Result<Spread> {
        let refuse = |need: String| Err(Error::Invalid(format!("a noise covariance must {need}")));
        match self {
            Self::Diagonal(variances) if variances.len() != buses => {
                refuse(format!("have {buses} variances, not {}", variances.len()))
            }
            Self::Diagonal(variances) if !variances.iter().all(|v| v.is_finite() && *v > 0.0) => {
                refuse("have finite, positive variances".into())
            }
            Self::Diagonal(variances) => Ok(Spread::Independent(variances.iter().map(|v| v.sqrt() / sigma).collect())),
            Self::Full(entries) if entries.len() != buses * buses => {
                refuse(format!("have {buses} rows of {buses} entries"))
            }
            Self::Full(entries) => {
                let matrix = DMatrix::from_row_slice(buses, buses, entries);
                let is_symmetric = (&matrix - matrix.transpose()).amax() <= 1e-12 * matrix.amax();
                match matrix.cholesky().filter(|_| is_symmetric) {
                    Some(factor) => Ok(Spread::Correlated(factor.l().transpose() / sigma)),
                    None => refuse("be symmetric and positive definite".into()),
                }
            }
        }
    }
}

/// Each distinct covariance, with the lines of the events that have it.
#[derive(Debug)]
pub struct EventNoise(Vec<NoiseGroup>);

#[derive(Debug)]
struct NoiseGroup {
    covariance: Covariance,
    lines: Vec<Line>,
}

impl EventNoise {
    pub fn new(covariances: Vec<(Event, Covariance)>) -> Self {
        let mut groups: Vec<NoiseGroup> = Vec::new();
        for (event, covariance) in covariances {
            match groups.iter_mut().find(|group| group.covariance == covariance) {
                Some(group) => group.lines.extend(event.lines()),
                None => groups.push(NoiseGroup { covariance, lines: event.lines().collect() }),
            }
        }
        Self(groups)
    }
}

pub struct Groups {
    source: Option<Arc<EventNoise>>,
    pub list: Vec<Dictionary>,
}

pub fn table(problem: &Problem, event_noise: Option<&Arc<EventNoise>>) -> Result<Arc<Groups>> {
    let wanted = |groups: &Groups| groups.source.as_ref().map(Arc::as_ptr) == event_noise.map(Arc::as_ptr);
    problem.matching_table(wanted, || {
        let (Assumptions { dc, ac, frame, memory, .. }, common) = (&problem.assumptions, &problem.sensitivity);
        let own = event_noise.map_or(&[][..], |noise| &noise.0);
        let (mut list, spares) = (Vec::new(), Arc::default());
        let mut add = |sensitivity: Arc<Sensitivity>, member: &dyn Fn(&Line) -> bool| {
            let lines: Vec<Line> = problem.candidate_lines().iter().copied().filter(member).collect();
            if !lines.is_empty() {
                list.push(Dictionary::new(sensitivity, ac.as_deref(), lines, *memory, Arc::clone(&spares)));
            }
        };
        add(Arc::clone(common), &|line| !own.iter().any(|group| group.lines.contains(line)));
        for NoiseGroup { covariance, lines } in own {
            let spread = covariance.spread(problem.grid().bus_count(), problem.sigma)?;
            let allowance = Arc::clone(&common.allowance);
            let sensitivity =
                Sensitivity::new(dc, ac.as_deref(), frame.clone(), spread, common.pmu_variance, allowance);
            add(Arc::new(sensitivity), &|line| lines.contains(line));
        }
        Ok(Groups { source: event_noise.cloned(), list })
    })
}
