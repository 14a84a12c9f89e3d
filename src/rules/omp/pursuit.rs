//! One trial's pursuit: take the best atom, refit all by least squares, repeat.

use std::sync::Arc;

use smallvec::SmallVec;

use super::whitening::{Near, Whitening};
use crate::compute::{Bounds, CorrelationJob, Dictionary, TIE};
use crate::rules::{Decision, Verdict};
use crate::vector::{add_scaled, dot, each_reaching, largest};

/// With unit noise, a residual whose `‖r‖²` is below this is zero: all atoms tie, and rounding picks nothing.
const ZERO: f64 = 1e-20;
/// An atom with less than this share of its `‖a‖²` outside the span of the earlier ones adds nothing to it.
const DEPENDENT: f64 = 1e-18;

/// A whitened vector with few interior entries.
#[derive(Default)]
struct Whitened {
    interior: SmallVec<[Entry; 6]>,
    boundary: Vec<f64>,
    /// `‖·‖²`, once it is in the basis.
    norm: f64,
}

#[derive(Clone, Copy)]
struct Entry {
    place: usize,
    value: f64,
}

impl Whitened {
    fn dot(&self, other: &Self) -> f64 {
        let same = |a: &Entry| other.interior.iter().find(|b| b.place == a.place).map(|b| a.value * b.value);
        self.interior.iter().filter_map(same).sum::<f64>() + dot(&self.boundary, &other.boundary)
    }

    fn add(&mut self, weight: f64, other: &Self) {
        for &Entry { place, value } in &other.interior {
            match self.interior.iter_mut().find(|entry| entry.place == place) {
                Some(entry) => entry.value += weight * value,
                None => self.interior.push(Entry { place, value: weight * value }),
            }
        }
        self.boundary.iter_mut().zip(&other.boundary).for_each(|(value, other)| *value += weight * other);
    }
}

pub struct Pursuit {
    pub whitening: Arc<Whitening>,
    residual: Vec<f64>,
    /// `‖r‖²` with no atom, and after each.
    energies: SmallVec<[f64; 4]>,
    chosen: SmallVec<[u32; 4]>,
    tied: Vec<u32>,
    /// An orthogonal basis of the chosen atoms.
    basis: SmallVec<[Whitened; 3]>,
    /// Each near atom's score, followed by the residual's product with each slot's column.
    scores: Vec<f64>,
    /// The best near score.
    floor: f64,
    over: bool,
}

impl Pursuit {
    /// `spare` is memory to reuse.
    pub fn new(whitening: Arc<Whitening>, changes: &[f64], mut spare: Vec<f64>) -> Self {
        let residual = whitening.apply(changes, &mut spare);
        Self {
            energies: [dot(&residual, &residual)].into_iter().collect(),
            scores: spare,
            whitening,
            residual,
            chosen: SmallVec::new(),
            tied: Vec::new(),
            basis: SmallVec::new(),
            floor: 0.0,
            over: false,
        }
    }

