//! The true world of a trial, which no rule sees.

use std::sync::{Arc, OnceLock};

use rand::RngExt;

use super::FieldErrors;
use super::imperfect::{DrawnTrial, Flows, Imperfect, add_steps, drawn};
use crate::error::Result;
use crate::flow::{Ac, Dc, Disturbance, Noise, Physics, draw};
use crate::grid::{Bus, Event, LineChange, Radials};
use crate::random::{Stream, derive, generator};

/// The least and the most that a bad PMU jumps, in degrees.
const JUMP_DEG: [f64; 2] = [1.0, 5.0];
/// The trials solved at a time. More would keep the lanes little busier, and their drawn grids take memory.
const TOGETHER: usize = 32;

/// The truth of a study: its equations, its noise and its errors.
pub struct World {
    dc: Arc<Dc>,
    /// Present if the truth is AC.
    ac: Option<Arc<Ac>>,
    /// Standard deviations at each bus, zero at the references; empty for no noise.
    injection_noise: Vec<f64>,
    pmu_noise: Vec<f64>,
    errors: FieldErrors,
    /// The buses whose PMUs may go bad.
    pmus: Vec<usize>,
    radials: OnceLock<Radials>,
}

/// What PMUs would read in one trial, in radians.
pub struct Observed {
    /// NaN at a bus that lost its supply.
    pub changes: Vec<f64>,
    /// The angles before the event, unless they are the case's.
    before: Option<Vec<f64>>,
}

impl World {
    pub fn new(
        dc: Arc<Dc>,
        ac: Option<Arc<Ac>>,
        noise: Noise,
        errors: FieldErrors,
        equipped: Option<&[bool]>,
    ) -> Result<Self> {
        let (mean, shape) = noise.shape(&dc.grid);
        let at_buses = |size: f64, weight: &dyn Fn(Bus) -> f64| {
            let deviation = |bus| if dc.grid.is_reference(bus) { 0.0 } else { size * weight(bus) };
            dc.grid.buses().filter(|_| size > 0.0).map(deviation).collect()
        };
        let injection_noise = at_buses(noise.injection * mean, &|bus| shape[bus.index()]);
        let pmu_noise = at_buses(noise.pmu_deg.to_radians(), &|_| 1.0);
        let free = dc.grid.buses().filter(|&bus| !dc.grid.is_reference(bus)).map(Bus::index);
        let pmus: Vec<usize> = free.filter(|&bus| equipped.is_none_or(|has| has[bus])).collect();
        let world = Self { dc, ac, injection_noise, pmu_noise, errors, pmus, radials: OnceLock::new() };
        errors.check(world.physics(), world.pmus.len()).map(|()| world)
    }

    fn physics(&self) -> Physics {
        if self.ac.is_some() { Physics::Ac } else { Physics::Dc }
    }

    /// The angles that PMUs read before a trial's event.
    pub fn before<'a>(&'a self, observed: &'a Observed) -> &'a [f64] {
        observed.before.as_deref().unwrap_or_else(|| self.ac.as_ref().map_or(&self.dc.angles, |ac| ac.angles()))
    }

    /// What PMUs would read after each event, with noise and errors from its seed.
    pub fn observe(&self, trials: &[(&Event, u64)]) -> Vec<Result<Observed>> {
        // An event that cuts buses off needs the controls of a drawn grid, and must not take its neighbours along.
        let alike = trials.chunk_by(|a, b| self.needs_drawn_grid(a.0) == self.needs_drawn_grid(b.0));
        alike.flat_map(|run| run.chunks(TOGETHER)).flat_map(|some| self.observe_together(some)).collect()
    }

    fn needs_drawn_grid(&self, event: &Event) -> bool {
        let is_exact = FieldErrors { bad_pmus: 0, ..self.errors } == FieldErrors::default();
        !is_exact || event.line_changes().any(|(_, change)| change == LineChange::RadialOutage)
    }

    fn observe_together(&self, trials: &[(&Event, u64)]) -> Vec<Result<Observed>> {
        let mut generators: Vec<_> = trials.iter().map(|&(_, seed)| generator(seed)).collect();
        let noises = generators.iter_mut().map(|rng| draw(self.injection_noise.iter().copied(), rng));
        let mut all = match self.needs_drawn_grid(trials[0].0) {
            true => self.on_drawn_grids(trials, noises),
            false => self.on_the_case(trials, noises),
        };
        for (observed, rng) in all.iter_mut().zip(&mut generators) {
            let Ok(Observed { changes, before }) = observed else { continue };
            let errors = draw(self.pmu_noise.iter().copied(), rng);
            changes.iter_mut().zip(&errors).for_each(|(change, error)| *change += error);
            if let Some(before) = before {
                // The error of a change is that after the event less that before it, each of half the variance.
                let common = draw(self.pmu_noise.iter().copied(), rng);
                (0..errors.len()).for_each(|bus| before[bus] += (common[bus] - errors[bus]) / 2.0);
            }
            let mut sound = if self.errors.bad_pmus > 0 { self.pmus.clone() } else { Vec::new() };
            for _ in 0..self.errors.bad_pmus {
                let bus = sound.swap_remove(rng.random_range(0..sound.len() as u32) as usize);
                changes[bus] +=
                    rng.random_range(JUMP_DEG[0]..JUMP_DEG[1]).to_radians() * if rng.random() { 1.0 } else { -1.0 };
            }
        }
        all
    }

    /// All events start from the case's solution.
    fn on_the_case(&self, trials: &[(&Event, u64)], noises: impl Iterator<Item = Vec<f64>>) -> Vec<Result<Observed>> {
        let disturbances = trials.iter().zip(noises).map(|(&(event, _), mut injection)| {
            add_steps(&self.dc.grid, event, &mut injection);
            Disturbance { event, injection }
        });
        let all = match &self.ac {
            Some(ac) => ac.changes(&Vec::from_iter(disturbances)),
            None => self.dc.changes(disturbances.collect()),
        };
        all.into_iter().map(|changes| Ok(Observed { changes: changes?, before: None })).collect()
    }

    fn on_drawn_grids(
        &self,
        trials: &[(&Event, u64)],
        noises: impl Iterator<Item = Vec<f64>>,
    ) -> Vec<Result<Observed>> {
        let (case, errors) = (&*self.dc, &self.errors);
        let (imperfect, radials) = (Imperfect { case, errors }, self.radials.get_or_init(|| Radials::of(&case.grid)));
        let trials = trials.iter().zip(noises).map(|(&(event, seed), noise)| {
            let grid = drawn(&case.grid, errors, &mut generator(derive(seed, Stream::Errors, [])));
            DrawnTrial::new(grid, event, noise, radials)
        });
        let all = match self.physics() {
            Physics::Ac => imperfect.ac(&Vec::from_iter(trials)),
            Physics::Dc => trials.map(|trial| imperfect.dc(trial)).collect(),
        };
        let observed = |Flows { before, after }| Observed {
            changes: after.iter().zip(&before).map(|(post, pre)| post - pre).collect(),
            before: Some(before),
        };
        all.into_iter().map(|flows| flows.map(observed)).collect()
    }
}
