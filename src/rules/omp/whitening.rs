//! Whitening with the boundary reduction.
//!
//! Where a bus and all its neighbours are measured, `(H Δθ)_i = (M s + n)_i` is a reading of
//! that bus's own injection: already white, and touched by a few lines only. Such buses are the
//! *interior*. The other measured buses, the *boundary*, keep their rows of `T`, with the
//! interior columns zeroed and the now known part taken off their readings. Only they need
//! dense work. This holds for the DC model with independent injections and exact PMUs;
//! otherwise the interior is left empty.

use std::sync::{Arc, OnceLock};

use super::interior::{Injections, NOWHERE, marked, split};
use super::whitener::{Boundary, Factored};
use crate::compute::{BLIND, Column, Dictionary, PANEL, Projection, TableId, combination};
use crate::error::{Error, Result};
use crate::flow::{Row, Sensitivity};
use crate::grid::{Bus, Lists};
use crate::simd::{prefetch, vectorized};
use crate::vector::add_scaled;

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
    /// For each boundary entry, that entry of the whitened column of each *rim* bus: an end of a
    /// near line that is not interior.
    pub rim: Lists<f64>,
    /// With no boundary: for each slot, the places in `near` of its lines.
    pub touching: Option<Lists<usize>>,
    /// Interior and rim buses together.
    pub slots: usize,
    injections: Injections,
    boundary_places: Vec<u32>,
    /// `T_BI σ_I`, in panels.
    interior_columns: Vec<Column>,
}

impl Whitening {
    /// `earlier` is the same trial's last whitening, whose rows need no solving again.
    pub fn new(
        dictionary: &Dictionary,
        measured: &[Bus],
        shared: Option<TableId>,
        earlier: Option<&Self>,
        memory: usize,
    ) -> Result<Self> {
        let places = places(&dictionary.sensitivity, measured);
        let (interior, boundary) = split(&dictionary.sensitivity, &places);
        let rows =
            |boundary: &[usize]| rows(&dictionary.sensitivity, boundary, earlier.map(|earlier| &earlier.projection));
        let mut whitening = Self::of(dictionary, places, &interior, boundary, rows, memory)?;
        whitening.projection.shared = shared;
        Ok(whitening)
    }

    /// With no interior, and the buses in the order of reading. Its first k entries are then those of the first k buses.
    pub fn in_order(dictionary: &Dictionary, measured: &[Bus], memory: usize) -> Result<Self> {
        let (sensitivity, boundary) = (&dictionary.sensitivity, measured.iter().map(|bus| bus.index()).collect());
        Self::of(
            dictionary,
            places(sensitivity, measured),
            &[],
            boundary,
            |boundary| sensitivity.rows(boundary),
            memory,
        )
    }

    /// Whether the interior of these buses is large enough to be worth a factorization for each budget.
    pub fn gains_from_interior(sensitivity: &Sensitivity, measured: &[Bus]) -> bool {
        3 * split(sensitivity, &places(sensitivity, measured)).0.len() > measured.len()
    }

    fn of(
        dictionary: &Dictionary,
        places: Vec<u32>,
        interior: &[usize],
        boundary: Vec<usize>,
        rows: impl FnOnce(&[usize]) -> Vec<Row>,
        memory: usize,
    ) -> Result<Self> {
        let (sensitivity, measured) = (&*dictionary.sensitivity, interior.len() + boundary.len());
        let needed = boundary.len() * (2 * boundary.len() + places.len()) * size_of::<f64>();
        if needed > memory.max(ALWAYS_ALLOWED) {
            return Err(Error::Invalid(format!(
                "OMP on these {measured} buses needs {} MiB of dense work; raise --memory, lower the budget, or use --decide bayes",
                needed >> 20
            )));
        }

        let deviations: Vec<f64> = interior.iter().map(|&bus| sensitivity.spread.deviation(bus)).collect();
        let scales: Vec<f64> = deviations.iter().map(|deviation| 1.0 / deviation).collect();
        let injections = Injections::new(&sensitivity.grid, interior, &places, measured);
        let rows = rows(&boundary);
        let interior_columns = interior_columns(&rows, interior, &deviations);
        let Factored { whitener, parents } =
            Boundary { sensitivity, buses: &boundary, rows: &rows, interior, interior_columns: &interior_columns }
                .factor()?;

        let boundary_places = boundary.iter().map(|&bus| places[bus]).collect();
        let projection =
            Projection { shared: None, boundary, rows, whitener, parents, near: Vec::new(), norms: OnceLock::new() };
        let mut whitening = Self {
            projection,
            near: Vec::new(),
            scales,
            rim: Lists::default(),
            slots: 0,
            touching: None,
            injections,
            boundary_places,
            interior_columns,
        };
        if !interior.is_empty() {
            whitening.find_near(dictionary, interior, places);
        }
        Ok(whitening)
    }

