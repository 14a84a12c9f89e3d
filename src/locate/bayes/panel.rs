//! The sample of hypotheses that the selector tries to tell apart.

use super::belief::Belief;
use super::choice::knob;
use super::library::Library;
use super::lookahead::Lookahead;
use super::priors::Atoms;
use crate::compute::vector::add_scaled;
use crate::compute::{Forecast, Pair, SeparationJob};
use crate::flow::Few;
use crate::grid::LineSet;

/// The weight of "no event" when it has dropped out, so that a lone hypothesis still has a rival.
const LAST_RIVAL: f64 = 1e-12;

struct Member {
    corridors: LineSet,
    weight: f64,
    signatures: Atoms,
    gains: Few,
    looseness: f64,
    /// The sum of its signatures' shapes, unless it has exactly one.
    blend: Vec<f64>,
}

pub struct Panel {
    members: Vec<Member>,
    /// For each two members, row after row of the lower triangle: how alike this step's picks leave them.
    pub overlaps: Vec<f64>,
}

/// A fixed number in (0, 1] for each key, so that the same things are sampled step after step.
fn lot(keys: impl Iterator<Item = u32>) -> f64 {
    let mix = |state: u64, key: u32| {
        let z = (state ^ u64::from(key)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (z ^ (z >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(17)
    };
    ((mix(keys.fold(1, mix), 0) >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// Priority sampling: keeps the `count` items of largest weight over lot, and raises each weight
/// to the first priority left out. Sums over the sample are then unbiased.
fn sample(mut items: Vec<(usize, f64, f64)>, count: usize) -> impl Iterator<Item = (usize, f64)> {
    let mut threshold = 0.0;
    if items.len() > count {
        threshold = items.select_nth_unstable_by(count, |a, b| b.2.total_cmp(&a.2).then(a.0.cmp(&b.0))).1.2;
        items.truncate(count);
        items.sort_unstable_by_key(|item| item.0);
    }
    items.into_iter().map(move |(index, weight, _)| (index, weight.max(threshold)))
}

impl Panel {
    pub fn draw(library: &Library, belief: &Belief) -> Self {
        let cut = belief.probabilities[0] * knob("CUT", 1e-6);
        let weighed = belief.hypotheses.iter().zip(&belief.probabilities).enumerate();
        let items = weighed
            .filter(|(place, (_, p))| *place < 2 || **p > cut)
            .map(|(place, (hypothesis, &p))| (place, p, p / lot(hypothesis.atoms.iter().copied())));
        let member = |(place, weight): (usize, f64)| {
            let hypothesis = &belief.hypotheses[place];
            Member {
                corridors: library.grid().corridors(hypothesis.lines(library)),
                weight,
                signatures: hypothesis.signatures.clone(),
                gains: if hypothesis.base.is_some() { &hypothesis.unrefined_gains } else { &hypothesis.gains }.clone(),
                looseness: hypothesis.looseness,
                blend: Vec::new(),
            }
        };
        let mut members: Vec<Member> = sample(items.collect(), knob("PANEL", 48.0) as usize).map(member).collect();
        if members.iter().all(|member| !member.corridors.is_empty()) {
            let (corridors, signatures, gains, blend) = Default::default();
            members.push(Member { corridors, weight: LAST_RIVAL, signatures, gains, looseness: 0.0, blend });
        }
        Self { overlaps: vec![1.0; members.len() * (members.len() - 1) / 2], members }
    }

    /// Each two members, in the order of `overlaps`.
    fn couples(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.members.len()).flat_map(|first| (0..first).map(move |second| (first, second)))
    }

    /// Works out the members' shapes, given the buses chosen so far.
    pub fn forecast(&mut self, library: &Library, lookahead: &mut Lookahead) {
        lookahead.want(library, self.members.iter().flat_map(|member| member.signatures.iter().copied()));
        for member in self.members.iter_mut().filter(|member| member.signatures.len() != 1) {
            member.blend = vec![0.0; library.grid().bus_count()];
            let terms = member
                .gains
                .iter()
                .zip(&member.signatures)
                .map(|(&gain, &signature)| (gain, lookahead.shape(signature)));
            add_scaled(&mut member.blend, terms);
        }
    }

    pub fn forecasts<'a>(&'a self, lookahead: &'a Lookahead) -> Vec<Forecast<'a>> {
        let forecast = |member: &'a Member| {
            let (shape, gain) = match member.signatures[..] {
                [signature] => (lookahead.shape(signature), member.gains[0]),
                _ => (&member.blend[..], 1.0),
            };
            Forecast { shape, gain, gain_variance: member.looseness * gain * gain }
        };
        self.members.iter().map(forecast).collect()
    }

    /// A sample of the pairs that name different corridors, with weights that sum to about 1.
    pub fn pairs(&self) -> Vec<Pair> {
        let size = self.members.len();
        let item = |((first, second), overlap): ((usize, usize), &f64)| {
            let (a, b) = (&self.members[first], &self.members[second]);
            let weight = a.weight * b.weight * overlap.max(1e-30);
            (a.corridors != b.corridors)
                .then(|| (first * size + second, weight, weight / lot([first as u32, second as u32].into_iter())))
        };
        let items: Vec<_> = self.couples().zip(&self.overlaps).filter_map(item).collect();
        let total: f64 = items.iter().map(|item| item.1).sum();
        let pair = |(index, weight): (usize, f64)| Pair {
            first: (index / size) as u32,
            second: (index % size) as u32,
            weight: weight / total,
        };
        sample(items, knob("PAIRS", 128.0) as usize).map(pair).collect()
    }

    /// What `overlaps` would become after a reading at `bus`.
    pub fn overlaps(&self, job: &SeparationJob<'_>, bus: usize) -> Vec<f64> {
        let expect =
            |f: &Forecast<'_>| (f.gain * f.shape[bus], job.noise[bus] + f.gain_variance * f.shape[bus].powi(2));
        let expected: Vec<(f64, f64)> = job.forecasts.iter().map(expect).collect();
        let sharp = knob("SHARP", 4.0);
        let overlap = |((first, second), before): ((usize, usize), &f64)| {
            let ((mean_a, variance_a), (mean_b, variance_b)) = (expected[first], expected[second]);
            let exponent = (mean_a - mean_b).powi(2) / (sharp * (variance_a + variance_b));
            match self.members[first].corridors == self.members[second].corridors {
                true => 1.0,
                false => {
                    before
                        * (2.0 * (variance_a * variance_b).sqrt() / (variance_a + variance_b)).sqrt()
                        * (-exponent.min(60.0)).exp()
                }
            }
        };
        self.couples().zip(&self.overlaps).map(overlap).collect()
    }

    /// `−Σ_h w_h ln Σ_g w_g overlap_hg`, up to a constant.
    pub fn information(&self, overlaps: &[f64]) -> f64 {
        let mut confusable = vec![0.0; self.members.len()];
        for ((first, second), overlap) in self.couples().zip(overlaps) {
            confusable[first] += self.members[second].weight * overlap;
            confusable[second] += self.members[first].weight * overlap;
        }
        let power = knob("POWER", 0.0);
        let own = knob("OWN", 1.0);
        -self
            .members
            .iter()
            .zip(confusable)
            .map(|(member, others)| {
                member.weight
                    * if power == 0.0 {
                        (others / (own * member.weight)).ln_1p()
                    } else {
                        (others + own * member.weight).powf(power) / power
                    }
            })
            .sum::<f64>()
    }
}
