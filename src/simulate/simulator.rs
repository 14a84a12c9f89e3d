//! Many events on one solved base case.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Observed, Simulation, World};
use crate::error::Result;
use crate::flow::{Ac, Dc, Physics};
use crate::grid::{Bus, BusNumber, Event, Grid};
use crate::locate::BusAngles;
use crate::random::{Stream, derive};

/// The events that a thread solves together.
const BLOCK: usize = 16;
/// A first key that no branch row has, so that these draws are never those of a sweep.
const APART: u64 = u64::MAX;

/// Simulates many events with the truth, noise, errors, PMUs and seed of one [`Simulation`].
///
/// ```
/// use gridloc::{Event, Grid, Simulation};
/// let grid = Grid::load("case14")?;
/// let events = [Event::default(), Event::default().with_outage(grid.line("9-14")?)];
/// let angles = Simulation::default().simulator(&grid)?.run(&events, 0);
/// let bus_14 = angles[1].as_ref().unwrap()[13];
/// assert!((bus_14.post_deg - -20.360613722).abs() < 1e-6);
/// # Ok::<(), gridloc::Error>(())
/// ```
pub struct Simulator {
    settings: Simulation,
    grid: Arc<Grid>,
    world: World,
    /// Those that have a PMU.
    buses: Vec<Bus>,
}

impl Simulation {
    /// Solves the base case, for events other than this one's.
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid) if a number is out of range, and
    /// [`Error::Numerical`](crate::Error::Numerical) if the base case has no solution.
    pub fn simulator(&self, grid: &Grid) -> Result<Simulator> {
        self.noise.check()?;
        let grid = Arc::new(grid.clone());
        let dc = Arc::new(Dc::new(Arc::clone(&grid))?);
        let ac = (self.truth == Physics::Ac).then(|| Ac::new(&dc).map(Arc::new)).transpose()?;
        let equipped = self.pmus.as_ref().map(|pmus| pmus.equipped(&grid, self.seed)).transpose()?;
        let world = World::new(dc, ac, self.noise, self.errors, equipped.as_deref())?;
        let buses = grid.buses().filter(|bus| equipped.as_ref().is_none_or(|has| has[bus.index()])).collect();
        Ok(Simulator { settings: self.clone(), grid, world, buses })
    }
}

impl Simulator {
    /// The buses that have a PMU, in the file's order.
    pub fn buses(&self) -> impl ExactSizeIterator<Item = BusNumber> + '_ {
        self.buses.iter().map(|&bus| self.grid.number(bus))
    }

    /// For each event what [`Simulation::run`] gives, on the threads of rayon's current pool. A failure spares the rest.
    ///
    /// The events take the draws from `first_draw` on. Noise and errors depend on the seed and the draw alone.
    pub fn run(&self, events: &[Event], first_draw: u64) -> Vec<Result<Vec<BusAngles>>> {
        let block = |(number, events): (usize, &[Event])| {
            let seed = |place: usize| {
                let draw = first_draw.wrapping_add((number * BLOCK + place) as u64);
                derive(self.settings.seed, Stream::Noise, [APART, draw])
            };
            let checks: Vec<Result<()>> = events.iter().map(|event| self.settings.check(&self.grid, event)).collect();
            let sound = (0..events.len()).filter(|&place| checks[place].is_ok());
            let mut solved =
                self.observe(&Vec::from_iter(sound.map(|place| (&events[place], seed(place))))).into_iter();
            let outcome = |check: Result<()>| check.map_or_else(|error| Some(Err(error)), |()| solved.next());
            checks.into_iter().filter_map(outcome).collect::<Vec<_>>()
        };
        events.par_chunks(BLOCK).enumerate().flat_map_iter(block).collect()
    }

    /// The angles after checked events, each with the seed of its noise.
    pub(super) fn observe(&self, trials: &[(&Event, u64)]) -> Vec<Result<Vec<BusAngles>>> {
        let table = |observed: Observed| {
            let (before, changes) = (self.world.before(&observed), &observed.changes);
            let angles = |&bus: &Bus| {
                let (pre, change) = (before[bus.index()], changes[bus.index()]);
                BusAngles {
                    bus: self.grid.number(bus),
                    pre_deg: pre.to_degrees(),
                    post_deg: (pre + change).to_degrees(),
                }
            };
            self.buses.iter().map(angles).collect()
        };
        self.world.observe(trials).into_iter().map(|observed| observed.map(table)).collect()
    }
}
