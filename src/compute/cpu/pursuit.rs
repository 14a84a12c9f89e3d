//! The pursuit, with a trial in each lane.
//!
//! Scores are worked out in up to three passes, each dearer and for fewer atoms. Brackets on the norms leave a few
//! *contenders* for the best score. Those are settled one by one. If two then come so close that rounding could have
//! made or broken a tie, they are scored again from refined solutions.

use smallvec::{SmallVec, smallvec};

use super::contenders::{Bracket, Contender, Contenders, Picks, best_score, keep_near_ties, picked, rescore, screen};
use crate::compute::pursuit::{BLIND, DEPENDENT, INSIDE, LEAST_BAND, TIE, TRANSFER_TIE, ZERO};
use crate::compute::{Found, Goal};
use crate::simd::vectorized;
use crate::sparse::Real;

/// Below any score that counts, and far enough above the smallest f64 to be multiplied.
const LEAST_SCORE: f64 = 1e-200;

/// The readings and the atoms of some trials, as vectors in which the noise is white.
pub trait Whitened<V> {
    /// For each atom.
    fn norms(&self) -> &[Bracket<V>];
    /// The most by which rounding moves a settled score, relatively.
    fn band(&self) -> f64 {
        LEAST_BAND
    }
    /// `y`. It is asked for first.
    fn readings(&mut self, refined: bool) -> Vec<V>;
    /// `a`, and zeros where nothing is picked.
    fn atom(&mut self, picks: &Picks, refined: bool) -> Vec<V>;
    /// `aᵀy` and `‖a‖²`, with no cancellation.
    fn settle(&mut self, picks: &Picks) -> [V; 2];
    /// Each atom's product with `vector`.
    fn correlations(&self, vector: &[V]) -> Vec<V>;
}

/// An atom less its part in the span of the earlier ones: `q`.
struct Direction<V> {
    vector: Vec<V>,
    /// Each atom's product with it, if the scores allow for the span.
    products: Vec<V>,
    /// `‖a‖²` and `‖q‖²`.
    whole: V,
    outside: V,
    /// `1 / ‖q‖²`, or zero if the atom adds nothing to the span.
    inverse: V,
    /// `qᵀr / ‖q‖²`.
    weight: V,
}

struct Pursuit<'a, V, W> {
    whitened: &'a mut W,
    goal: &'a Goal,
    zero: V,
    residual: Vec<V>,
    basis: Vec<Direction<V>>,
    /// For each atom, its square within the span of the basis. It is empty unless the scores allow for that.
    inside: Vec<V>,
    /// For each lane in use.
    found: Vec<Found>,
}

/// The pursuits of the first `count` lanes.
pub fn pursue<V: Real>(whitened: &mut impl Whitened<V>, goal: &Goal, count: usize, zero: V) -> Vec<Found> {
    let (residual, found) = (whitened.readings(goal.refines()), vec![Found::default(); count]);
    let mut pursuit = Pursuit { whitened, goal, zero, residual, basis: Vec::new(), inside: Vec::new(), found };
    pursuit.note_energies();
    for step in 0..goal.most_atoms {
        let picks = pursuit.pick(step);
        let is_last = step + 1 == goal.most_atoms;
        if picks.iter().all(Option::is_none) || (is_last && !goal.wants_residual) {
            break;
        }
        pursuit.refit(&picks, goal.recursive && !is_last);
    }
    pursuit.found
}

