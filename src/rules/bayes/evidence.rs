//! The readings of one trial, weighed by the inverse covariance of their noise.

use super::bulk::Bulk;
use super::chain::Chain;
use super::component::Products;
use super::model::Model;
use super::sequential::{Sequential, Weighed};
use crate::error::Result;
use crate::flow::{Few, Small};
use crate::rules::{Problem, Readings};
use crate::vector::dot;

/// More new readings than this are weighed in bulk: one by one, the cost grows with their square.
const MANY: usize = 400;

#[derive(Default)]
pub struct Evidence {
    pub buses: Vec<usize>,
    readings: Vec<f64>,
    pub chain: Chain,
    sequential: Sequential,
    /// Takes the place of `sequential` while present.
    bulk: Option<Bulk>,
}

/// What a prediction leaves unexplained.
pub struct Residual {
    /// The whitened `‖r‖²`.
    pub energy: f64,
    /// `Tᵀ C⁻¹ r`: its correlation with a unit injection at each bus.
    pub adjoint: Vec<f64>,
}

impl Evidence {
    pub fn absorb(&mut self, problem: &Problem, model: &Model, readings: &Readings) -> Result<()> {
        self.absorb_with(problem, model, readings, readings.buses().len() > self.sequential.count + MANY)
    }

    pub fn absorb_with(&mut self, problem: &Problem, model: &Model, readings: &Readings, in_bulk: bool) -> Result<()> {
        let known = self.buses.len();
        self.buses.extend(readings.buses()[known..].iter().map(|bus| bus.index()));
        self.readings.extend(readings.changes()[known..].iter().map(|change| change / model.unit));
        self.bulk = in_bulk
            .then(|| Bulk::new(problem, model, &self.buses, &self.readings, readings.is_common()))
            .transpose()?;
        if !in_bulk {
            self.chain.follow(model, &self.buses);
            self.sequential.absorb(model, &self.chain, &self.readings);
        }
        Ok(())
    }

    pub fn is_bulk(&self) -> bool {
        self.bulk.is_some()
    }

    /// The whitened `‖y‖²`.
    pub fn energy(&self) -> f64 {
        self.bulk.as_ref().map_or(self.sequential.energy, |bulk| bulk.energy)
    }

    /// `c` and `n` of every signature.
    pub fn products(&self) -> Products<'_> {
        match &self.bulk {
            Some(bulk) => Products { correlations: &bulk.correlations, norms: &bulk.norms },
            None => Products { correlations: &self.sequential.correlations, norms: &self.sequential.norms },
        }
    }

    pub fn correlations_of(&self, branches: &[u32]) -> Few {
        let all = self.products().correlations;
        branches.iter().map(|&branch| all[branch as usize]).collect()
    }

    /// `AᵀA` for the transfers of `branches`.
    pub fn gram(&self, model: &Model, branches: &[u32]) -> Small {
        let branch = |i: usize| branches[i] as usize;
        let adjoint = self.bulk.as_ref().map(|bulk| bulk.products(model, branches));
        let product = |i: usize, j: usize| match &adjoint {
            Some(adjoint) => model.branches[branch(j)].across(&adjoint[i]),
            None if i == j => self.sequential.norms[branch(i)],
            None => self.sequential.product(branch(i), branch(j)),
        };
        Small::symmetric(branches.len(), product)
    }

    /// The readings less a prediction for all buses.
    pub fn unexplained(&self, prediction: &[f64]) -> Vec<f64> {
        self.buses.iter().zip(&self.readings).map(|(&bus, reading)| reading - prediction[bus]).collect()
    }

    pub fn weigh(&self, raw: &[f64]) -> Weighed {
        if let Some(bulk) = &self.bulk {
            return bulk.weigh(raw);
        }
        let white = self.chain.whiten(raw);
        Weighed { energy: dot(&white, &white), dual: self.chain.unwind(&white) }
    }

    pub fn residual(&self, model: &Model, prediction: &[f64]) -> Residual {
        let Weighed { energy, dual } = self.weigh(&self.unexplained(prediction));
        Residual { energy, adjoint: model.sensitivity.adjoint(&self.buses, &dual) }
    }
}
