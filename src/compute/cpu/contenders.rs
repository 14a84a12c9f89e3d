//! The atoms that could score best in each lane.

use smallvec::{SmallVec, smallvec};

use crate::compute::pursuit::{BLIND, CLEAR_TIE, INSIDE};
use crate::simd::vectorized;
use crate::sparse::Real;

/// An atom for each lane that has a use for one.
pub type Picks = SmallVec<[Option<u32>; 8]>;

/// At most and at least `‖a‖²`.
#[derive(Clone, Copy, Debug)]
pub struct Bracket<T> {
    pub low: T,
    pub high: T,
}

#[derive(Clone, Copy)]
pub struct Contender {
    pub atom: u32,
    pub score: f64,
    /// Its transfer, once the order-recursive pursuit has refitted with it.
    pub weight: f64,
}

/// Those of one lane, by rising atom.
pub type Contenders = SmallVec<[Contender; 2]>;

pub fn best_score(contenders: &[Contender]) -> f64 {
    contenders.iter().fold(0.0, |best, one| one.score.max(best))
}

/// Gives the first `counts` contenders of each lane the score and the weight that `work` finds.
pub fn rescore<V: Real>(contenders: &mut [Contenders], counts: &[usize], mut work: impl FnMut(&Picks) -> [V; 2]) {
    for round in 0..counts.iter().copied().max().unwrap_or(0) {
        let picks: Picks =
            contenders.iter().zip(counts).map(|(list, &count)| (round < count).then(|| list[round].atom)).collect();
        let [scores, weights] = work(&picks);
        for (lane, _) in picked(&picks) {
            contenders[lane][round].score = scores.lanes()[lane];
            contenders[lane][round].weight = weights.lanes()[lane];
        }
    }
}

/// Drops the contenders that are clearly behind. Returns how many are left, unless they clearly tie.
pub fn keep_near_ties(contenders: &mut Contenders, band: f64) -> usize {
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
pub fn screen<V: Real>(
    correlations: &[V],
    norms: &[Bracket<V>],
    inside: &[V],
    bars: V,
) -> (SmallVec<[Contenders; 8]>, V) {
    let mut contenders = smallvec![Contenders::new(); V::LANES];
    vectorized!(bars, || {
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
    })
}

#[cold]
fn enter<V: Real>(contenders: &mut [Contenders], atom: u32, margins: V, floors: V) {
    for lane in (0..V::LANES).filter(|&lane| margins.lanes()[lane] >= 0.0) {
        contenders[lane].push(Contender { atom, score: floors.lanes()[lane], weight: 0.0 });
    }
}
