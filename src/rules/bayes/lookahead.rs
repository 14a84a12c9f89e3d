//! What a reading would add at each of a few buses: the noise left there, and the *shape* of each signature.
//!
//! Given the buses S, with `W` from their chain, bus b has the *field* `l_b = W C_Sb` and the variance `C_bb − ‖l_b‖²`.
//! A signature `a` has the shape `a_b − l_bᵀ W a_S`: the part that S does not explain. Buses and signatures keep their
//! places from step to step, so only newcomers cost more than an update of rank one. No loop runs over the grid.

use super::chain::{Chain, LANES};
use super::columns::{Column, Columns, Noise};
use super::model::{DRAWS, Model};
use super::panel::BUSES;
use crate::grid::Bus;
use crate::simd::{prefetch, vectorized};

/// On a large grid, where a signature costs a solve, one that has left the panel is kept for this many steps.
const KEPT_STEPS: usize = 8;
const NOWHERE: u16 = u16::MAX;

#[derive(Default)]
pub struct Lookahead {
    /// The buses that all is conditioned on: S.
    given: Vec<usize>,
    /// The bus in each place, and the place of each bus.
    pub buses: Vec<usize>,
    bus_places: Vec<u16>,
    /// For each of S, by place: `C_Sb`, and then the field.
    covariances: Vec<[f64; BUSES]>,
    fields: Vec<[f32; BUSES]>,
    /// By place, unless they are sampled.
    variances: Vec<f64>,
    /// The noise draws come first, and stay.
    shapes: Vec<Shape>,
    shape_places: Vec<u16>,
    scratch: Scratch,
}

struct Shape {
    /// `None` for a noise draw.
    signature: Option<usize>,
    column: Column,
    /// `W a_S`.
    white: Vec<f32>,
    values: [f32; BUSES],
    /// The size of S when it was last wanted.
    wanted_at: usize,
}

#[derive(Default)]
struct Scratch {
    places: Vec<usize>,
    signatures: Vec<usize>,
    lanes: Vec<[f64; LANES]>,
    rounded: Vec<[f32; LANES]>,
    whites: Vec<Vec<f32>>,
}

impl Lookahead {
    /// Conditions on the whole chain, and then makes room for `buses` and `signatures`.
    pub fn update(
        &mut self,
        model: &Model,
        columns: &Columns,
        chain: &Chain,
        buses: &[Bus],
        signatures: impl Iterator<Item = u32>,
    ) {
        vectorized!(|| {
            let follows = !self.bus_places.is_empty()
                && chain.buses.starts_with(&self.given)
                && chain.buses[self.given.len()..].iter().all(|&bus| self.bus_places[bus] != NOWHERE);
            let first_new = if follows { self.shapes.len() } else { 0 };
            if !follows {
                self.restart(model, columns, chain);
            }
            while self.given.len() < chain.buses.len() {
                self.condition(model, chain);
            }
            let first_new = first_new.min(self.replace_signatures(model, columns, signatures));
            self.replace_buses(buses);
            let places = std::mem::take(&mut self.scratch.places);
            for block in places.chunks(LANES) {
                self.admit_buses(model, columns, chain, block, first_new);
            }
            self.scratch.places = places;
            for first in (first_new..self.shapes.len()).step_by(LANES) {
                self.admit_shapes(chain, first);
            }
        });
    }

    /// One over the standard deviation of a reading in each place, or zero where `is_open` says no.
    #[inline(always)]
    pub fn scales(&self, model: &Model, is_open: impl Fn(Bus) -> bool) -> [f32; BUSES] {
        let mut scales = [0.0f32; BUSES];
        scales.iter_mut().zip(&self.variances).for_each(|(scale, variance)| *scale = variance.max(0.0) as f32);
        for draw in self.shapes.iter().take_while(|shape| shape.signature.is_none()) {
            scales.iter_mut().zip(&draw.values).for_each(|(scale, value)| *scale += value * value / DRAWS as f32);
        }
        let floor = (model.pmu_variance as f32).clamp(1e-30, 1e30);
        scales.iter_mut().for_each(|scale| *scale = (scale.min(1e30) + floor).sqrt().recip());
        let shut = |place: &usize| self.buses.get(*place).is_none_or(|&bus| !is_open(Bus::new(bus)));
        (0..BUSES).filter(shut).for_each(|place| scales[place] = 0.0);
        scales
    }

