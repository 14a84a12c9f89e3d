//! Whitening with the boundary reduction.
//!
//! Where a bus and all its neighbours are measured, `(H Δθ)_i = (M s + n)_i` is a reading of
//! that bus's own injection: already white, and touched by a few lines only. Such buses are the
//! *interior*. The other measured buses, the *boundary*, keep their rows of `T`, with the
//! interior columns zeroed and the now known part taken off their readings. Only they need
//! dense work. This holds for the DC model with independent injections and exact PMUs;
//! otherwise the interior is left empty.

use std::sync::OnceLock;

use super::whitener::Boundary;
use crate::compute::vector::dot;
use crate::compute::{BLIND, Dictionary, Projection, TableId};
use crate::error::{Error, Result};
use crate::flow::{Physics, Sensitivity, Spread};
use crate::grid::{Bus, Lists};

const NOWHERE: u32 = u32::MAX;
/// Dense work up to this many bytes is never refused, however small `--memory` is.
const ALWAYS_ALLOWED: usize = 1 << 30;

/// A line with an end in the interior. Its atom is the difference of its ends' columns.
#[derive(Clone, Copy, Debug)]
pub struct Near {
    pub atom: u32,
    /// For each end: an interior bus's place, or the interior's size plus a rim bus's place.
    pub slots: [u32; 2],
    /// `1 / ‖a‖²`, or zero if the line cannot be seen.
    pub inverse_norm: f64,
}

/// A whitened vector holds the interior's entries and then the boundary's.
#[derive(Debug)]
pub struct Whitening {
    pub projection: Projection,
    /// By rising atom.
    pub near: Vec<Near>,
    /// One over the standard deviation at each interior bus.
    pub scales: Vec<f64>,
    /// The whitened column of each *rim* bus: an end of a near line that is not interior.
    pub rim: Lists<f64>,
    /// Each interior bus's row of `H`, scaled, as `(place among the readings, entry)`.
    laplacian: Lists<(u32, f64)>,
    boundary_places: Vec<u32>,
    leak: Vec<f64>,
}

impl Whitening {
    pub fn new(dictionary: &Dictionary, measured: &[usize], shared: Option<TableId>, memory: usize) -> Result<Self> {
        let sensitivity = &*dictionary.sensitivity;
        let mut places = vec![NOWHERE; sensitivity.grid.bus_count()];
        measured.iter().zip(0..).for_each(|(&bus, place)| places[bus] = place);
        let (interior, boundary) = split(sensitivity, measured, &places);
        let needed = boundary.len() * (2 * boundary.len() + places.len()) * size_of::<f64>();
        if needed > memory.max(ALWAYS_ALLOWED) {
            return Err(Error::Invalid(format!(
                "OMP on these {} buses needs {} MiB of dense work; raise --memory, lower the budget, or use --decide bayes",
                measured.len(),
                needed >> 20
            )));
        }

        let scales: Vec<f64> = interior.iter().map(|&bus| 1.0 / sensitivity.spread.deviation(bus)).collect();
        let mut laplacian = Lists::default();
        for (&bus, scale) in interior.iter().zip(&scales) {
            let (grid, own) = (&sensitivity.grid, places[bus]);
            let susceptances = grid.corridor_susceptance.get(bus);
            let others = grid
                .neighbours(Bus::new(bus))
                .iter()
                .zip(susceptances)
                .map(|(other, b)| (places[other.index()], -b * scale));
            laplacian.push(
                others.filter(|entry| entry.0 != NOWHERE).chain([(own, susceptances.iter().sum::<f64>() * scale)]),
            );
        }
        let rows = sensitivity.rows(&boundary);
        let deviations: Vec<f64> = interior.iter().map(|&bus| sensitivity.spread.deviation(bus)).collect();
        let mut leak = Vec::with_capacity(rows.len() * interior.len());
        for row in &rows {
            leak.extend(interior.iter().zip(&deviations).map(|(&bus, deviation)| row[bus] * deviation));
        }
        let whitener =
            Boundary { sensitivity, buses: &boundary, rows: &rows, interior: &interior, leak: &leak }.whitener()?;

        let boundary_places = boundary.iter().map(|&bus| places[bus]).collect();
        let near = vec![false; dictionary.ends.len()];
        let projection = Projection { shared, boundary, rows, whitener, near, norms: OnceLock::new() };
        let mut whitening =
            Self { projection, near: Vec::new(), scales, rim: Lists::default(), laplacian, boundary_places, leak };
        places.fill(NOWHERE);
        whitening.find_near(dictionary, &interior, places);
        Ok(whitening)
    }

