//! Weighing many readings at once, through a sparse factorization and with no dense whitening.
//!
//! Correlations are exact. A signature's norm costs a solve, so all are first estimated from
//! noise draws, and those of the signatures that could matter are then made exact.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::model::{DRAWS, Model, noise_fields};
use super::sequential::Weighed;
use crate::compute::highest;
use crate::error::Result;
use crate::flow::{LANES, Precision, Row, draw};
use crate::lock::lock;
use crate::random::generator;
use crate::rules::Problem;
use crate::vector::{add_scaled, dot};

/// How many of the best-correlated signatures get an exact norm.
const EXACT_NORMS: usize = 48;
/// How many transfers' products a trial keeps for its own search.
const KEPT_PER_TRIAL: usize = 256;

/// The inverse noise covariance of one set of buses.
pub struct Weights {
    buses: Vec<usize>,
    precision: Precision,
    sampled_norms: Vec<f64>,
    exact_norms: Vec<OnceLock<f64>>,
}

impl Weights {
    fn new(model: &Model, buses: &[usize]) -> Result<Self> {
        let precision = Precision::new(&model.sensitivity, buses, model.pmu_variance)?;
        let mut sampled_norms = vec![0.0; model.signature_count()];
        for dual in precision.apply(&noise_readings(model, buses, model.pmu_variance)) {
            sampled_norms
                .iter_mut()
                .zip(correlate(model, buses, &dual))
                .for_each(|(norm, c)| *norm += c * c / DRAWS as f64);
        }
        Ok(Self {
            buses: buses.to_vec(),
            precision,
            exact_norms: vec![OnceLock::new(); sampled_norms.len()],
            sampled_norms,
        })
    }

    fn weigh_signatures(&self, model: &Model, signatures: &[usize]) -> Vec<Weighed> {
        let measured = |column: &Vec<f64>| self.buses.iter().map(|&bus| column[bus]).collect();
        let raw: Vec<Vec<f64>> = model.columns(signatures).iter().map(measured).collect();
        let duals = self.precision.apply(&raw);
        raw.iter().zip(duals).map(|(raw, dual)| Weighed { energy: dot(raw, &dual), dual }).collect()
    }
}

/// What `buses` read under [`DRAWS`] draws of noise alone, always the same ones.
fn noise_readings(model: &Model, buses: &[usize], pmu_variance: f64) -> Vec<Vec<f64>> {
    let (sensitivity, mut rng) = (&model.sensitivity, generator(1));
    let read = |field: Vec<f64>| {
        let mut errors = draw(field.iter().map(|_| pmu_variance.sqrt()), &mut rng);
        sensitivity.rebase(&mut errors);
        buses.iter().map(|&bus| field[bus] + errors[bus]).collect()
    };
    noise_fields(sensitivity).into_iter().map(read).collect()
}

/// Every signature's product with `dual`.
fn correlate(model: &Model, buses: &[usize], dual: &[f64]) -> Vec<f64> {
    let mut correlations = vec![0.0; model.signature_count()];
    let (transfers, tabulated) = correlations.split_at_mut(model.transfers);
    if !transfers.is_empty() {
        let adjoint = model.sensitivity.adjoint(buses, dual);
        transfers.iter_mut().zip(&model.branches).for_each(|(c, branch)| *c = branch.across(&adjoint));
    }
    add_scaled(tabulated, dual.iter().zip(buses).map(|(&weight, &bus)| (weight, model.table_row(bus))));
    correlations
}

/// The weights of the last set of buses that all trials read.
#[derive(Default)]
struct Shared(Mutex<Option<Arc<Weights>>>);

pub struct Bulk {
    weights: Arc<Weights>,
    /// For some transfers, their adjoints: the product with any other transfer is a difference of two.
    products: Mutex<HashMap<usize, Row>>,
    pub correlations: Vec<f64>,
    pub norms: Vec<f64>,
    pub energy: f64,
}

impl Bulk {
    pub fn new(problem: &Problem, model: &Model, buses: &[usize], readings: &[f64], common: bool) -> Result<Self> {
        let weights = if common {
            let shared = problem.table(|| Ok(Shared::default()))?;
            let mut kept = lock(&shared.0);
            match kept.as_ref().filter(|weights| weights.buses == buses) {
                Some(weights) => Arc::clone(weights),
                None => Arc::clone(kept.insert(Arc::new(Weights::new(model, buses)?))),
            }
        } else {
            Arc::new(Weights::new(model, buses)?)
        };
        let dual = weights.precision.apply(&[readings.to_vec()]).remove(0);
        let (correlations, mut norms) = (correlate(model, buses, &dual), weights.sampled_norms.clone());

        let scores = correlations.iter().zip(&norms).map(|(c, n)| c * c / n.max(f64::MIN_POSITIVE));
        let leaders = Vec::from_iter(highest(EXACT_NORMS, scores.enumerate()).iter().map(|entry| entry.0));
        let (exact, mut unknown) = (&weights.exact_norms, leaders.clone());
        unknown.retain(|&signature| exact[signature].get().is_none());
        for block in unknown.chunks(LANES) {
            for (&signature, weighed) in block.iter().zip(weights.weigh_signatures(model, block)) {
                exact[signature].get_or_init(|| weighed.energy.max(0.0));
            }
        }
        leaders.iter().for_each(|&signature| norms[signature] = *exact[signature].wait());
        Ok(Self { energy: dot(readings, &dual), weights, products: Mutex::default(), correlations, norms })
    }

    /// The adjoint of each of these transfers.
    pub fn products(&self, model: &Model, branches: &[u32]) -> Vec<Row> {
        let mut kept = lock(&self.products);
        if kept.len() > KEPT_PER_TRIAL {
            kept.clear();
        }
        let missing: Vec<usize> =
            branches.iter().map(|&branch| branch as usize).filter(|branch| !kept.contains_key(branch)).collect();
        for (&branch, weighed) in missing.iter().zip(self.weights.weigh_signatures(model, &missing)) {
            kept.insert(branch, Arc::new(model.sensitivity.adjoint(&self.weights.buses, &weighed.dual)));
        }
        branches.iter().map(|&branch| Arc::clone(&kept[&(branch as usize)])).collect()
    }

    pub fn weigh(&self, raw: &[f64]) -> Weighed {
        let dual = self.weights.precision.apply(&[raw.to_vec()]).remove(0);
        Weighed { energy: dot(raw, &dual), dual }
    }
}
