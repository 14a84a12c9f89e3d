//! Making the angles that PMUs would read after an event.

mod errors;
mod imperfect;
mod recording;
mod simulator;
mod world;

pub use errors::{FieldErrors, Pmus};
pub use simulator::Simulator;
pub use world::{Observed, World};

use crate::error::{Error, Result};
use crate::flow::{Noise, Physics};
use crate::grid::{Bus, BusChange, Change, Event, Grid};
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
    /// What happens.
    pub event: Event,
    /// Steps in the power injected at buses, in MW. A lost generator is negative, a lost load positive.
    pub injections: Vec<(Bus, f64)>,
    /// The equations to solve.
    pub truth: Physics,
    /// Added after the event.
    pub noise: Noise,
    /// How the grid and its PMUs differ from the case.
    pub errors: FieldErrors,
    /// The buses that have a PMU. By default all.
    pub pmus: Option<Pmus>,
    /// Fixes the noise and the errors.
    pub seed: u64,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            event: Event::default(),
            injections: Vec::new(),
            truth: Physics::Dc,
            noise: Noise::new(0.0, 0.0),
            errors: FieldErrors::default(),
            pmus: None,
            seed: 0,
        }
    }
}

impl Simulation {
    /// The angles of every live bus that has a PMU, in the file's order. One that loses its supply has NaN after.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the event splits the grid or a number is out of range, and
    /// [`Error::Numerical`] if a power flow has no solution.
    pub fn run(&self, grid: &Grid) -> Result<Vec<BusAngles>> {
        let steps = self.injections.iter().map(|&(bus, megawatts)| Change::Bus(bus, BusChange::Step(megawatts)));
        let event = steps.fold(self.event.clone(), Event::with);
        self.check(grid, &event)?;
        self.simulator(grid)?.observe(&[(&event, derive(self.seed, Stream::Noise, []))]).remove(0)
    }

    /// Refuses an event that cannot be simulated under these settings.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it splits the grid, steps the reference's injection, or has a number out of range.
    pub fn check(&self, grid: &Grid, event: &Event) -> Result<()> {
        event.check(grid)?;
        for (bus, change) in event.bus_changes() {
            let number = grid.number(bus);
            if grid.is_reference(bus) && !self.errors.shared_slack {
                return Err(Error::Invalid(format!(
                    "--inject: bus {number} is the reference, which takes any step back and moves no angle"
                )));
            }
            if let BusChange::Step(megawatts) = change
                && !(-1e12..=1e12).contains(&megawatts)
            {
                return Err(Error::Invalid(format!(
                    "--inject: the step at bus {number} must be within ±1e12 MW, not {megawatts:?}"
                )));
            }
        }
        Ok(())
    }
}
