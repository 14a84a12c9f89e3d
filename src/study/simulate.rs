//! Making the angles that PMUs would read after an event.

use std::sync::Arc;

use serde::Serialize;

use super::plan::{Stream, derive, generator};
use crate::error::{Error, Result};
use crate::flow::{Ac, Dc, Disturbance, Noise, Physics, draw};
use crate::grid::{Bus, BusNumber, Event, Grid};

/// One event to simulate. The default is no event and no noise, under the DC equations.
///
/// ```
/// use gridloc::{Grid, Simulation};
/// let grid = Grid::load("case14")?;
/// let mut simulation = Simulation::default();
/// simulation.event = simulation.event.with_outage(grid.line("9-14")?);
/// let bus_14 = simulation.run(&grid)?[13];
/// assert!((bus_14.post_deg - -20.360613722).abs() < 1e-6);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulation {
    /// What happens to the lines.
    pub event: Event,
    /// Steps in the power injected at buses, in MW. A lost generator is negative, a lost load positive.
    pub injections: Vec<(Bus, f64)>,
    /// The equations to solve.
    pub truth: Physics,
    /// Added after the event.
    pub noise: Noise,
    /// Fixes the noise.
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            event: Event::default(),
            injections: Vec::new(),
            truth: Physics::Dc,
            noise: Noise::new(0.0, 0.0),
            seed: 0,
        }
    }
}

/// A bus's angle before and after an event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BusAngles {
    /// The bus.
    pub bus: BusNumber,
    /// Degrees.
    pub pre_deg: f64,
    /// Degrees.
    pub post_deg: f64,
}

impl Simulation {
    /// The angles of every live bus, in the file's order.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the event splits the grid or a number is out of range, and
    /// [`Error::Numerical`] if a power flow has no solution.
    pub fn run(&self, grid: &Grid) -> Result<Vec<BusAngles>> {
        self.noise.check()?;
        self.event.check(grid)?;
        let dc = Arc::new(Dc::new(Arc::new(grid.clone()))?);
        let ac = (self.truth == Physics::Ac).then(|| Ac::new(&dc).map(Arc::new)).transpose()?;
        let mut world = World::new(dc, ac, self.noise);
        for &(bus, megawatts) in &self.injections {
            let number = grid.number(bus);
            if grid.is_reference(bus) {
                return Err(Error::Invalid(format!(
                    "--inject: bus {number} is the reference, which takes any step back and moves no angle"
                )));
            }
            if !(-1e12..=1e12).contains(&megawatts) {
                return Err(Error::Invalid(format!(
                    "--inject: the step at bus {number} must be within ±1e12 MW, not {megawatts:?}"
                )));
            }
            world.steps.push((bus, megawatts / grid.base_mva));
        }
        let changes = world.changes(&[(&self.event, derive(self.seed, Stream::Noise, []))]).remove(0)?;
        let before = world.ac.as_ref().map_or(&world.dc.angles[..], |ac| ac.angles());
        let angles = |bus: Bus| {
            let (pre, change) = (before[bus.index()], changes[bus.index()]);
            BusAngles { bus: grid.number(bus), pre_deg: pre.to_degrees(), post_deg: (pre + change).to_degrees() }
        };
        Ok(grid.buses().map(angles).collect())
    }
}

/// The truth of a study: its equations and its noise.
pub struct World {
    dc: Arc<Dc>,
    /// Present if the truth is AC.
    ac: Option<Arc<Ac>>,
    /// Standard deviations at each bus, zero at the references; empty for no noise.
    injection_noise: Vec<f64>,
    pmu_noise: Vec<f64>,
    steps: Vec<(Bus, f64)>,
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
