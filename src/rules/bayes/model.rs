//! What all trials share: each line's physics, and the signatures.

use std::sync::Arc;

use super::coupling::{CandidateBranch, EndRows};
use super::outages::OutagePriors;
use super::priors::Priors;
use super::solutions::Solutions;
use crate::error::Result;
use crate::flow::{Sensitivity, draw};
use crate::grid::{Grid, Line, Lists};
use crate::random::generator;
use crate::rules::{Assumptions, Detect, Problem};

/// The least injection noise assumed, as a share of the mean injection. Without a floor one
/// exact number would identify a line, which is an artefact of the model.
const INJECTION_FLOOR: f64 = 1e-3;
/// The least PMU error assumed, in degrees. It keeps the covariance positive definite in f64.
const PMU_FLOOR_DEG: f64 = 1e-5;
/// Noise draws behind each sampled variance.
pub const DRAWS: usize = 32;

pub struct Model {
    pub sensitivity: Arc<Sensitivity>,
    /// The DC model's sensitivity, which says how the lines of a set load each other.
    pub dc: Arc<Sensitivity>,
    /// σ, per unit.
    pub unit: f64,
    pub pmu_variance: f64,
    pub branches: Vec<CandidateBranch>,
    /// Their ends again, side by side.
    pub ends: Vec<[u32; 2]>,
    /// The branches that share a bus with each branch.
    pub adjoining: Lists<u32>,
    /// Signatures below this are transfers, one per branch; it is zero if no hypothesis uses any.
    /// The tabulated AC solutions follow, one per branch too.
    pub transfers: usize,
    /// Present under the AC model.
    pub solutions: Option<Solutions>,
    pub priors: Priors,
    /// Present if every candidate is the outage of one line, whose signature needs no refining.
    pub outages: Option<OutagePriors>,
}

/// Whether the AC solution of every single outage is worked out ahead. If not, only the leading
/// candidates of each trial are solved. Half the memory is left to the caches.
pub fn tabulates(assumptions: &Assumptions) -> bool {
    let candidates = &assumptions.candidates;
    let bytes = candidates.lines.len() * assumptions.dc.grid.bus_count() * size_of::<f64>();
    assumptions.ac.is_some()
        && assumptions.field.is_none()
        && candidates.count.allows(1)
        && bytes <= assumptions.memory / 2
}

impl Model {
    pub fn of(problem: &Problem) -> Result<Arc<Self>> {
        problem.common_table(|| Ok(Self::new(problem)))
    }

    fn new(problem: &Problem) -> Self {
        let (assumptions, sensitivity) = (&problem.assumptions, Arc::clone(&problem.sensitivity));
        let (grid, unit) = (problem.grid(), problem.sigma.max(INJECTION_FLOOR * problem.mean_injection));
        let dc = match assumptions.ac {
            None => Arc::clone(&sensitivity),
            Some(_) => {
                let (frame, spread) = (sensitivity.frame.clone(), sensitivity.spread.clone());
                Arc::new(Sensitivity::new(
                    &assumptions.dc,
                    None,
                    frame,
                    spread,
                    0.0,
                    Arc::clone(&sensitivity.allowance),
                ))
            }
        };
        let branches = branches(assumptions, &dc, unit);
        let (lines, mut adjoining) = (problem.candidate_lines(), Lists::default());
        for &line in lines {
            adjoining.push(
                grid.adjoining(&[line])
                    .iter()
                    .filter_map(|other| lines.binary_search(other).ok())
                    .map(|branch| branch as u32),
            );
        }
        let tabulated = tabulates(assumptions);
        let priors = Priors::new(assumptions, &branches, &adjoining, tabulated);
        let solutions = assumptions
            .ac
            .as_ref()
            .map(|ac| Solutions::new(Arc::clone(ac), Arc::clone(&sensitivity), unit, &branches, tabulated));
        let pmu_variance = (assumptions.noise.pmu_deg.max(PMU_FLOOR_DEG).to_radians() / unit).powi(2);
        let is_plain = !priors.has_sets() && priors.detect == Detect::Outage && (solutions.is_none() || tabulated);
        Self {
            outages: is_plain.then(|| OutagePriors::new(grid, &priors, &branches)).flatten(),
            ends: branches.iter().map(|branch| branch.ends.map(|bus| bus as u32)).collect(),
            transfers: priors.transfers,
            sensitivity,
            dc,
            unit,
            pmu_variance,
            branches,
            adjoining,
            solutions,
            priors,
        }
    }

    pub fn grid(&self) -> &Grid {
        &self.sensitivity.grid
    }

    pub fn end_rows(&self, set: &[u32]) -> Vec<EndRows> {
        set.iter().map(|&branch| EndRows { branch, rows: self.dc.rows(&self.branches[branch as usize].ends) }).collect()
    }

    fn table(&self) -> Option<&[f64]> {
        self.solutions.as_ref()?.table.as_deref()
    }

    pub fn signature_count(&self) -> usize {
        self.transfers + self.table().map_or(0, |_| self.branches.len())
    }

    /// The tabulated solutions at one bus; empty without a table.
    pub fn table_row(&self, bus: usize) -> &[f64] {
        self.table().map_or(&[], |table| &table[bus * self.branches.len()..][..self.branches.len()])
    }

    /// Whole signatures, over all buses.
    pub fn columns(&self, signatures: &[usize]) -> Vec<Vec<f64>> {
        let transfers = signatures.iter().filter(|&&signature| signature < self.transfers);
        let mut solved = self.sensitivity.transfers(transfers.map(|&branch| self.branches[branch].line)).into_iter();
        let column = |&signature: &usize| match signature.checked_sub(self.transfers) {
            Some(branch) => Some(self.table()?[branch..].iter().step_by(self.branches.len()).copied().collect()),
            None => solved.next(),
        };
        signatures.iter().filter_map(column).collect()
    }
}

/// The angles of [`DRAWS`] draws of injection noise, always the same ones.
pub fn noise_fields(sensitivity: &Sensitivity) -> Vec<Vec<f64>> {
    let mut rng = generator(0);
    let deviations = || (0..sensitivity.grid.bus_count()).map(|bus| sensitivity.spread.deviation(bus));
    let mut fields: Vec<Vec<f64>> = (0..DRAWS).map(|_| draw(deviations(), &mut rng)).collect();
    sensitivity.apply(&mut fields);
    fields
}

fn branches(assumptions: &Assumptions, dc: &Sensitivity, unit: f64) -> Vec<CandidateBranch> {
    let flows = assumptions.ac.as_ref().map_or_else(|| assumptions.dc.flows.clone(), |ac| ac.flows());
    let (driving, fields) = (assumptions.dc.driving_reactances(), noise_fields(dc));
    let branch = |&line: &Line| {
        let susceptance = dc.grid.branch(line).susceptance();
        let squares = fields.iter().map(|field| (susceptance * assumptions.dc.across(line, field)).powi(2));
        CandidateBranch {
            line,
            ends: dc.grid.ends(line).map(|bus| bus.index()),
            susceptance,
            flow: flows[line.index()] / unit,
            flow_variance: squares.sum::<f64>() / DRAWS as f64,
            driving: driving[line.index()],
        }
    };
    assumptions.candidates.lines.iter().map(branch).collect()
}
