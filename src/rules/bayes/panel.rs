//! Choosing the bus whose reading best tells a sample of hypotheses apart. Any pick is valid, so this is in f32.
//!
//! In units of a bus's own noise, and past what all hypotheses expect alike, member h expects `N(m_h, d_h²)` there, with
//! `d_h² = 1 + v_h m_h²`. Two members overlap by the Bhattacharyya coefficient
//! `BC = sqrt(2 d_h d_g / S) exp(−(m_h − m_g)² / 4S)`, with `S = d_h² + d_g²`. The best bus leaves the least
//! *confusion* `Σ w_h w_g BC_hg`, over the pairs that give different answers.

use std::sync::LazyLock;

use super::sample::Sampler;
use crate::random::uniform;
use crate::simd::vectorized;

/// The hypotheses on the panel, and the buses that it chooses from. More of these or of the next two cost time, and
/// saved under 2% of the readings.
pub const MEMBERS: usize = 48;
pub const BUSES: usize = 96;
/// All buses are screened on so many pairs, and so many finalists are judged on all pairs.
const PAIRS: usize = 64;
const FINALISTS: usize = 6;
/// The weight of a rival that has dropped out, so that a lone hypothesis still has one.
pub const LAST_RIVAL: f32 = 1e-12;
/// Bounds that keep squares and products within f32.
const LARGEST_MEAN: f32 = 1e12;
const LIGHTEST_PAIR: f32 = 1e-18;
/// The members in one vector.
const BLOCK: usize = 16;

/// A number for each two members, in the lower triangle.
type Pairs = [[f32; MEMBERS]; MEMBERS];

static PAIR_LOTS: LazyLock<Vec<f32>> =
    LazyLock::new(|| (0..(MEMBERS * MEMBERS) as u32).map(|pair| uniform([pair].into_iter()).recip() as f32).collect());

/// What the panel knows of a hypothesis.
#[derive(Clone, Copy, Debug)]
pub struct Seat {
    pub weight: f32,
    /// Members with the same answer need not be told apart.
    pub answer: u32,
    /// `v_h`: the variance of its gain, relative to the square.
    pub gain_variance: f32,
}

#[repr(align(64))]
pub struct Panel {
    /// `m_h` at each bus.
    means: [[f32; BUSES]; MEMBERS],
    /// `w_h w_g`, times the overlaps at the buses picked since the members were seated.
    pairs: Pairs,
    gain_variances: [f32; MEMBERS],
    size: usize,
    sampler: Sampler,
}

impl Default for Panel {
    fn default() -> Self {
        let (means, pairs) = ([[0.0; BUSES]; MEMBERS], [[0.0; MEMBERS]; MEMBERS]);
        Self { means, pairs, gain_variances: [0.0; MEMBERS], size: 0, sampler: Sampler::default() }
    }
}

impl Panel {
    /// Takes the first [`MEMBERS`] of `seats`.
    pub fn seat(&mut self, seats: impl Iterator<Item = Seat>) {
        let (mut weights, mut answers) = ([0.0; MEMBERS], [0; MEMBERS]);
        self.size = 0;
        for (h, seat) in seats.take(MEMBERS).enumerate() {
            (weights[h], answers[h], self.gain_variances[h]) = (seat.weight, seat.answer, seat.gain_variance);
            self.size += 1;
        }
        vectorized!(|| {
            for (h, row) in self.pairs.iter_mut().enumerate() {
                for g in 0..MEMBERS {
                    let counts = (g < h) & (answers[g] != answers[h]);
                    row[g] = if counts { weights[h] * weights[g] } else { 0.0 };
                }
            }
            rescale(&mut self.pairs);
        });
    }

    /// Sets a member's means to `gain · shape · scales`, where the scales are one over the noise at each bus.
    #[inline(always)]
    pub fn forecast(&mut self, member: usize, gain: f32, shape: &[f32; BUSES], scales: &[f32; BUSES]) {
        for (bus, mean) in self.means[member].iter_mut().enumerate() {
            let value = gain * shape[bus] * scales[bus];
            *mean = if value.abs() < LARGEST_MEAN { value } else { LARGEST_MEAN.copysign(value) };
        }
    }