    fn find_near(&mut self, dictionary: &Dictionary, interior: &[usize], mut slots: Vec<u32>) {
        let mut norms: Vec<f64> = self.scales.iter().map(|scale| scale * scale).collect();
        for (&bus, slot) in interior.iter().zip(0..) {
            slots[bus] = slot;
            dictionary.incident.get(bus).iter().for_each(|&atom| self.projection.near[atom as usize] = true);
        }
        let projection = &self.projection;
        for (atom, _) in (0..).zip(&projection.near).filter(|entry| *entry.1) {
            let ends = dictionary.ends[atom as usize].map(|bus| {
                let slot = &mut slots[bus as usize];
                if *slot == NOWHERE {
                    let raw: Vec<f64> = projection.rows.iter().map(|row| row[bus as usize]).collect();
                    let column = projection.whiten(&raw);
                    *slot = norms.len() as u32;
                    norms.push(dot(&column, &column));
                    self.rim.push(column);
                }
                *slot
            });
            // The two columns are orthogonal, since one of them is an interior unit vector.
            let norm = norms[ends[0] as usize] + norms[ends[1] as usize];
            self.near.push(Near { atom, slots: ends, inverse_norm: if norm < BLIND { 0.0 } else { 1.0 / norm } });
        }
    }

    /// The whitened readings `y`.
    pub fn apply(&self, changes: &[f64]) -> Vec<f64> {
        let (mut whitened, interior) = (Vec::with_capacity(changes.len()), self.scales.len());
        let injection = |i: usize| {
            self.laplacian.get(i).iter().fold(0.0, |sum, &(place, entry)| sum + entry * changes[place as usize])
        };
        whitened.extend((0..interior).map(injection));
        let unexplained = |(a, &place): (usize, &u32)| {
            changes[place as usize] - dot(&self.leak[a * interior..][..interior], &whitened)
        };
        let raw: Vec<f64> = self.boundary_places.iter().enumerate().map(unexplained).collect();
        whitened.extend(self.projection.whiten(&raw));
        whitened
    }

    /// Roughly the memory that keeping this takes, counting rows that no cache may hold.
    pub fn bytes(&self) -> usize {
        let rows: usize = self.projection.rows.iter().map(|row| row.len()).sum();
        let lists = self.leak.len() + self.rim.items.len() + 2 * self.laplacian.items.len() + 3 * self.near.len();
        size_of::<f64>() * (rows + lists + self.projection.whitener.len() + self.projection.near.len())
    }
}

/// The interior and the boundary, each in the order of measurement.
fn split(sensitivity: &Sensitivity, measured: &[usize], places: &[u32]) -> (Vec<usize>, Vec<usize>) {
    let grid = &sensitivity.grid;
    let reducible = sensitivity.physics == Physics::Dc
        && sensitivity.pmu_variance == 0.0
        && matches!(sensitivity.spread, Spread::Independent(_));
    let known = |bus: &Bus| places[bus.index()] != NOWHERE || sensitivity.anchor(bus.index()) == bus.index();
    let is_interior = |bus: Bus| reducible && grid.neighbours(bus).iter().all(known) && !grid.is_reference(bus);
    measured.iter().partition(|&&bus| is_interior(Bus::new(bus)))
}
