//! One trial's pursuit: take the best atom, refit all by least squares, repeat.
//!
//! The paper's pursuit scores an atom by `(aᵀr)² / ‖a‖²`. The *order-recursive* one divides by what is left of `‖a‖²`
//! outside the span of the atoms taken, so that the score is what the refit will take off `‖r‖²`.

use std::sync::Arc;

use smallvec::SmallVec;

use super::fit::{DEPENDENT, Direction, Entry, Whitened};
use super::whitening::{Near, Whitening};
use crate::compute::cpu::recursive::{self, INSIDE};
use crate::compute::{Bounds, CorrelationJob, Dictionary, Shortlist, Sizes, TIE};
use crate::rules::{Decision, Verdict};
use crate::vector::{dot, each_reaching, largest};

/// With unit noise, a residual whose `‖r‖²` is below this is zero: all atoms tie, and rounding picks nothing.
const ZERO: f64 = 1e-20;

pub struct Pursuit {
    pub whitening: Arc<Whitening>,
    residual: Vec<f64>,
    /// `‖r‖²` with no atom, and after each.
    energies: SmallVec<[f64; 4]>,
    chosen: SmallVec<[u32; 4]>,
    tied: Vec<u32>,
    /// An orthogonal basis of the chosen atoms.
    basis: SmallVec<[Direction; 3]>,
    /// Each near atom's score, followed by the residual's product with each slot's column.
    scores: Vec<f64>,
    /// The best near score.
    floor: f64,
    over: bool,
    recursive: bool,
}