impl<V: Real, W: Whitened<V>> Pursuit<'_, V, W> {
    fn note_energies(&mut self) {
        let energies = dot(&self.residual, &self.residual, self.zero);
        for (found, &energy) in self.found.iter_mut().zip(energies.lanes()) {
            if found.energies.len() == found.atoms.len() {
                found.energies.push(energy);
            }
        }
    }

    /// Takes an atom in each lane that goes on.
    fn pick(&mut self, step: usize) -> Picks {
        let (goal, atoms) = (self.goal, self.whitened.norms().len() as u32);
        let goes_on = |found: &Found| found.atoms.len() == step && !goal.is_met(found);
        let has_residual = |found: &Found| found.energies[step] >= ZERO.max(DEPENDENT * found.energies[0]);
        let mut bars = self.zero.splat(f64::INFINITY);
        for (bar, _) in
            bars.lanes_mut().iter_mut().zip(&self.found).filter(|(_, one)| goes_on(one) && has_residual(one))
        {
            *bar = LEAST_SCORE;
        }
        let contenders =
            if bars.any(f64::is_finite) { self.contenders(bars) } else { smallvec![Contenders::new(); V::LANES] };
        let pick = |(lane, (found, mut tied)): (usize, (&mut Found, Contenders))| {
            let best = best_score(&tied);
            if !goes_on(found) || goal.least_score.is_some_and(|least| best < least) {
                return None;
            }
            let is_fresh = |atom: &u32| !found.atoms.contains(atom);
            tied.retain(|one| one.score >= (best * (1.0 - TIE)).max(LEAST_SCORE) && is_fresh(&one.atom));
            // Of atoms that fit equally well, such as the other two sides of a triangle, the one that needs the
            // least transfers in all. Of equals, the first.
            let total = |one: &Contender| total_transfer(&self.basis, &found.atoms, one, lane);
            let is_gentler = |one: &Contender, than: &Contender| total(one) < total(than) * (1.0 - TRANSFER_TIE);
            let gentlest = tied
                .iter()
                .reduce(|best, next| if goal.recursive && step > 0 && is_gentler(next, best) { next } else { best });
            let atom = gentlest.map(|one| one.atom).or_else(|| (0..atoms).find(is_fresh))?;
            found.tied.extend(tied.iter().map(|one| one.atom).filter(|&other| other != atom));
            found.atoms.push(atom);
            Some(atom)
        };
        self.found.iter_mut().zip(contenders).enumerate().map(pick).collect()
    }

    /// For each lane, the atoms that could score best and reach its bar.
    fn contenders(&mut self, bars: V) -> SmallVec<[Contenders; 8]> {
        let correlations = self.whitened.correlations(&self.residual);
        let (mut contenders, floors) = screen(&correlations, self.whitened.norms(), &self.inside, bars);
        let least = self.goal.least_score.unwrap_or(0.0).max(LEAST_SCORE);
        let is_open =
            |(list, &floor): (&Contenders, &f64)| if list.len() == 1 && floor > least { 0 } else { list.len() };
        let open: SmallVec<[usize; 8]> = contenders.iter().zip(floors.lanes()).map(is_open).collect();
        rescore(&mut contenders, &open, |picks| self.settled_scores(picks, &correlations));
        // What is left of a norm outside the span can have lost all its digits, so no contender is clearly behind.
        let band = if self.inside.is_empty() { self.whitened.band() } else { 1.0 };
        let doubtful: SmallVec<[usize; 8]> = contenders.iter_mut().map(|list| keep_near_ties(list, band)).collect();
        rescore(&mut contenders, &doubtful, |picks| self.refined_scores(picks));
        contenders
    }

    fn settled_scores(&mut self, picks: &Picks, correlations: &[V]) -> [V; 2] {
        let [mut correlation, whole] = self.whitened.settle(picks);
        let mut outside = whole;
        for (lane, atom) in picked(picks).filter(|_| !self.basis.is_empty()) {
            correlation.lanes_mut()[lane] = correlations[atom].lanes()[lane];
            outside.lanes_mut()[lane] -= self.inside.get(atom).map_or(0.0, |inside| inside.lanes()[lane]);
        }
        score_and_weight(correlation, whole, outside)
    }

    fn refined_scores(&mut self, picks: &Picks) -> [V; 2] {
        let Direction { whole, outside, weight, .. } = self.direction(picks, true);
        score_and_weight(weight * outside, whole, if self.inside.is_empty() { whole } else { outside })
    }

    /// Gram–Schmidt.
    fn direction(&mut self, picks: &Picks, refined: bool) -> Direction<V> {
        let (zero, mut vector) = (self.zero, self.whitened.atom(picks, refined));
        let whole = dot(&vector, &vector, zero);
        for earlier in &self.basis {
            let overlap = dot(&vector, &earlier.vector, zero) * earlier.inverse;
            take_off(&mut vector, overlap, &earlier.vector);
        }
        let outside = if self.basis.is_empty() { whole } else { dot(&vector, &vector, zero) };
        let inverse = (whole * zero.splat(DEPENDENT)).if_reaches(outside, zero, zero.splat(1.0) / outside);
        let inverse = whole.if_reaches(zero.splat(BLIND), inverse, zero);
        Direction {
            weight: dot(&vector, &self.residual, zero) * inverse,
            vector,
            products: Vec::new(),
            whole,
            outside,
            inverse,
        }
    }

    fn refit(&mut self, picks: &Picks, tracks_inside: bool) {
        let mut direction = self.direction(picks, self.goal.refines());
        take_off(&mut self.residual, direction.weight, &direction.vector);
        self.note_energies();
        if tracks_inside {
            direction.products = self.whitened.correlations(&direction.vector);
            self.inside.resize(direction.products.len(), self.zero);
            vectorized!(self.zero, || {
                for (inside, &product) in self.inside.iter_mut().zip(&direction.products) {
                    *inside = inside.plus_product(product * product, direction.inverse);
                }
            });
        }
        self.basis.push(direction);
    }
}

/// From `aᵀr`, `‖a‖²` and the part of that which the score divides by.
fn score_and_weight<V: Real>(correlation: V, whole: V, divisor: V) -> [V; 2] {
    let zero = whole.splat(0.0);
    let weight = divisor.if_reaches(whole * zero.splat(INSIDE), correlation / divisor, zero);
    [whole.if_reaches(zero.splat(BLIND), weight * correlation, zero), weight]
}

/// `Σ |s_j|` over the transfers that fit best once `contender` joins the atoms `taken`, by back substitution.
fn total_transfer<V: Real>(basis: &[Direction<V>], taken: &[u32], contender: &Contender, lane: usize) -> f64 {
    let mut later: SmallVec<[(u32, f64); 4]> = smallvec![(contender.atom, contender.weight)];
    for (direction, &atom) in basis.iter().zip(taken).rev() {
        let overlap = |&(other, transfer): &(u32, f64)| direction.products[other as usize].lanes()[lane] * transfer;
        let spanned = direction.inverse.lanes()[lane] * later.iter().map(overlap).sum::<f64>();
        later.push((atom, direction.weight.lanes()[lane] - spanned));
    }
    later.iter().map(|(_, transfer)| transfer.abs()).sum()
}

fn dot<V: Real>(a: &[V], b: &[V], zero: V) -> V {
    vectorized!(zero, || {
        // Two sums take turns, so that neither waits for its own last term.
        let (mut sum, mut other) = (zero, zero);
        for (&a, &b) in a.iter().zip(b) {
            (sum, other) = (other.plus_product(a, b), sum);
        }
        sum + other
    })
}

/// `vector −= weight · other`.
fn take_off<V: Real>(vector: &mut [V], weight: V, other: &[V]) {
    vectorized!(weight, || {
        for (value, &other) in vector.iter_mut().zip(other) {
            *value = value.less_product(weight, other);
        }
    });
}