    /// The place of the best bus, of those whose scale is not zero.
    pub fn choose(&mut self, scales: &[f32; BUSES]) -> Option<usize> {
        self.sampler.draw(self.pairs[..self.size].as_flattened(), &PAIR_LOTS, PAIRS);
        vectorized!(|| {
            // A score's bits, with its bus in the lowest, so that the largest of them names both.
            let (scores, mut keys) = (self.screen(), [0u32; BUSES]);
            for bus in 0..BUSES {
                let key = (scores[bus] + f32::MIN_POSITIVE).to_bits() & !0xff | (0xff - bus) as u32;
                keys[bus] = if scales[bus] > 0.0 { key } else { 0 };
            }
            let (mut best, mut least, mut ceiling) = (None, 0.0, u32::MAX);
            for _ in 0..FINALISTS {
                ceiling = keys.iter().fold(0, |top, &key| top.max(if key < ceiling { key } else { 0 }));
                if ceiling == 0 {
                    break;
                }
                let (bus, mut sums) = (0xff - (ceiling & 0xff) as usize, [0.0; BLOCK]);
                self.overlaps(
                    bus,
                    #[inline(always)]
                    |pairs, overlaps| (0..BLOCK).for_each(|g| sums[g] += pairs[g] * overlaps[g]),
                );
                let confusion: f32 = sums.iter().sum();
                if best.is_none() || confusion < least {
                    (best, least) = (Some(bus), confusion);
                }
            }
            best
        })
    }

    /// Notes that the bus will be read, before more are chosen in the same step.
    pub fn pick(&mut self, bus: usize) {
        self.overlaps(bus, |pairs, overlaps| (0..BLOCK).for_each(|g| pairs[g] *= overlaps[g]));
        rescale(&mut self.pairs);
    }

    /// Each bus's `Σ w x / (1 + x)` over the sampled pairs, with `x = (m_h − m_g)² / 4S`: a stand-in for `1 − BC`.
    #[inline(always)]
    fn screen(&self) -> [f32; BUSES] {
        let mut scores = [0.0; BUSES];
        for pair in &self.sampler.drawn {
            let (h, g) = (pair.place / MEMBERS, pair.place % MEMBERS);
            let (first, second) = (4.0 * self.gain_variances[h], 4.0 * self.gain_variances[g]);
            for ((score, x), y) in scores.iter_mut().zip(&self.means[h]).zip(&self.means[g]) {
                let gap = (x - y) * (x - y);
                *score += pair.weight * (gap / ((gap + 8.0) + (first * x * x + second * y * y)));
            }
        }
        scores
    }

    /// Shows `visit` each block of pairs, with their overlaps at `bus`.
    #[inline(always)]
    fn overlaps(&mut self, bus: usize, mut visit: impl FnMut(&mut [f32; BLOCK], [f32; BLOCK])) {
        let (mut means, mut variances, mut deviations) = ([0.0; MEMBERS], [0.0; MEMBERS], [0.0f32; MEMBERS]);
        (0..self.size).for_each(|h| means[h] = self.means[h][bus]);
        for h in 0..MEMBERS {
            variances[h] = 1.0 + self.gain_variances[h] * means[h] * means[h];
            deviations[h] = variances[h].sqrt();
        }
        for block in 0..MEMBERS / BLOCK {
            let of_block = |all: &[f32; MEMBERS]| all.as_chunks::<BLOCK>().0[block];
            let (other_means, other_variances, other_deviations) =
                (of_block(&means), of_block(&variances), of_block(&deviations));
            for h in block * BLOCK + 1..self.size.min(MEMBERS) {
                let mut overlaps = [0.0; BLOCK];
                for g in 0..BLOCK {
                    let (gap, precision) = (means[h] - other_means[g], 1.0 / (variances[h] + other_variances[g]));
                    // (1 − x/16)¹⁶ stands in for exp(−x).
                    let root = 1.0 - gap * gap * precision * (1.0 / 64.0);
                    let mut decay = if root > 0.2 { root } else { 0.2 };
                    (0..4).for_each(|_| decay *= decay);
                    overlaps[g] = (2.0 * deviations[h] * other_deviations[g] * precision).sqrt() * decay;
                }
                visit(&mut self.pairs[h].as_chunks_mut().0[block], overlaps);
            }
        }
    }
}

/// Makes the heaviest pair weigh 1, and drops those that f32 could lose.
#[inline(always)]
fn rescale(pairs: &mut Pairs) {
    let heaviest = pairs.as_flattened().iter().fold(f32::MIN_POSITIVE.to_bits(), |top, pair| top.max(pair.to_bits()));
    let scale = f32::from_bits(heaviest).recip();
    for pair in pairs.as_flattened_mut() {
        *pair = if *pair * scale > LIGHTEST_PAIR { *pair * scale } else { 0.0 };
    }
}