impl Pursuit {
    /// `residual` is the whitened readings, and `spare` memory to reuse.
    pub fn new(whitening: Arc<Whitening>, residual: Vec<f64>, recursive: bool, spare: Vec<f64>) -> Self {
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
            recursive,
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

    pub fn boundary(&self) -> &[f64] {
        &self.residual[self.whitening.scales.len()..]
    }

    /// Whether far atoms can score at all.
    pub fn sees_far(&self) -> bool {
        !self.boundary().is_empty() && !self.is_zero()
    }

    /// `aᵀr = u_from − u_to`, where `u_i` is the residual's product with bus i's whitened column.
    pub fn score_near(&mut self) {
        let whitening = &*self.whitening;
        if whitening.near.is_empty() {
            return;
        }
        let (interior, boundary) = self.residual.split_at(whitening.scales.len());
        self.scores.resize(whitening.near.len() + whitening.slots, 0.0);
        let (scores, bus_products) = self.scores.split_at_mut(whitening.near.len());
        let across =
            |near: &Near, products: &[f64]| products[near.slots[0] as usize] - products[near.slots[1] as usize];
        let score = |near: &Near, bus_products: &[f64]| across(near, bus_products).powi(2) * near.inverse_norm;
        // From `Σ (qᵀa)² / ‖q‖²` over the basis.
        let recursive = |score: f64, near: &Near, inside: f64| {
            let outside = 1.0 - inside * near.inverse_norm;
            if outside < INSIDE { 0.0 } else { score / outside }
        };
        if let (Some(touching), Some(direction)) = (&whitening.touching, self.basis.last()) {
            // With no boundary, the last atom changed the residual at a few buses only.
            let slots = || direction.vector.interior.iter().map(|entry| entry.place);
            slots().for_each(|slot| bus_products[slot] = interior[slot] * whitening.scales[slot]);
            for slot in slots() {
                for &place in touching.get(slot) {
                    let near = &whitening.near[place];
                    scores[place] = score(near, bus_products);
                    if self.recursive {
                        let inside =
                            self.basis.iter().map(|q| q.vector.dot_interior(near, &whitening.scales).powi(2) / q.norm);
                        scores[place] = recursive(scores[place], near, inside.sum());
                    }
                }
            }
        } else {
            let (inner, rim) = bus_products.split_at_mut(interior.len());
            inner
                .iter_mut()
                .zip(interior)
                .zip(&whitening.scales)
                .for_each(|((product, r), scale)| *product = r * scale);
            whitening.rim_products(boundary, rim);
            scores.iter_mut().zip(&whitening.near).for_each(|(slot, near)| *slot = score(near, bus_products));
            if self.recursive && !self.basis.is_empty() {
                let mut inside = vec![0.0; scores.len()];
                for q in &self.basis {
                    let (inner, rim) = bus_products.split_at_mut(interior.len());
                    inner.fill(0.0);
                    q.vector
                        .interior
                        .iter()
                        .for_each(|entry| inner[entry.place] = entry.value * whitening.scales[entry.place]);
                    whitening.rim_products(&q.vector.boundary, rim);
                    inside
                        .iter_mut()
                        .zip(&whitening.near)
                        .for_each(|(sum, near)| *sum += across(near, bus_products).powi(2) / q.norm);
                }
                for ((score, near), inside) in scores.iter_mut().zip(&whitening.near).zip(inside) {
                    *score = recursive(*score, near, inside);
                }
            }
        }
        self.floor = largest(scores);
    }

    /// The search for the best far atom, at each of `sizes`.
    pub fn job<'a>(&'a self, sizes: Sizes, bounds: &'a mut Bounds) -> CorrelationJob<'a> {
        let (projection, energy) = (&self.whitening.projection, self.chosen.is_empty().then(|| self.energy()));
        CorrelationJob { projection, residual: self.boundary(), sizes, floor: self.floor, energy, bounds }
    }

    /// Whether the far atoms' scores are order-recursive ones, which no backend has a kernel for.
    pub fn is_recursing(&self) -> bool {
        self.recursive && !self.basis.is_empty()
    }

    pub fn recursive_far(&self, dictionary: &Dictionary, bounds: &mut Bounds) -> Shortlist {
        let unit = |q: &Direction| q.vector.boundary.iter().map(|entry| entry / q.norm.sqrt()).collect();
        let (basis, sizes): (Vec<Vec<f64>>, _) = (self.basis.iter().map(unit).collect(), [self.boundary().len()]);
        recursive::shortlist(dictionary, &mut self.job(Sizes::from_slice(&sizes), bounds), &basis)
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
        tied.sort_unstable();
        let first = if tied.len() > 1 && self.is_recursing() {
            self.gentlest(dictionary, &tied)
        } else {
            tied.first().copied()
        };
        let lowest = first.or_else(|| (0..dictionary.lines.len() as u32).find(fresh));
        let Some(atom) = lowest.filter(|_| least.is_none_or(|least| best >= least)) else {
            self.over = true;
            return;
        };
        self.tied.extend(tied.into_iter().filter(|&other| other != atom));
        self.chosen.push(atom);
        if let Some(direction) = self.direction(dictionary, atom) {
            direction.take_off(&mut self.residual);
            self.basis.push(direction);
        }
        self.energies.push(dot(&self.residual, &self.residual));
    }

    /// Of atoms that fit equally well, such as the other two sides of a triangle, the one that needs the least
    /// transfers in all. Of equals, the first.
    fn gentlest(&self, dictionary: &Dictionary, tied: &[u32]) -> Option<u32> {
        let total = |&atom: &u32| {
            (atom, self.direction(dictionary, atom).map_or(f64::INFINITY, |one| one.total_transfer(&self.basis)))
        };
        tied.iter()
            .map(total)
            .reduce(|best, next| if next.1 < best.1 * (1.0 - 1e-6) { next } else { best })
            .map(|best| best.0)
    }

    fn direction(&self, dictionary: &Dictionary, atom: u32) -> Option<Direction> {
        Direction::new(self.whitened(dictionary, atom), &self.basis, &self.residual)
    }

    /// The whitened atom `a = W T m`: the column of its line's first bus less that of its second.
    fn whitened(&self, dictionary: &Dictionary, atom: u32) -> Whitened {
        let whitening = &*self.whitening;
        let place = match whitening.near.get(atom as usize) {
            // Every atom is near when the grid is fully measured.
            Some(near) if near.atom == atom => Ok(atom as usize),
            _ => whitening.near.binary_search_by_key(&atom, |near| near.atom),
        };
        let Ok(place) = place else {
            return Whitened {
                boundary: whitening.projection.atom(dictionary.ends[atom as usize], self.boundary().len()),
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