    /// Memory for the next pursuit, once this one is over.
    pub fn spare(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.scores)
    }

    pub fn atoms(&self) -> usize {
        self.chosen.len()
    }

    pub fn is_over(&self) -> bool {
        self.over
    }

    fn energy(&self) -> f64 {
        self.energies[self.energies.len() - 1]
    }

    pub fn residual_norm(&self) -> f64 {
        self.energy().sqrt()
    }

    fn is_zero(&self) -> bool {
        self.energy() < ZERO.max(DEPENDENT * self.energies[0])
    }

    fn boundary(&self) -> &[f64] {
        &self.residual[self.whitening.scales.len()..]
    }

    /// Whether far atoms can score at all.
    pub fn sees_far(&self) -> bool {
        !self.boundary().is_empty() && !self.is_zero()
    }

    /// `score = (u_from − u_to)² / ‖a‖²`, where `u_i` is the residual's product with bus i's whitened column.
    pub fn score_near(&mut self) {
        let whitening = &*self.whitening;
        let (interior, boundary) = self.residual.split_at(whitening.scales.len());
        self.scores.resize(whitening.near.len() + whitening.slots, 0.0);
        let (scores, bus_products) = self.scores.split_at_mut(whitening.near.len());
        let score = |near: &Near, bus_products: &[f64]| {
            (bus_products[near.slots[0] as usize] - bus_products[near.slots[1] as usize]).powi(2) * near.inverse_norm
        };
        match (&whitening.touching, self.basis.last()) {
            // With no boundary, the last atom changed the residual at a few buses only.
            (Some(touching), Some(direction)) => {
                let slots = || direction.interior.iter().map(|entry| entry.place);
                slots().for_each(|slot| bus_products[slot] = interior[slot] * whitening.scales[slot]);
                for slot in slots() {
                    touching
                        .get(slot)
                        .iter()
                        .for_each(|&place| scores[place] = score(&whitening.near[place], bus_products));
                }
            }
            _ => {
                let (inner, rim) = bus_products.split_at_mut(interior.len());
                inner
                    .iter_mut()
                    .zip(interior)
                    .zip(&whitening.scales)
                    .for_each(|((product, r), scale)| *product = r * scale);
                if !boundary.is_empty() {
                    rim.fill(0.0);
                    add_scaled(rim, (0..).zip(boundary).map(|(i, &r)| (r, whitening.rim.get(i))));
                }
                scores.iter_mut().zip(&whitening.near).for_each(|(slot, near)| *slot = score(near, bus_products));
            }
        }
        self.floor = largest(scores);
    }

    pub fn job<'a>(&'a self, bounds: &'a mut Bounds) -> CorrelationJob<'a> {
        let energy = self.chosen.is_empty().then(|| self.energy());
        CorrelationJob {
            projection: &self.whitening.projection,
            residual: self.boundary(),
            floor: self.floor,
            energy,
            bounds,
        }
    }

    /// Takes the best of the near leaders and `far`, unless it scores below `least`.
    pub fn advance(&mut self, dictionary: &Dictionary, far: &[(u32, f64)], least: Option<f64>) {
        let best = far.iter().fold(self.floor, |best, &(_, score)| best.max(score));
        let fresh = |atom: &u32| !self.chosen.contains(atom);
        let (near, bar) = (&self.whitening.near, (best * (1.0 - TIE)).max(f64::MIN_POSITIVE));
        let mut tied: SmallVec<[u32; 4]> = SmallVec::new();
        if !self.is_zero() {
            each_reaching(&self.scores[..near.len()], bar, |place| tied.push(near[place].atom));
            tied.extend(far.iter().filter_map(|&(atom, score)| (score >= bar).then_some(atom)));
            tied.retain(|atom| fresh(atom));
        }
        let lowest = tied.iter().copied().min().or_else(|| (0..dictionary.lines.len() as u32).find(fresh));
        let Some(atom) = lowest.filter(|_| least.is_none_or(|least| best >= least)) else {
            self.over = true;
            return;
        };
        self.tied.extend(tied.into_iter().filter(|&other| other != atom));
        self.chosen.push(atom);
        self.refit(self.direction(dictionary, atom));
    }

    /// The whitened atom `a = W T m`: the column of its line's first bus less that of its second.
    fn direction(&self, dictionary: &Dictionary, atom: u32) -> Whitened {
        let whitening = &*self.whitening;
        let place = match whitening.near.get(atom as usize) {
            // Every atom is near when the grid is fully measured.
            Some(near) if near.atom == atom => Ok(atom as usize),
            _ => whitening.near.binary_search_by_key(&atom, |near| near.atom),
        };
        let Ok(place) = place else {
            return Whitened {
                boundary: whitening.projection.atom(dictionary.ends[atom as usize]),
                ..Whitened::default()
            };
        };
        let mut direction = Whitened { boundary: vec![0.0; self.boundary().len()], ..Whitened::default() };
        for (slot, sign) in whitening.near[place].slots.into_iter().zip([1.0, -1.0]) {
            match (slot as usize).checked_sub(whitening.scales.len()) {
                None => direction
                    .interior
                    .push(Entry { place: slot as usize, value: sign * whitening.scales[slot as usize] }),
                Some(rim) => {
                    (0..).zip(&mut direction.boundary).for_each(|(i, entry)| *entry += sign * whitening.rim.get(i)[rim])
                }
            }
        }
        direction
    }

    /// Least squares by Gram–Schmidt: `q = a − Σ q_i (q_iᵀa) / ‖q_i‖²`, and then `r −= q (qᵀr) / ‖q‖²`.
    fn refit(&mut self, mut direction: Whitened) {
        let whole = direction.dot(&direction);
        for earlier in &self.basis {
            let overlap = direction.dot(earlier);
            if overlap != 0.0 {
                direction.add(-overlap / earlier.norm, earlier);
            }
        }
        let norm = direction.dot(&direction);
        if whole >= crate::compute::BLIND && norm > DEPENDENT * whole {
            let (interior, boundary) = self.residual.split_at_mut(self.whitening.scales.len());
            let along: f64 = direction.interior.iter().map(|entry| entry.value * interior[entry.place]).sum();
            let weight = (along + dot(&direction.boundary, boundary)) / norm;
            direction.interior.iter().for_each(|entry| interior[entry.place] -= weight * entry.value);
            boundary.iter_mut().zip(&direction.boundary).for_each(|(r, value)| *r -= weight * value);
            self.basis.push(Whitened { norm, ..direction });
        }
        self.energies.push(dot(&self.residual, &self.residual));
    }

    /// The lines stand in the order in which they were taken.
    pub fn decision(&mut self, dictionary: &Dictionary, verdict: Verdict, sigma: f64) -> Decision {
        let lines = |atoms: &[u32]| atoms.iter().map(|&atom| dictionary.lines[atom as usize]).collect();
        self.tied.retain(|atom| !self.chosen.contains(atom));
        self.tied.sort_unstable();
        self.tied.dedup();
        let residuals = self.energies.iter().map(|energy| energy.sqrt() / sigma).collect();
        Decision { equivalent: lines(&self.tied), residuals, ..Decision::new(verdict, lines(&self.chosen)) }
    }
}
