//! The candidate lines, grouped by their noise covariance, with the whitenings that trials share.

use std::sync::{Arc, Mutex};

use nalgebra::DMatrix;

use super::whitening::Whitening;
use crate::compute::{Dictionary, TableId};
use crate::error::{Error, Result};
use crate::flow::{Sensitivity, Spread};
use crate::grid::{Bus, Event, Line};
use crate::lock::lock;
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
                if (&matrix - matrix.transpose()).amax() > 1e-12 * matrix.amax() || matrix.cholesky().is_none() {
                    return refuse("be symmetric and positive definite".into());
                }
                Ok(Spread::Correlated(entries.iter().map(|entry| entry / (sigma * sigma)).collect()))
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

pub struct Group {
    pub dictionary: Dictionary,
    shared: Mutex<Vec<(Vec<Bus>, Arc<Whitening>)>>,
}

impl Group {
    pub fn whitening(
        &self,
        problem: &Problem,
        buses: &[Bus],
        is_common: bool,
        earlier: Option<&Whitening>,
    ) -> Result<Arc<Whitening>> {
        let build =
            |shared| Whitening::new(&self.dictionary, buses, shared, earlier, problem.assumptions.memory).map(Arc::new);
        if !is_common {
            return build(None);
        }
        // Held while building, so that other threads wait for the result instead of repeating the work.
        let mut shared = lock(&self.shared);
        if let Some((_, whitening)) = shared.iter().find(|(known, _)| are_same(known, buses)) {
            return Ok(Arc::clone(whitening));
        }
        let whitening = build(Some(TableId::fresh()))?;
        if shared.is_empty() || self.dictionary.sensitivity.allowance.take(whitening.bytes()) {
            shared.push((buses.to_vec(), Arc::clone(&whitening)));
        }
        Ok(whitening)
    }
}

/// `a == b`, without the early exit that would keep it from being vectorized.
pub fn are_same(a: &[Bus], b: &[Bus]) -> bool {
    a.len() == b.len() && a.iter().zip(b).fold(true, |same, (a, b)| same & (a == b))
}

pub struct Groups {
    source: Option<Arc<EventNoise>>,
    pub list: Vec<Group>,
}

pub fn table(problem: &Problem, event_noise: Option<&Arc<EventNoise>>) -> Result<Arc<Groups>> {
    let wanted = |groups: &Groups| groups.source.as_ref().map(Arc::as_ptr) == event_noise.map(Arc::as_ptr);
    problem.matching_table(wanted, || {
        let (Assumptions { dc, ac, frame, .. }, common) = (&problem.assumptions, &problem.sensitivity);
        let own = event_noise.map_or(&[][..], |noise| &noise.0);
        let mut list = Vec::new();
        let mut add = |sensitivity: Arc<Sensitivity>, member: &dyn Fn(&Line) -> bool| {
            let lines: Vec<Line> = problem.candidate_lines().iter().copied().filter(member).collect();
            if !lines.is_empty() {
                list.push(Group { dictionary: Dictionary::new(sensitivity, lines), shared: Mutex::default() });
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
