//! The pursuit, with a trial in each lane.
//!
//! Scores are worked out in up to three passes, each dearer and for fewer atoms. Brackets on the norms leave a few
//! *contenders* for the best score. Those are settled one by one. If two then come so close that rounding could have
//! made or broken a tie, they are scored again from refined solutions.

use smallvec::{SmallVec, smallvec};

use crate::compute::pursuit::{BLIND, CLEAR_TIE, DEPENDENT, INSIDE, LEAST_BAND, TIE, TRANSFER_TIE, ZERO};
use crate::compute::{Found, Goal};
use crate::sparse::Real;

/// Below any score that counts, and far enough above the smallest f64 to be multiplied.
const LEAST_SCORE: f64 = 1e-200;

/// An atom for each lane that has a use for one.
pub type Picks = SmallVec<[Option<u32>; 8]>;

/// At most and at least `‖a‖²`.
#[derive(Clone, Copy, Debug)]
pub struct Bracket<T> {
    pub low: T,
    pub high: T,
}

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

/// An atom less its part in the span of the earlier ones: `q = a − Σ overlaps_i q_i`.
struct Direction<V> {
    vector: Vec<V>,
    overlaps: SmallVec<[V; 2]>,
    /// `‖a‖²` and `‖q‖²`.
    whole: V,
    outside: V,
    /// `1 / ‖q‖²`, or zero if the atom adds nothing to the span.
    inverse: V,
    /// `qᵀr / ‖q‖²`.
    weight: V,
}

#[derive(Clone, Copy)]
struct Contender {
    atom: u32,
    score: f64,
    /// `Σ |s_j|` over the transfers that fit best once it is taken. Only the order-recursive pursuit tells them apart.
    transfers: f64,
}

/// Those of one lane, by rising atom.
type Contenders = SmallVec<[Contender; 2]>;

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
        let pick = |(found, mut tied): (&mut Found, Contenders)| {
            let best = best_score(&tied);
            if !goes_on(found) || goal.least_score.is_some_and(|least| best < least) {
                return None;
            }
            let is_fresh = |atom: &u32| !found.atoms.contains(atom);
            tied.retain(|one| one.score >= (best * (1.0 - TIE)).max(LEAST_SCORE) && is_fresh(&one.atom));
            // Of atoms that fit equally well, such as the other two sides of a triangle, the one that needs the
            // least transfers in all. Of equals, the first.
            let is_gentler = |one: &Contender, than: &Contender| one.transfers < than.transfers * (1.0 - TRANSFER_TIE);
            let gentlest = tied.iter().reduce(|best, next| if is_gentler(next, best) { next } else { best });
            let atom = gentlest.map(|one| one.atom).or_else(|| (0..atoms).find(is_fresh))?;
            found.tied.extend(tied.iter().map(|one| one.atom).filter(|&other| other != atom));
            found.atoms.push(atom);
            Some(atom)
        };
        self.found.iter_mut().zip(contenders).map(pick).collect()
    }

    /// For each lane, the atoms that could score best and reach its bar.
    fn contenders(&mut self, bars: V) -> SmallVec<[Contenders; 8]> {
        let correlations = self.whitened.correlations(&self.residual);
        let (mut contenders, floors) = screen(&correlations, self.whitened.norms(), &self.inside, bars);
        let least = self.goal.least_score.unwrap_or(0.0).max(LEAST_SCORE);
        let is_open =
            |(list, &floor): (&Contenders, &f64)| if list.len() == 1 && floor > least { 0 } else { list.len() };
        let open: SmallVec<[usize; 8]> = contenders.iter().zip(floors.lanes()).map(is_open).collect();
        if !self.inside.is_empty() {
            rescore(&mut contenders, &open, |picks| self.refined_scores(picks));
            return contenders;
        }
        rescore(&mut contenders, &open, |picks| self.settled_scores(picks, &correlations));
        let doubtful: SmallVec<[usize; 8]> =
            contenders.iter_mut().map(|list| keep_near_ties(list, self.whitened.band())).collect();
        rescore(&mut contenders, &doubtful, |picks| self.refined_scores(picks));
        contenders
    }

    fn settled_scores(&mut self, picks: &Picks, correlations: &[V]) -> [V; 2] {
        let [mut correlation, norm] = self.whitened.settle(picks);
        for (lane, atom) in picked(picks).filter(|_| !self.basis.is_empty()) {
            correlation.lanes_mut()[lane] = correlations[atom].lanes()[lane];
        }
        [norm.if_reaches(self.zero.splat(BLIND), correlation * correlation / norm, self.zero), self.zero]
    }

    fn refined_scores(&mut self, picks: &Picks) -> [V; 2] {
        let (zero, direction) = (self.zero, self.direction(picks, true));
        let Direction { whole, outside, weight, .. } = direction;
        let gain = weight * weight * outside;
        match self.inside.is_empty() {
            true => [whole.if_reaches(zero.splat(BLIND), gain * outside / whole, zero), zero],
            false => {
                [outside.if_reaches(whole * zero.splat(INSIDE), gain, zero), direction.total_transfer(&self.basis)]
            }
        }
    }

    /// Gram–Schmidt.
    fn direction(&mut self, picks: &Picks, refined: bool) -> Direction<V> {
        let (zero, mut vector, mut overlaps) = (self.zero, self.whitened.atom(picks, refined), SmallVec::new());
        let whole = dot(&vector, &vector, zero);
        for earlier in &self.basis {
            let overlap = dot(&vector, &earlier.vector, zero) * earlier.inverse;
            take_off(&mut vector, overlap, &earlier.vector);
            overlaps.push(overlap);
        }
        let outside = dot(&vector, &vector, zero);
        let inverse = (whole * zero.splat(DEPENDENT)).if_reaches(outside, zero, zero.splat(1.0) / outside);
        let inverse = whole.if_reaches(zero.splat(BLIND), inverse, zero);
        Direction { weight: dot(&vector, &self.residual, zero) * inverse, vector, overlaps, whole, outside, inverse }
    }

    fn refit(&mut self, picks: &Picks, tracks_inside: bool) {
        let direction = self.direction(picks, self.goal.refines());
        take_off(&mut self.residual, direction.weight, &direction.vector);
        self.note_energies();
        if tracks_inside {
            let products = self.whitened.correlations(&direction.vector);
            self.inside.resize(products.len(), self.zero);
            self.zero.vectorized(
                #[inline(always)]
                || {
                    for (inside, &product) in self.inside.iter_mut().zip(&products) {
                        *inside = inside.plus_product(product * product, direction.inverse);
                    }
                },
            );
        }
        self.basis.push(direction);
    }
}

