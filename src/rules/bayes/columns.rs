//! What the selector's forecasts start from: whole signatures, and the noise at every bus before any reading.

use std::sync::Arc;

use rayon::prelude::*;

use super::model::{Model, noise_fields};
use crate::error::Result;
use crate::flow::{LANES, RowCache};
use crate::rules::Problem;

/// A signature or a noise draw, with an entry per bus.
pub type Column = Arc<Vec<f32>>;

pub enum Noise {
    /// The variance at each bus.
    Exact(Vec<f64>),
    /// On a large grid the exact variances cost a solve per bus. Noise draws, conditioned like
    /// any signature, give them to about 25%, which is enough to choose by.
    Sampled(Vec<Column>),
}

pub struct Columns {
    pub noise: Noise,
    signatures: RowCache<f32>,
}

fn rounded(columns: Vec<Vec<f64>>) -> Vec<Vec<f32>> {
    columns.iter().map(|column| column.iter().map(|&entry| entry as f32).collect()).collect()
}

impl Columns {
    pub fn of(problem: &Problem, model: &Model) -> Result<Arc<Self>> {
        let sensitivity = &problem.sensitivity;
        problem.common_table(|| {
            let signatures = RowCache::new(model.signature_count(), Arc::clone(&sensitivity.allowance));
            if !sensitivity.is_small() {
                let draws = rounded(noise_fields(sensitivity)).into_iter().map(Arc::new).collect();
                return Ok(Self { noise: Noise::Sampled(draws), signatures });
            }
            let buses: Vec<usize> = (0..sensitivity.grid.bus_count()).collect();
            let mut variances: Vec<f64> =
                buses.par_chunks(64).flat_map_iter(|block| sensitivity.variances(block)).collect();
            buses.iter().for_each(|&bus| variances[bus] += model.pmu_variance * sensitivity.shared_error(bus, bus));
            Ok(Self { noise: Noise::Exact(variances), signatures })
        })
    }

    /// Solves for all signatures ahead of a study, if the grid is small and they take a small share of the memory.
    pub fn prefill(&self, model: &Model) {
        let (all, sensitivity) = (Vec::from_iter(0..model.signature_count()), &model.sensitivity);
        let bytes = all.len() * model.grid().bus_count() * size_of::<f32>();
        if sensitivity.is_small() && bytes <= sensitivity.allowance.left() / 4 {
            all.par_chunks(LANES).for_each(|block| self.get(model, block, drop));
        }
    }

    /// Hands `take` the column of each of `signatures`.
    pub fn get(&self, model: &Model, signatures: &[usize], take: impl FnMut(Column)) {
        self.signatures.each(signatures, |block| rounded(model.columns(block)), take);
    }
}