    #[inline(always)]
    pub fn shape(&self, signature: u32) -> &[f32; BUSES] {
        &self.shapes[usize::from(self.shape_places[signature as usize])].values
    }

    /// Starts with no bus and no signature, at the first step or after another selector's picks.
    fn restart(&mut self, model: &Model, columns: &Columns, chain: &Chain) {
        *self = Self {
            given: chain.buses.clone(),
            bus_places: vec![NOWHERE; model.grid().bus_count()],
            covariances: vec![[0.0; BUSES]; chain.buses.len()],
            fields: vec![[0.0; BUSES]; chain.buses.len()],
            shape_places: vec![NOWHERE; model.signature_count()],
            ..Self::default()
        };
        match &columns.noise {
            Noise::Exact(_) => self.variances = vec![0.0; BUSES],
            Noise::Sampled(draws) => draws.iter().for_each(|draw| self.push_shape(None, draw.clone())),
        }
    }

    fn push_shape(&mut self, signature: Option<usize>, column: Column) {
        let white = self.scratch.whites.pop().unwrap_or_else(|| Vec::with_capacity(64));
        self.shapes.push(Shape { signature, column, white, values: [0.0; BUSES], wanted_at: self.given.len() });
    }

    /// Adds the chain's next bus s to S. With `l` the fields' new entries, variances fall by `l²`, and a shape `ρ` by
    /// `l ρ_s W_ss`.
    #[inline(always)]
    fn condition(&mut self, model: &Model, chain: &Chain) {
        let count = self.given.len();
        let (covariance, mut row) = (chain.covariance(model, count), [0.0; BUSES]);
        row.iter_mut().zip(&self.buses).for_each(|(entry, &bus)| *entry = covariance(bus));
        self.covariances.push(row);
        let mut exact = [0.0; BUSES];
        for (weight, row) in chain.row(count).iter().zip(&self.covariances) {
            exact.iter_mut().zip(row).for_each(|(entry, covariance)| *entry += weight * covariance);
        }
        self.variances.iter_mut().zip(&exact).for_each(|(variance, entry)| *variance -= entry * entry);
        let mut field = [0.0; BUSES];
        field.iter_mut().zip(&exact).for_each(|(entry, &exact)| *entry = exact as f32);
        let (place, scale) = (usize::from(self.bus_places[chain.buses[count]]), chain.row(count)[count] as f32);
        for Shape { white, values, .. } in &mut self.shapes {
            let entry = values[place] * scale;
            values.iter_mut().zip(&field).for_each(|(value, field)| *value -= entry * field);
            white.push(entry);
        }
        self.fields.push(field);
        self.given.push(chain.buses[count]);
    }

    /// Drops the shapes that are not wanted, and appends the missing ones, blank. Returns the place of the first of those.
    fn replace_signatures(&mut self, model: &Model, columns: &Columns, wanted: impl Iterator<Item = u32>) -> usize {
        let (now, mut missing) = (self.given.len(), std::mem::take(&mut self.scratch.signatures));
        for signature in wanted.map(|signature| signature as usize) {
            match self.shapes.get_mut(usize::from(self.shape_places[signature])) {
                Some(shape) => shape.wanted_at = now,
                None if missing.contains(&signature) => {}
                None => missing.push(signature),
            }
        }
        let kept = if model.sensitivity.is_small() { 0 } else { KEPT_STEPS };
        for place in (0..self.shapes.len()).rev() {
            let Shape { signature, wanted_at, .. } = self.shapes[place];
            let Some(stale) = signature.filter(|_| wanted_at + kept < now) else { continue };
            self.scratch.whites.push(self.shapes.swap_remove(place).white);
            self.shape_places[stale] = NOWHERE;
            if let Some(moved) = self.shapes.get(place).and_then(|shape| shape.signature) {
                self.shape_places[moved] = place as u16;
            }
        }
        let first = self.shapes.len();
        columns.get(model, &missing, |column| {
            let signature = missing[self.shapes.len() - first];
            self.shape_places[signature] = self.shapes.len() as u16;
            self.push_shape(Some(signature), column);
        });
        missing.clear();
        self.scratch.signatures = missing;
        first
    }