impl<V: Real> Direction<V> {
    /// `Σ |s_j|` once this joins the `basis`, by back substitution.
    fn total_transfer(&self, basis: &[Self]) -> V {
        let all: Vec<&Self> = basis.iter().chain([self]).collect();
        let (mut transfers, mut total) = (Vec::from_iter(all.iter().map(|one| one.weight)), self.weight.splat(0.0));
        for direction in all.into_iter().rev() {
            let own = transfers[direction.overlaps.len()];
            transfers
                .iter_mut()
                .zip(&direction.overlaps)
                .for_each(|(earlier, &overlap)| *earlier = *earlier - overlap * own);
            total = total + own.size();
        }
        total
    }
}

fn best_score(contenders: &[Contender]) -> f64 {
    contenders.iter().fold(0.0, |best, one| one.score.max(best))
}

/// Gives the first `counts` contenders of each lane the score and the total transfer that `work` finds.
fn rescore<V: Real>(contenders: &mut [Contenders], counts: &[usize], mut work: impl FnMut(&Picks) -> [V; 2]) {
    for round in 0..counts.iter().copied().max().unwrap_or(0) {
        let picks: Picks =
            contenders.iter().zip(counts).map(|(list, &count)| (round < count).then(|| list[round].atom)).collect();
        let [scores, transfers] = work(&picks);
        for (lane, _) in picked(&picks) {
            contenders[lane][round].score = scores.lanes()[lane];
            contenders[lane][round].transfers = transfers.lanes()[lane];
        }
    }
}

/// Drops the contenders that are clearly behind. Returns how many are left, unless they clearly tie.
fn keep_near_ties(contenders: &mut Contenders, band: f64) -> usize {
    let best = best_score(contenders);
    contenders.retain(|one| one.score >= best * (1.0 - band));
    if contenders.iter().all(|one| one.score >= best * (1.0 - CLEAR_TIE)) { 0 } else { contenders.len() }
}

/// Each lane that has a pick, with its atom.
pub fn picked(picks: &Picks) -> impl Iterator<Item = (usize, usize)> {
    picks.iter().enumerate().filter_map(|(lane, atom)| Some((lane, (*atom)? as usize)))
}

/// For each lane, the atoms whose score could reach its bar and the best score's floor; and those floors.
/// Until it is settled, a contender has that floor for a score.
fn screen<V: Real>(correlations: &[V], norms: &[Bracket<V>], inside: &[V], bars: V) -> (SmallVec<[Contenders; 8]>, V) {
    let mut contenders = smallvec![Contenders::new(); V::LANES];
    bars.vectorized(
        #[inline(always)]
        || {
            let (zero, blind, thin) = (bars.splat(0.0), bars.splat(BLIND), bars.splat(INSIDE));
            let mut floors = bars;
            for (atom, (&correlation, &Bracket { low, high })) in correlations.iter().zip(norms).enumerate() {
                let inside = inside.get(atom).copied().unwrap_or(zero);
                let floor = (low - inside).if_reaches(thin * high, correlation * correlation / (high - inside), zero);
                floors = floors.larger(low.if_reaches(blind, floor, zero));
            }
            for (atom, (&correlation, &Bracket { low, high })) in correlations.iter().zip(norms).enumerate() {
                let low = low.larger(blind);
                let outside = (low - inside.get(atom).copied().unwrap_or(zero)).larger(thin * low);
                let margin = high.if_reaches(blind, correlation * correlation, zero).less_product(floors, outside);
                if margin.any(|margin| margin >= 0.0) {
                    enter(&mut contenders, atom as u32, margin, floors);
                }
            }
            (contenders, floors)
        },
    )
}

#[cold]
fn enter<V: Real>(contenders: &mut [Contenders], atom: u32, margins: V, floors: V) {
    for lane in (0..V::LANES).filter(|&lane| margins.lanes()[lane] >= 0.0) {
        contenders[lane].push(Contender { atom, score: floors.lanes()[lane], transfers: 0.0 });
    }
}

fn dot<V: Real>(a: &[V], b: &[V], zero: V) -> V {
    zero.vectorized(
        #[inline(always)]
        || {
            // Two sums take turns, so that neither waits for its own last term.
            let (mut sum, mut other) = (zero, zero);
            for (&a, &b) in a.iter().zip(b) {
                (sum, other) = (other.plus_product(a, b), sum);
            }
            sum + other
        },
    )
}

/// `vector −= weight · other`.
fn take_off<V: Real>(vector: &mut [V], weight: V, other: &[V]) {
    weight.vectorized(
        #[inline(always)]
        || {
            for (value, &other) in vector.iter_mut().zip(other) {
                *value = value.less_product(weight, other);
            }
        },
    );
}
