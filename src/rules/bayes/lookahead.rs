//! What is still unknown at every bus, given the buses chosen so far.
//!
//! Choosing a bus adds a column to a pivoted Cholesky factor of the noise covariance over all
//! buses. That needs no reading, so the buses of one step are conditioned on each other too.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::model::{DRAWS, Model, noise_fields};
use super::sequential::{Cholesky, covariances};
use crate::error::Result;
use crate::rules::Problem;
use crate::vector::add_scaled;

/// A shape that goes unused for this many picks is dropped.
const KEPT_PICKS: usize = 3;

/// The noise variance at every bus before any reading.
pub enum Start {
    Exact(Vec<f64>),
    /// On a large grid the exact variances cost a solve per bus. Noise draws, conditioned like
    /// any other vector, give them to about 25%, which is enough to choose by.
    Sampled(Vec<Vec<f64>>),
}

impl Start {
    pub fn of(problem: &Problem) -> Result<Arc<Self>> {
        let sensitivity = &problem.sensitivity;
        problem.table(|| {
            if !sensitivity.is_small() {
                return Ok(Self::Sampled(noise_fields(sensitivity)));
            }
            let buses: Vec<usize> = (0..sensitivity.grid.bus_count()).collect();
            Ok(Self::Exact(buses.par_chunks(64).flat_map_iter(|block| sensitivity.variances(block)).collect()))
        })
    }
}

#[derive(Default)]
pub struct Lookahead {
    pub buses: Vec<usize>,
    factor: Cholesky,
    /// For each chosen bus, the covariance of its whitened reading with every bus.
    fields: Vec<Vec<f64>>,
    variances: Vec<f64>,
    draws: Vec<Vec<f64>>,
    shapes: HashMap<u32, Shape>,
}

/// The part of a signature `a` that the chosen buses S do not explain: `a − C_·S C_SS⁻¹ a_S`.
struct Shape {
    values: Vec<f64>,
    /// How many buses had been chosen when it was last used.
    used_at: usize,
}

impl Lookahead {
    pub fn begin(&mut self, model: &Model, start: &Start) {
        match start {
            _ if !self.variances.is_empty() => {}
            Start::Exact(variances) => {
                let shared = |bus: usize| model.pmu_variance * model.sensitivity.shared_error(bus, bus);
                self.variances = (0..).zip(variances).map(|(bus, variance)| variance + shared(bus)).collect();
            }
            Start::Sampled(draws) => {
                self.draws = draws.clone();
                self.sample_variances();
            }
        }
    }

    fn sample_variances(&mut self) {
        self.variances = vec![0.0; self.draws[0].len()];
        for draw in &self.draws {
            self.variances.iter_mut().zip(draw).for_each(|(variance, value)| *variance += value * value / DRAWS as f64);
        }
    }

    /// With `l` the new column of the factor, variances fall by `l²`, and a shape `ρ` by `l ρ_bus / l_bus`.
    pub fn choose(&mut self, model: &Model, bus: usize) {
        let (row, variance) = covariances(model, bus);
        let deviation = self.factor.push(self.buses.iter().map(|&other| row[other]), variance, model.pmu_variance);
        let field = self.factor.whiten_last(row, &self.fields);
        let now = self.buses.len();
        self.shapes.retain(|_, shape| shape.used_at + KEPT_PICKS > now);
        for vector in self.shapes.values_mut().map(|shape| &mut shape.values).chain(&mut self.draws) {
            let weight = -vector[bus] / deviation;
            add_scaled(vector, [(weight, &field[..])]);
        }
        match self.draws.is_empty() {
            true => self.variances.iter_mut().zip(&field).for_each(|(variance, value)| *variance -= value * value),
            false => self.sample_variances(),
        }
        self.buses.push(bus);
        self.fields.push(field);
    }

    /// The variance of a reading at each bus, or zero where `is_open` says no.
    pub fn noise(&self, model: &Model, is_open: impl Fn(usize) -> bool) -> Vec<f64> {
        let reading =
            |(bus, variance): (usize, &f64)| if is_open(bus) { variance.max(0.0) + model.pmu_variance } else { 0.0 };
        let mut noise: Vec<f64> = self.variances.iter().enumerate().map(reading).collect();
        self.buses.iter().for_each(|&bus| noise[bus] = 0.0);
        noise
    }

    /// Makes sure that [`Self::shape`] has these signatures.
    pub fn want(&mut self, model: &Model, signatures: impl Iterator<Item = u32>) {
        let (now, mut missing) = (self.buses.len(), Vec::new());
        for signature in signatures {
            match self.shapes.get_mut(&signature) {
                Some(shape) => shape.used_at = now,
                None => missing.push(signature as usize),
            }
        }
        missing.sort_unstable();
        missing.dedup();
        for (&signature, mut shape) in missing.iter().zip(model.columns(&missing)) {
            let white = self.factor.whiten(self.buses.iter().map(|&bus| shape[bus]));
            add_scaled(&mut shape, white.iter().zip(&self.fields).map(|(weight, field)| (-weight, &field[..])));
            self.shapes.insert(signature as u32, Shape { values: shape, used_at: now });
        }
    }

    pub fn shape(&self, signature: u32) -> &[f64] {
        &self.shapes[&signature].values
    }
}
