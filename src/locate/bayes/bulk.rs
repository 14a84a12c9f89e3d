//! Weighing many readings at once, through a sparse factorization and with no dense whitening.
//!
//! Correlations are exact. A signature's norm costs a solve, so all are first estimated from
//! noise draws, and those of the signatures that could matter are then made exact.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::library::{DRAWS, Library, noise_fields};
use crate::compute::vector::{add_scaled, dot};
use crate::compute::{Shortlist, keep_best};
use crate::error::Result;
use crate::flow::{LANES, Precision, Row, draw};
use crate::locate::Problem;

/// How many of the best-correlated signatures get an exact norm.
const EXACT_NORMS: usize = 48;
/// How many transfers' products a trial keeps for its own search.
const KEPT_PER_TRIAL: usize = 256;

/// The inverse noise covariance of one set of buses.
pub struct Gauge {
    buses: Vec<usize>,
    precision: Precision,
    sampled_norms: Vec<f64>,
    exact_norms: Vec<OnceLock<f64>>,
}

impl Gauge {
    fn new(library: &Library, buses: &[usize]) -> Result<Self> {
        let precision = Precision::new(&library.sensitivity, buses, library.pmu_variance)?;
        let mut sampled_norms = vec![0.0; library.signature_count()];
        for dual in precision.apply(&noise_readings(library, buses, library.pmu_variance)) {
            sampled_norms
                .iter_mut()
                .zip(correlate(library, buses, &dual))
                .for_each(|(norm, c)| *norm += c * c / DRAWS as f64);
        }
        Ok(Self {
            buses: buses.to_vec(),
            precision,
            exact_norms: vec![OnceLock::new(); sampled_norms.len()],
            sampled_norms,
        })
    }

    /// Each signature at the measured buses, and the inverse covariance times that.
    fn weigh_signatures(&self, library: &Library, signatures: &[usize]) -> Vec<(Vec<f64>, Vec<f64>)> {
        let measured = |column: &Vec<f64>| self.buses.iter().map(|&bus| column[bus]).collect();
        let raw: Vec<Vec<f64>> = library.columns(signatures).iter().map(measured).collect();
        let duals = self.precision.apply(&raw);
        raw.into_iter().zip(duals).collect()
    }
}

/// What `buses` read under [`DRAWS`] draws of noise alone, always the same ones.
pub fn noise_readings(library: &Library, buses: &[usize], pmu_variance: f64) -> Vec<Vec<f64>> {
    let (sensitivity, mut rng) = (&library.sensitivity, Xoshiro256PlusPlus::seed_from_u64(1));
    let read = |field: Vec<f64>| {
        let mut errors = draw(field.iter().map(|_| pmu_variance.sqrt()), &mut rng);
        sensitivity.rebase(&mut errors);
        buses.iter().map(|&bus| field[bus] + errors[bus]).collect()
    };
    noise_fields(sensitivity).into_iter().map(read).collect()
}

/// `Tᵀ dual`: the correlation of the weighed readings with a unit injection at each bus.
pub fn pulls(library: &Library, buses: &[usize], dual: &[f64]) -> Vec<f64> {
    library.sensitivity.transposed(vec![buses.iter().copied().zip(dual.iter().copied()).collect()]).remove(0)
}

/// Every signature's product with `dual`.
fn correlate(library: &Library, buses: &[usize], dual: &[f64]) -> Vec<f64> {
    let mut correlations = vec![0.0; library.signature_count()];
    let (transfers, tabulated) = correlations.split_at_mut(library.transfers);
    if !transfers.is_empty() {
        let pulls = pulls(library, buses, dual);
        transfers.iter_mut().zip(&library.atoms).for_each(|(c, atom)| *c = atom.across(&pulls));
    }
    add_scaled(tabulated, dual.iter().zip(buses).map(|(&weight, &bus)| (weight, library.table_row(bus))));
    correlations
}

/// The gauge of the last set of buses that all trials read.
#[derive(Default)]
struct Shared(Mutex<Option<Arc<Gauge>>>);

pub struct Bulk {
    gauge: Arc<Gauge>,
    /// For some transfers, their pulls: the product with any other transfer is a difference of two.
    products: Mutex<Vec<(usize, Row)>>,
    pub correlations: Vec<f64>,
    pub norms: Vec<f64>,
    pub energy: f64,
}

impl Bulk {
    pub fn new(problem: &Problem, library: &Library, buses: &[usize], readings: &[f64], common: bool) -> Result<Self> {
        let gauge = if common {
            let shared = problem.table(|| Ok(Shared::default()))?;
            let mut kept = shared.0.lock().unwrap_or_else(PoisonError::into_inner);
            match kept.as_ref().filter(|gauge| gauge.buses == buses) {
                Some(gauge) => Arc::clone(gauge),
                None => Arc::clone(kept.insert(Arc::new(Gauge::new(library, buses)?))),
            }
        } else {
            Arc::new(Gauge::new(library, buses)?)
        };
        let dual = gauge.precision.apply(&[readings.to_vec()]).remove(0);
        let (correlations, mut norms) = (correlate(library, buses, &dual), gauge.sampled_norms.clone());

        let score = |(signature, (c, n)): (u32, (&f64, &f64))| (signature, c * c / n.max(f64::MIN_POSITIVE));
        let mut leaders: Shortlist = (0..).zip(correlations.iter().zip(&norms)).map(score).collect();
        keep_best(&mut leaders, EXACT_NORMS);
        let leaders = || leaders.iter().map(|entry| entry.0 as usize);
        let unknown: Vec<usize> = leaders().filter(|&signature| gauge.exact_norms[signature].get().is_none()).collect();
        for block in unknown.chunks(LANES) {
            for (&signature, (raw, dual)) in block.iter().zip(gauge.weigh_signatures(library, block)) {
                gauge.exact_norms[signature].get_or_init(|| dot(&raw, &dual).max(0.0));
            }
        }
        leaders().for_each(|signature| {
            norms[signature] = gauge.exact_norms[signature].get().copied().unwrap_or(norms[signature])
        });
        Ok(Self { energy: dot(readings, &dual), gauge, products: Mutex::default(), correlations, norms })
    }

    /// The pulls of each of these transfers.
    pub fn products(&self, library: &Library, atoms: &[u32]) -> Vec<Row> {
        let mut kept = self.products.lock().unwrap_or_else(PoisonError::into_inner);
        if kept.len() > KEPT_PER_TRIAL {
            kept.clear();
        }
        let find = |kept: &[(usize, Row)], atom: u32| {
            kept.iter().find(|entry| entry.0 == atom as usize).map(|entry| Arc::clone(&entry.1))
        };
        let missing: Vec<usize> =
            atoms.iter().filter(|&&atom| find(&kept, atom).is_none()).map(|&atom| atom as usize).collect();
        for (&atom, (_, dual)) in missing.iter().zip(self.gauge.weigh_signatures(library, &missing)) {
            kept.push((atom, Arc::new(pulls(library, &self.gauge.buses, &dual))));
        }
        atoms.iter().filter_map(|&atom| find(&kept, atom)).collect()
    }

    /// `rawᵀ C⁻¹ raw` and `C⁻¹ raw`.
    pub fn weigh(&self, raw: &[f64]) -> (f64, Vec<f64>) {
        let dual = self.gauge.precision.apply(&[raw.to_vec()]).remove(0);
        (dot(raw, &dual), dual)
    }
}
