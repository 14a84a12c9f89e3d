//! The true world of a trial, which no rule sees.

use std::sync::{Arc, OnceLock};

use rand::RngExt;

use super::FieldErrors;
use super::imperfect::{Flows, Scene, drawn};
use crate::error::Result;
use crate::flow::{Ac, Dc, Disturbance, Noise, Physics, draw};
use crate::grid::{Bus, Change, Event, LineChange, Radials};
use crate::random::{Stream, derive, generator};

/// The least and the most that a bad PMU jumps, in degrees.
const JUMP_DEG: [f64; 2] = [1.0, 5.0];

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
        let mut generators: Vec<_> = trials.iter().map(|&(_, seed)| generator(seed)).collect();
        let noises = generators.iter_mut().map(|rng| draw(self.injection_noise.iter().copied(), rng));
        let is_radial = |change: &Change| matches!(change, Change::Line(_, LineChange::RadialOutage));
        let is_exact = FieldErrors { bad_pmus: 0, ..self.errors } == FieldErrors::default();
        let mut all: Vec<Result<Observed>> =
            match is_exact && !trials.iter().any(|(event, _)| event.changes().iter().any(is_radial)) {
                true => self.on_the_case(trials.iter().map(|&(event, _)| event).zip(noises)),
                false => trials
                    .iter()
                    .zip(noises)
                    .map(|(&(event, seed), noise)| self.on_a_drawn_grid(event, seed, noise))
                    .collect(),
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

    /// All events start from the case's solution, and reuse its factors.
    fn on_the_case<'a>(&self, trials: impl Iterator<Item = (&'a Event, Vec<f64>)>) -> Vec<Result<Observed>> {
        let (grid, n) = (&self.dc.grid, self.dc.grid.bus_count());
        let disturbances = trials.map(|(event, mut injection)| {
            for (bus, change) in event.bus_changes() {
                injection.resize(2 * n, 0.0);
                let [active, reactive] = change.step(grid, bus);
                injection[bus.index()] += active;
                injection[n + bus.index()] += reactive;
            }
            Disturbance { event, injection }
        });
        let all: Vec<Result<Vec<f64>>> = match &self.ac {
            Some(ac) => disturbances.map(|disturbance| ac.changes(&disturbance)).collect(),
            None => self.dc.changes(disturbances.collect()),
        };
        all.into_iter().map(|changes| Ok(Observed { changes: changes?, before: None })).collect()
    }

    fn on_a_drawn_grid(&self, event: &Event, seed: u64, noise: Vec<f64>) -> Result<Observed> {
        let (case, errors, radials) =
            (&*self.dc, &self.errors, self.radials.get_or_init(|| Radials::of(&self.dc.grid)));
        let grid = drawn(&case.grid, errors, &mut generator(derive(seed, Stream::Errors, [])));
        let Flows { before, after } = Scene { case, radials, errors, grid, event, noise }.solve(self.physics())?;
        Ok(Observed {
            changes: after.iter().zip(&before).map(|(post, pre)| post - pre).collect(),
            before: Some(before),
        })
    }
}
