//! The sample of hypotheses that the selector tries to tell apart.

use crate::compute::{Forecast, Pair, SeparationJob, Shortlist, keep_best};
use crate::random::uniform;
use crate::simd::vectorized;
use crate::vector::dot;

/// The sizes of the two samples. Larger ones cost time and saved under 2% of the buses.
const MEMBERS: usize = 48;
const PAIRS: usize = 64;
/// The buses that are judged on all pairs.
pub const FINALISTS: usize = 16;
/// A hypothesis this much lighter than the best is never sampled, unless it is the runner-up.
const NEGLIGIBLE: f64 = 1e-6;
/// The weight of "no event" when it has dropped out, so that a lone hypothesis still has a rival.
pub const LAST_RIVAL: f64 = 1e-12;

pub struct Panel {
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
    /// Samples hypotheses, given as their probabilities, the highest first, and a [`uniform`] number of their own.
    /// Returns the place and the weight of each member.
    pub fn sample(hypotheses: impl Iterator<Item = (f64, f64)>) -> impl Iterator<Item = (usize, f64)> {
        let mut hypotheses = hypotheses.peekable();
        let cut = NEGLIGIBLE * hypotheses.peek().map_or(0.0, |&(probability, _)| probability);
        let items = hypotheses.enumerate().map(|(index, (weight, own))| Item { index, weight, priority: weight / own });
        sample(items.filter(|item| item.index < 2 || item.weight > cut).collect(), MEMBERS)
            .map(|item| (item.index, item.weight))
    }

    /// Members with equal `answers` need not be told apart.
    pub fn new(weights: Vec<f64>, answers: &[impl PartialEq]) -> Self {
        let group = |answer| answers.iter().position(|other| other == answer).unwrap_or(0);
        Self {
            groups: answers.iter().map(group).collect(),
            overlaps: vec![1.0; weights.len() * (weights.len() - 1) / 2],
            weights,
        }
    }

    /// A sample of the pairs that name different corridors, with weights that sum to about 1.
    pub fn pairs(&self) -> Vec<Pair> {
        let (size, mut items) = (self.weights.len(), Vec::with_capacity(self.overlaps.len()));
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
