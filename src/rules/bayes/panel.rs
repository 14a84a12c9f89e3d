//! The sample of hypotheses that the selector tries to tell apart.

use super::belief::Belief;
use super::coupling::IndexSet;
use super::lookahead::Lookahead;
use super::model::Model;
use crate::compute::{Forecast, Pair, SeparationJob, Shortlist, keep_best};
use crate::flow::Few;
use crate::grid::LineSet;
use crate::random::uniform;
use crate::simd::vectorized;
use crate::vector::{add_scaled, dot};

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
    signatures: IndexSet,
    gains: Few,
    gain_variance: f64,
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

pub struct Pick {
    pub bus: usize,
    /// What [`Panel::overlaps`] become once it is read.
    pub overlaps: Vec<f64>,
}

struct Item {
    index: usize,
    weight: f64,
    /// The weight over a number in (0, 1] that is the item's own, so that the same are sampled step after step.
    priority: f64,
}

/// Priority sampling: keeps the `count` items of highest priority, and raises each weight to the
/// first priority left out. Sums over the sample are then unbiased.
fn sample(mut items: Vec<Item>, count: usize) -> impl Iterator<Item = Item> {
    let mut threshold = 0.0;
    if items.len() > count {
        let order = |a: &Item, b: &Item| b.priority.total_cmp(&a.priority).then(a.index.cmp(&b.index));
        threshold = items.select_nth_unstable_by(count, order).1.priority;
        items.truncate(count);
        items.sort_unstable_by_key(|item| item.index);
    }
    items.into_iter().map(move |item| Item { weight: item.weight.max(threshold), ..item })
}

impl Panel {
    pub fn draw(model: &Model, belief: &Belief) -> Self {
        let cut = belief.probabilities[0] * NEGLIGIBLE;
        let items = (belief.weighed().enumerate()).filter(|&(index, (_, weight))| index < 2 || weight > cut).map(
            |(index, (one, weight))| Item { index, weight, priority: weight / uniform(one.branches.iter().copied()) },
        );
        let member = |Item { index, weight, .. }| {
            let hypothesis = &belief.hypotheses[index];
            Member {
                corridors: model.grid().corridors(hypothesis.lines(model)),
                weight,
                signatures: hypothesis.signatures.clone(),
                gains: if hypothesis.base.is_some() { &hypothesis.unrefined_gains } else { &hypothesis.gains }.clone(),
                gain_variance: hypothesis.gain_variance,
                blend: Vec::new(),
            }
        };
        let mut members: Vec<Member> = sample(items.collect(), MEMBERS).map(member).collect();
        if members.iter().all(|member| !member.corridors.is_empty()) {
            let (corridors, signatures, gains, blend) = Default::default();
            members.push(Member { corridors, weight: LAST_RIVAL, signatures, gains, gain_variance: 0.0, blend });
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
    pub fn forecast(&mut self, model: &Model, lookahead: &mut Lookahead) {
        lookahead.want(model, self.members.iter().flat_map(|member| member.signatures.iter().copied()));
        for member in self.members.iter_mut().filter(|member| member.signatures.len() != 1) {
            member.blend = vec![0.0; model.grid().bus_count()];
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
            Forecast { shape, gain, gain_variance: member.gain_variance * gain * gain }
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
                items.push(Item { index, weight, priority: weight / uniform([index as u32].into_iter()) });
            }
        }
        let total: f64 = items.iter().map(|item| item.weight).sum();
        let pair = |Item { index, weight, .. }| Pair {
            first: (index / size) as u32,
            second: (index % size) as u32,
            weight: weight / total,
        };
        sample(items, PAIRS).map(pair).collect()
    }

    /// The finalist on the shortlist that leaves the least confusion.
    pub fn best_of(&self, job: &SeparationJob<'_>, mut shortlist: Shortlist) -> Option<Pick> {
        keep_best(&mut shortlist, job.keep);
        let mut overlaps = Vec::new();
        let judged = shortlist.iter().map(|&(bus, _)| (self.judge(job, bus as usize, &mut overlaps), bus as usize));
        let (_, bus) = judged.reduce(|best, next| if next.0 < best.0 { next } else { best })?;
        self.judge(job, bus, &mut overlaps);
        Some(Pick { bus, overlaps })
    }

    /// Writes what `self.overlaps` would become after a reading at `bus`, and returns the confusion
    /// that is then left: `Σ w_h w_g overlap_hg` over the pairs that name different corridors.
    /// Forecasts `N(m, d²)` overlap by `sqrt(2 d_h d_g / S) exp(−(m_h − m_g)² / 4S)`, with `S = d_h² + d_g²`.
    fn judge(&self, job: &SeparationJob<'_>, bus: usize, overlaps: &mut Vec<f64>) -> f64 {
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