    /// Gives each new bus an empty place, or that of a bus that is not wanted, and lists those places.
    fn replace_buses(&mut self, wanted: &[Bus]) {
        let mut stays = [false; BUSES + 1];
        wanted.iter().for_each(|bus| stays[usize::from(self.bus_places[bus.index()]).min(BUSES)] = true);
        let (filled, places) = (self.buses.len(), &mut self.scratch.places);
        let mut free = (filled..BUSES).chain((0..filled).filter(|&place| !stays[place]));
        places.clear();
        for bus in wanted.iter().map(|bus| bus.index()) {
            let Some(place) = (self.bus_places[bus] == NOWHERE).then(|| free.next()).flatten() else { continue };
            match self.buses.get_mut(place) {
                Some(held) => self.bus_places[std::mem::replace(held, bus)] = NOWHERE,
                None => self.buses.push(bus),
            }
            self.bus_places[bus] = place as u16;
            places.push(place);
        }
    }

    /// Works out the fields of the buses in these places, and the first `shapes` shapes there.
    #[inline(always)]
    fn admit_buses(&mut self, model: &Model, columns: &Columns, chain: &Chain, places: &[usize], shapes: usize) {
        let (Scratch { lanes, rounded, .. }, mut buses) = (&mut self.scratch, [0; LANES]);
        buses.iter_mut().zip(places).for_each(|(bus, &place)| *bus = self.buses[place]);
        // The entries are scattered over tables that no cache holds, so all are asked for before any is needed.
        (0..self.given.len()).for_each(|i| chain.fetch(i, &buses[..places.len()]));
        self.shapes[..shapes]
            .iter()
            .for_each(|shape| buses[..places.len()].iter().for_each(|&bus| prefetch(&shape.column, bus)));
        lanes.resize(self.given.len(), [0.0; LANES]);
        rounded.resize(self.given.len(), [0.0; LANES]);
        for (i, (lanes, row)) in lanes.iter_mut().zip(&mut self.covariances).enumerate() {
            let covariance = chain.covariance(model, i);
            *lanes = [0.0; LANES];
            for ((lane, &bus), &place) in lanes.iter_mut().zip(&buses).zip(places) {
                *lane = covariance(bus);
                row[place] = *lane;
            }
        }
        chain.whiten_lanes(lanes);
        let mut explained = [0.0; LANES];
        for ((lanes, rounded), field) in lanes.iter().zip(&mut *rounded).zip(&mut self.fields) {
            for lane in 0..LANES {
                explained[lane] += lanes[lane] * lanes[lane];
                rounded[lane] = lanes[lane] as f32;
            }
            places.iter().zip(rounded).for_each(|(&place, entry)| field[place] = *entry);
        }
        if let Noise::Exact(variances) = &columns.noise {
            (0..places.len()).for_each(|lane| self.variances[places[lane]] = variances[buses[lane]] - explained[lane]);
        }
        for Shape { column, white, values, .. } in &mut self.shapes[..shapes] {
            let mut known = [0.0; LANES];
            for (weight, fields) in white.iter().zip(&*rounded) {
                (0..LANES).for_each(|lane| known[lane] += weight * fields[lane]);
            }
            for ((&place, &bus), known) in places.iter().zip(&buses).zip(known) {
                values[place] = column[bus] - known;
            }
        }
    }

    /// Works out up to [`LANES`] blank shapes, from the `first` on.
    #[inline(always)]
    fn admit_shapes(&mut self, chain: &Chain, first: usize) {
        let (last, lanes) = (self.shapes.len().min(first + LANES), &mut self.scratch.lanes);
        for Shape { column, .. } in &self.shapes[first..last] {
            self.given.iter().chain(&self.buses).for_each(|&bus| prefetch(column, bus));
        }
        lanes.clear();
        lanes.resize(self.given.len(), [0.0; LANES]);
        for (lane, Shape { column, values, .. }) in self.shapes[first..last].iter_mut().enumerate() {
            let column = &column[..];
            lanes.iter_mut().zip(&self.given).for_each(|(lanes, &bus)| lanes[lane] = column[bus].into());
            values.iter_mut().zip(&self.buses).for_each(|(value, &bus)| *value = column[bus]);
        }
        chain.whiten_lanes(lanes);
        for (lane, shape) in self.shapes[first..last].iter_mut().enumerate() {
            shape.white.clear();
            shape.white.extend(lanes.iter().map(|lanes| lanes[lane] as f32));
            let mut values = shape.values;
            for (weight, field) in shape.white.iter().zip(&self.fields) {
                values.iter_mut().zip(field).for_each(|(value, field)| *value -= weight * field);
            }
            shape.values = values;
        }
    }
}
