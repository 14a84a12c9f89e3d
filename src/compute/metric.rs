//! The bus-metric kernel:
//! `M_i = ½ Σ_{j measured} [I_ij + r_ij² (z_j² − 1)] + max_S (1 / 2|S|) Σ_{j∈S} I_ij`.
//!
//! `S` holds i and open buses. By Theorem 1 only neighbours count, and then the best `S` is a
//! prefix of them by falling `I_ij`.

use std::any::Any;

use crate::grid::{Bus, Lists};
use crate::tables::Tables;

/// Metrics this close are equal.
pub const METRIC_TIE: f64 = 1e-9;

/// One neighbour j of a bus i.
#[derive(Clone, Copy, Debug)]
pub struct Spoke {
    pub bus: u32,
    /// `r_ij²`.
    pub share: f64,
    /// `I_ij = −ln(1 − r_ij²)`.
    pub information: f64,
}

/// The neighbours of every bus, under the intact grid and under each event.
#[derive(Debug)]
pub struct Stars {
    /// What devices keep of them.
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub tables: Tables,
    /// Spokes by falling information. Star i is bus i's in the intact grid; later ones serve events.
    pub spokes: Lists<Spoke>,
    /// For each event, the `(bus, star)` pairs that differ from the intact grid.
    pub events: Lists<(u32, u32)>,
    /// For each bus, its stars under all the events.
    #[cfg_attr(not(feature = "gpu"), allow(dead_code))]
    pub variants: Lists<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Open,
    Measured,
    /// A reference bus, or one without a PMU.
    Absent,
}

/// What a device keeps of one trial between its steps.
pub type Resident = Option<Box<dyn Any + Send>>;

/// What is known of each bus.
#[derive(Debug)]
pub struct Known<'a> {
    pub status: &'a [Status],
    /// `z² − 1` at the measured buses.
    pub surprise: &'a [f64],
}

#[derive(Debug)]
pub struct MetricJob<'a> {
    pub known: Known<'a>,
    pub keep: usize,
    /// The buses whose status has changed, by being read and by going dark. Both lists only grow.
    pub changed: [&'a [Bus]; 2],
    pub resident: &'a mut Resident,
}

impl Known<'_> {
    /// The metric of one bus in one grid.
    #[inline]
    pub fn metric(&self, star: &[Spoke]) -> f64 {
        let (mut seen, mut ahead, mut sum, mut size) = (0.0, 0.0f64, 0.0, 1.0);
        for spoke in star {
            match self.status[spoke.bus as usize] {
                Status::Measured => seen += spoke.information + spoke.share * self.surprise[spoke.bus as usize],
                Status::Open => {
                    (sum, size) = (sum + spoke.information, size + 1.0);
                    ahead = ahead.max(sum / size);
                }
                Status::Absent => {}
            }
        }
        0.5 * (seen + ahead)
    }

    /// The largest metric of `bus` over all the events.
    pub fn exact(&self, stars: &Stars, bus: usize) -> f64 {
        let under = |event: usize| {
            let changed = stars.events.get(event).iter().find(|patch| patch.0 as usize == bus);
            self.metric(stars.spokes.get(changed.map_or(bus, |patch| patch.1 as usize)))
        };
        (0..stars.events.count()).map(under).fold(f64::NEG_INFINITY, f64::max)
    }

    /// The same number, from only the events that differ at `bus`. It settles what a device has searched in full.
    #[cfg(feature = "gpu")]
    pub fn by_own_stars(&self, stars: &Stars, bus: usize) -> f64 {
        let metrics = stars.variants.get(bus).iter().map(|&star| self.metric(stars.spokes.get(star as usize)));
        metrics.fold(f64::NEG_INFINITY, f64::max)
    }
}
