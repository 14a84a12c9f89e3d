//! Theorem 1: the metric `M_i(t)` as the paper defines it, beside the shortcut that the rules use.

use crate::compute::{Known, Spoke, Status};
use crate::grid::{Bus, Event, Grid};
use crate::rules::{information, shares, star};

/// One choice of the next bus on a small grid.
pub struct Search {
    stars: Vec<Vec<Spoke>>,
    /// `r_ij²` for every pair of buses, zero between those that are not neighbours.
    shares: Vec<Vec<f64>>,
    status: Vec<Status>,
    /// `z² − 1` at the measured buses.
    surprise: Vec<f64>,
}

impl Search {
    /// Each further bus doubles the literal search.
    pub const MOST_BUSES: usize = 20;

    /// The first choice, with nothing measured. `None` above [`Self::MOST_BUSES`].
    pub fn new(grid: &Grid) -> Option<Self> {
        let count = Some(grid.bus_count()).filter(|&count| count <= Self::MOST_BUSES)?;
        let row = |bus: Bus| {
            let mut row = vec![0.0; count];
            let corridors = grid.neighbours(bus).iter().zip(shares(grid.corridor_susceptance.get(bus.index())));
            corridors.for_each(|(other, share)| row[other.index()] = share);
            row
        };
        Some(Self {
            stars: grid.buses().map(|bus| star(grid, bus, &Event::default())).collect(),
            shares: grid.buses().map(row).collect(),
            status: grid
                .buses()
                .map(|bus| if grid.is_reference(bus) { Status::Absent } else { Status::Open })
                .collect(),
            surprise: vec![0.0; count],
        })
    }

    /// Takes `bus` to have read `z` standard deviations.
    pub fn measure(&mut self, bus: Bus, z: f64) {
        (self.status[bus.index()], self.surprise[bus.index()]) = (Status::Measured, z * z - 1.0);
    }

    fn buses(&self, status: Status) -> impl Iterator<Item = usize> + '_ {
        (0..self.status.len()).filter(move |&bus| self.status[bus] == status)
    }

    /// How many sets `S` the literal search visits, over all open buses.
    pub fn subsets(&self) -> u64 {
        let open = self.buses(Status::Open).count() as u64;
        open << open.saturating_sub(1)
    }

    /// The metric of each open bus, from a prefix of its neighbours.
    pub fn shortcut(&self) -> Vec<f64> {
        let job = Known { status: &self.status, surprise: &self.surprise };
        self.buses(Status::Open).map(|bus| job.metric(&self.stars[bus])).collect()
    }

    /// The metric of each open bus, from every subset of the other open buses.
    pub fn literal(&self) -> Vec<f64> {
        let metric = |bus: usize| {
            let shares = &self.shares[bus];
            let seen: f64 =
                self.buses(Status::Measured).map(|j| information(shares[j]) + shares[j] * self.surprise[j]).sum();
            let others: Vec<f64> =
                self.buses(Status::Open).filter(|&j| j != bus).map(|j| information(shares[j])).collect();
            let mean = |subset: u32| {
                let members = others.iter().enumerate().filter(|member| subset >> member.0 & 1 == 1);
                members.map(|member| member.1).sum::<f64>() / f64::from(subset.count_ones() + 1)
            };
            0.5 * (seen + (0..1 << others.len()).map(mean).fold(0.0, f64::max))
        };
        self.buses(Status::Open).map(metric).collect()
    }
}