    /// Lists the near lines with their `‖a‖²`, and whitens the columns `W T e_i` of their rim buses.
    fn find_near(&mut self, dictionary: &Dictionary, interior: &[usize], mut slots: Vec<u32>) {
        slots.fill(NOWHERE);
        self.projection.near = vec![false; dictionary.ends.len()];
        for (&bus, slot) in interior.iter().zip(0..) {
            slots[bus] = slot;
            dictionary.incident.get(bus).iter().for_each(|&atom| self.projection.near[atom as usize] = true);
        }
        let mut rim = Vec::with_capacity(self.projection.rows.len() + 1);
        let mut slot = |bus: u32| {
            let slot = &mut slots[bus as usize];
            if *slot == NOWHERE {
                *slot = (interior.len() + rim.len()) as u32;
                rim.push(bus as usize);
            }
            *slot
        };
        let near =
            |atom: usize| Near { atom: atom as u32, slots: dictionary.ends[atom].map(&mut slot), inverse_norm: 0.0 };
        self.near = marked(&self.projection.near).into_iter().map(near).collect();

        let size = self.projection.rows.len();
        let mut raw = Lists::with_capacity(size, size * rim.len());
        self.projection.rows.iter().for_each(|row| raw.push(rim.iter().map(|&bus| row[bus])));
        self.rim = Lists { starts: raw.starts.clone(), items: vec![0.0; raw.items.len()] };
        let mut norms: Vec<f64> =
            self.scales.iter().map(|scale| scale * scale).chain(rim.iter().map(|_| 0.0)).collect();
        for (i, entries) in self.rim.items.chunks_mut(rim.len().max(1)).enumerate() {
            add_scaled(
                entries,
                (0..=i).map(|k| self.projection.whitener[(i, k)]).zip(raw.items.chunks_exact(rim.len())),
            );
            norms[interior.len()..].iter_mut().zip(entries).for_each(|(norm, entry)| *norm += *entry * *entry);
        }
        self.slots = norms.len();
        let ends = self.near.iter().enumerate().flat_map(|(place, near)| near.slots.map(|slot| (slot as usize, place)));
        self.touching = (size == 0).then(|| Lists::grouped(self.slots, ends));
        for near in &mut self.near {
            // The two columns are orthogonal, since one of them is an interior unit vector.
            let norm = norms[near.slots[0] as usize] + norms[near.slots[1] as usize];
            near.inverse_norm = if norm < BLIND { 0.0 } else { 1.0 / norm };
        }
    }

    /// The whitened readings: `y_I = (H Δθ)_I / σ_I`, and `y_B = W (Δθ_B − T_BI σ_I y_I)`.
    pub fn apply(&self, changes: &[f64], scratch: &mut Vec<f64>) -> Vec<f64> {
        let (mut whitened, interior) = (Vec::with_capacity(changes.len()), self.scales.len());
        whitened.extend(self.injections.of(changes, scratch).zip(&self.scales).map(|(p, scale)| p * scale));
        if self.boundary_places.is_empty() {
            return whitened;
        }
        let mut raw: Vec<f64> = self.boundary_places.iter().map(|&place| changes[place as usize]).collect();
        vectorized(
            #[inline(always)]
            || {
                for (raw, columns) in raw.chunks_mut(PANEL).zip(self.interior_columns.chunks(interior.max(1))) {
                    raw.iter_mut().zip(combination(columns, &whitened)).for_each(|(raw, known)| *raw -= known);
                }
            },
        );
        whitened.extend(self.projection.whitener.times(&raw));
        whitened
    }

    /// The product of a vector with these `boundary` entries with each rim bus's column.
    #[inline]
    pub fn rim_products(&self, boundary: &[f64], products: &mut [f64]) {
        products.fill(0.0);
        if !boundary.is_empty() {
            add_scaled(products, (0..).zip(boundary).map(|(i, &entry)| (entry, self.rim.get(i))));
        }
    }

    /// Roughly the memory that keeping this takes, counting the rows that no cache holds.
    pub fn bytes(&self) -> usize {
        let rows: usize =
            self.projection.rows.iter().filter(|row| Arc::strong_count(row) == 1).map(|row| row.len()).sum();
        let lists = PANEL * self.interior_columns.len() + self.rim.items.len() + 3 * self.near.len();
        size_of::<f64>()
            * (rows + lists + PANEL * self.projection.whitener.columns.len() + 4 * self.boundary_places.len())
            + self.projection.near.len()
            + self.injections.bytes()
    }
}

/// The place of each bus among the readings.
fn places(sensitivity: &Sensitivity, measured: &[Bus]) -> Vec<u32> {
    let mut places = vec![NOWHERE; sensitivity.grid.bus_count()];
    measured.iter().zip(0..).for_each(|(bus, place)| places[bus.index()] = place);
    places
}

fn rows(sensitivity: &Sensitivity, boundary: &[usize], earlier: Option<&Projection>) -> Vec<Row> {
    let Some(earlier) = earlier else { return sensitivity.rows(boundary) };
    let kept = |bus: &usize| earlier.boundary.binary_search(bus).ok().map(|place| earlier.rows[place].clone());
    let missing: Vec<usize> = boundary.iter().copied().filter(|bus| kept(bus).is_none()).collect();
    let mut solved = sensitivity.rows(&missing).into_iter();
    boundary.iter().filter_map(|bus| kept(bus).or_else(|| solved.next())).collect()
}

fn interior_columns(rows: &[Row], interior: &[usize], deviations: &[f64]) -> Vec<Column> {
    let mut columns = vec![[0.0; PANEL]; rows.len().div_ceil(PANEL) * interior.len()];
    for (a, row) in rows.iter().enumerate().filter(|_| !interior.is_empty()) {
        let (row, next) = (&row[..], &rows[(a + 1).min(rows.len() - 1)][..]);
        for (column, (&bus, deviation)) in
            columns[a / PANEL * interior.len()..].iter_mut().zip(interior.iter().zip(deviations))
        {
            prefetch(next, bus);
            column[a % PANEL] = row[bus] * deviation;
        }
    }
    columns
}
