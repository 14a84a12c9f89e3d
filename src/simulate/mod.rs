//! Making the angles that PMUs would read after an event.

mod world;

use std::sync::Arc;

pub use world::World;

use crate::error::{Error, Result};
use crate::flow::{Ac, Dc, Noise, Physics};
use crate::grid::{Bus, Event, Grid};
use crate::locate::BusAngles;
use crate::random::{Stream, derive};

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
