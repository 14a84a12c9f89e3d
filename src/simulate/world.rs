//! The true world of a trial, which no rule sees.

use std::sync::Arc;

use crate::error::Result;
use crate::flow::{Ac, Dc, Disturbance, Noise, draw};
use crate::grid::{Bus, Event};
use crate::random::generator;

/// The truth of a study: its equations and its noise.
pub struct World {
    pub(super) dc: Arc<Dc>,
    /// Present if the truth is AC.
    pub(super) ac: Option<Arc<Ac>>,
    /// Standard deviations at each bus, zero at the references; empty for no noise.
    injection_noise: Vec<f64>,
    pmu_noise: Vec<f64>,
    pub(super) steps: Vec<(Bus, f64)>,
}

impl World {
    pub fn new(dc: Arc<Dc>, ac: Option<Arc<Ac>>, noise: Noise) -> Self {
        let (mean, shape) = noise.shape(&dc.grid);
        let at_buses = |size: f64, weight: &dyn Fn(Bus) -> f64| {
            let deviation = |bus| if dc.grid.is_reference(bus) { 0.0 } else { size * weight(bus) };
            dc.grid.buses().filter(|_| size > 0.0).map(deviation).collect()
        };
        let injection_noise = at_buses(noise.injection * mean, &|bus| shape[bus.index()]);
        let pmu_noise = at_buses(noise.pmu_deg.to_radians(), &|_| 1.0);
        Self { dc, ac, injection_noise, pmu_noise, steps: Vec::new() }
    }

    /// The angle changes that PMUs would read after each event, with noise from its seed.
    pub fn changes(&self, trials: &[(&Event, u64)]) -> Vec<Result<Vec<f64>>> {
        let mut generators: Vec<_> = trials.iter().map(|trial| generator(trial.1)).collect();
        let disturbances = trials.iter().zip(&mut generators).map(|(&(event, _), rng)| {
            let mut injection = draw(self.injection_noise.iter().copied(), rng);
            for &(bus, step) in &self.steps {
                injection.resize(self.dc.grid.bus_count(), 0.0);
                injection[bus.index()] += step;
            }
            Disturbance { event, injection }
        });
        let mut all = match &self.ac {
            Some(ac) => disturbances.map(|disturbance| ac.changes(&disturbance)).collect(),
            None => self.dc.changes(disturbances.collect()),
        };
        for (changes, rng) in all.iter_mut().zip(&mut generators) {
            changes
                .iter_mut()
                .flatten()
                .zip(draw(self.pmu_noise.iter().copied(), rng))
                .for_each(|(change, error)| *change += error);
        }
        all
    }
}
