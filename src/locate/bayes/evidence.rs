//! The readings of one trial, weighed by the inverse covariance of their noise.

use super::bulk::{self, Bulk};
use super::library::Library;
use super::sequential::Sequential;
use crate::compute::LikelihoodJob;
use crate::error::Result;
use crate::flow::{Few, Small};
use crate::locate::{Problem, Readings};

/// More new readings than this are weighed in bulk: one by one, the cost grows with their square.
const MANY: usize = 400;

#[derive(Default)]
pub struct Evidence {
    pub buses: Vec<usize>,
    readings: Vec<f64>,
    sequential: Sequential,
    /// Takes the place of `sequential` while present.
    bulk: Option<Bulk>,
}

/// What a prediction leaves unexplained.
pub struct Residual {
    /// The whitened `‖r‖²`.
    pub energy: f64,
    /// Its correlation with a unit injection at each bus.
    pub pulls: Vec<f64>,
}

impl Evidence {
    pub fn absorb(&mut self, problem: &Problem, library: &Library, readings: &Readings) -> Result<()> {
        self.absorb_with(problem, library, readings, readings.buses().len() > self.sequential.count() + MANY)
    }

    pub fn absorb_with(
        &mut self,
        problem: &Problem,
        library: &Library,
        readings: &Readings,
        in_bulk: bool,
    ) -> Result<()> {
        self.buses = readings.indices();
        self.readings = readings.changes().iter().map(|change| change / library.unit).collect();
        self.bulk = in_bulk
            .then(|| Bulk::new(problem, library, &self.buses, &self.readings, readings.is_common()))
            .transpose()?;
        if !in_bulk {
            self.sequential.absorb(library, &self.buses, &self.readings);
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
    pub fn products(&self) -> LikelihoodJob<'_> {
        match &self.bulk {
            Some(bulk) => LikelihoodJob { correlations: &bulk.correlations, norms: &bulk.norms },
            None => LikelihoodJob { correlations: &self.sequential.correlations, norms: &self.sequential.norms },
        }
    }

    pub fn correlations_of(&self, atoms: &[u32]) -> Few {
        let all = self.products().correlations;
        atoms.iter().map(|&atom| all[atom as usize]).collect()
    }

    /// `AᵀA` for the transfers of `atoms`.
    pub fn gram(&self, library: &Library, atoms: &[u32]) -> Small {
        let atom = |i: usize| atoms[i] as usize;
        let pulls = self.bulk.as_ref().map(|bulk| bulk.products(library, atoms));
        let product = |i: usize, j: usize| match &pulls {
            Some(pulls) => library.atoms[atom(j)].across(&pulls[i]),
            None if i == j => self.sequential.norms[atom(i)],
            None => self.sequential.product(atom(i), atom(j)),
        };
        let mut gram = Small::from_fn(atoms.len(), |i, j| if i <= j { product(i, j) } else { 0.0 });
        for i in 0..atoms.len() {
            (0..i).for_each(|j| gram[(i, j)] = gram[(j, i)]);
        }
        gram
    }

    /// The readings less a prediction for all buses.
    pub fn unexplained(&self, prediction: &[f64]) -> Vec<f64> {
        self.buses.iter().zip(&self.readings).map(|(&bus, reading)| reading - prediction[bus]).collect()
    }

    /// `rawᵀ C⁻¹ raw` and `C⁻¹ raw`, for a vector over the measured buses.
    pub fn weigh(&self, raw: &[f64]) -> (f64, Vec<f64>) {
        self.bulk.as_ref().map_or_else(|| self.sequential.weigh(raw), |bulk| bulk.weigh(raw))
    }

    pub fn residual(&self, library: &Library, prediction: &[f64]) -> Residual {
        let (energy, dual) = self.weigh(&self.unexplained(prediction));
        Residual { energy, pulls: bulk::pulls(library, &self.buses, &dual) }
    }
}
