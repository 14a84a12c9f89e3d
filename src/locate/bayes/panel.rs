//! The sample of hypotheses that the selector tries to tell apart.

use super::belief::Belief;
use super::library::Library;
use super::lookahead::Lookahead;
use super::priors::Atoms;
use crate::compute::vector::{add_scaled, dot};
use crate::compute::{Forecast, Pair, SeparationJob};
use crate::flow::Few;
use crate::grid::LineSet;
use crate::simd::vectorized;

/// The sizes of the two samples. Larger ones cost time and saved under 2% of the buses.
const MEMBERS: usize = 48;
const PAIRS: usize = 64;
/// A hypothesis this much lighter than the best is never sampled, unless it is the runner-up.
const NEGLIGIBLE: f64 = 1e-6;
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
    weights: Vec<f64>,
    /// For each member, the first one that names the same corridors.
    groups: Vec<usize>,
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
        let cut = belief.probabilities[0] * NEGLIGIBLE;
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
        let mut members: Vec<Member> = sample(items.collect(), MEMBERS).map(member).collect();
        if members.iter().all(|member| !member.corridors.is_empty()) {
            let (corridors, signatures, gains, blend) = Default::default();
            members.push(Member { corridors, weight: LAST_RIVAL, signatures, gains, looseness: 0.0, blend });
        }
        let group = |member: &Member| members.iter().position(|other| other.corridors == member.corridors).unwrap_or(0);
        Self {
            weights: members.iter().map(|member| member.weight).collect(),
            groups: members.iter().map(group).collect(),
            overlaps: vec![1.0; members.len() * (members.len() - 1) / 2],
            members,
        }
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
        let (size, mut items) = (self.members.len(), Vec::with_capacity(self.overlaps.len()));
        for first in 0..size {
            for second in (0..first).filter(|&second| self.groups[second] != self.groups[first]) {
                let overlap = self.overlaps[first * (first - 1) / 2 + second].max(1e-30);
                let (index, weight) = (first * size + second, self.weights[first] * self.weights[second] * overlap);
                items.push((index, weight, weight / lot([index as u32].into_iter())));
            }
        }
        let total: f64 = items.iter().map(|item| item.1).sum();
        let pair = |(index, weight): (usize, f64)| Pair {
            first: (index / size) as u32,
            second: (index % size) as u32,
            weight: weight / total,
        };
        sample(items, PAIRS).map(pair).collect()
    }

    /// Writes what `self.overlaps` would become after a reading at `bus`, and returns the confusion
    /// that is then left: `Σ w_h w_g overlap_hg` over the pairs that name different corridors.
    pub fn judge(&self, job: &SeparationJob<'_>, bus: usize, overlaps: &mut Vec<f64>) -> f64 {
        let each = |value: &dyn Fn(&Forecast<'_>) -> f64| job.forecasts.iter().map(value).collect::<Vec<f64>>();
        let means = each(&|forecast| forecast.gain * forecast.shape[bus]);
        let deviations =
            each(&|forecast| (job.noise[bus] + forecast.gain_variance * forecast.shape[bus].powi(2)).sqrt());
        let mut confusion = 0.0;
        overlaps.clone_from(&self.overlaps);
        vectorized(
            #[inline(always)]
            || {
                for h in 1..means.len() {
                    let (row, mean, deviation) = (&mut overlaps[h * (h - 1) / 2..][..h], means[h], deviations[h]);
                    let others = means.iter().zip(&deviations).zip(&self.groups);
                    for (overlap, ((other_mean, other_deviation), &group)) in row.iter_mut().zip(others) {
                        let precision = 1.0 / (deviation * deviation + other_deviation * other_deviation);
                        // (1 − x/16)¹⁶ stands in for exp(−x), which does not vectorize.
                        let root = 1.0 - (mean - other_mean) * (mean - other_mean) * precision / 64.0;
                        let decay = if root > 1e-2 { root } else { 1e-2 }.powi(16);
                        let coefficient = (2.0 * deviation * other_deviation * precision).sqrt() * decay;
                        *overlap *= if group == self.groups[h] { 0.0 } else { coefficient };
                    }
                    confusion += self.weights[h] * dot(row, &self.weights[..h]);
                }
            },
        );
        confusion
    }
}
