//! Priority sampling: a few weighted items that stand for many.
//!
//! An item's priority is its weight over a number in (0, 1] that is its own, so that the same are sampled step after
//! step. Those above a threshold are kept, with their weights raised to it. Sums over the sample are then unbiased.

use crate::simd::vectorized;

/// A hypothesis this much lighter than the best is sampled only if there are no others.
const NEGLIGIBLE: [f64; 2] = [1e-6, 1e-12];
/// A sample may fall this short of its size, which spares the last rounds of the search for its threshold.
const SLACK: usize = 2;

#[derive(Clone, Copy, Debug)]
pub struct Drawn {
    pub place: usize,
    pub weight: f32,
}

#[derive(Default)]
pub struct Sampler {
    weights: Vec<f32>,
    priorities: Vec<f32>,
    pub drawn: Vec<Drawn>,
}

impl Sampler {
    /// Draws up to `count` hypotheses, with weights relative to the `likeliest`. `lots` are one over their own numbers.
    pub fn hypotheses(&mut self, probabilities: &[f64], likeliest: f64, lots: &[f32], count: usize) {
        let (scale, mut weights) = (likeliest.max(f64::MIN_POSITIVE).recip(), std::mem::take(&mut self.weights));
        weights.resize(probabilities.len(), 0.0);
        for cut in NEGLIGIBLE {
            vectorized!(|| {
                for (weight, probability) in weights.iter_mut().zip(probabilities) {
                    *weight = if probability * scale > cut { probability * scale } else { 0.0 } as f32;
                }
            });
            self.draw(&weights, lots, count);
            if self.drawn.len() > 2 {
                break;
            }
        }
        self.weights = weights;
    }

    /// Draws up to `count` of the items whose weight is not zero, in their order.
    pub fn draw(&mut self, weights: &[f32], lots: &[f32], count: usize) {
        let Self { priorities, drawn, .. } = self;
        drawn.clear();
        priorities.truncate(weights.len());
        priorities.resize(weights.len().next_multiple_of(32), 0.0);
        vectorized!(|| {
            for ((priority, weight), lot) in priorities.iter_mut().zip(weights).zip(lots) {
                *priority = weight * lot;
            }
            let threshold = threshold(priorities, count);
            for (first, block) in (0..).step_by(32).zip(priorities.as_chunks::<32>().0) {
                let mut above = 0u32;
                for (lane, &priority) in block.iter().enumerate() {
                    above |= u32::from(priority > threshold) << lane;
                }
                while above != 0 {
                    let place = first + above.trailing_zeros() as usize;
                    drawn.push(Drawn { place, weight: weights[place].max(threshold) });
                    above &= above - 1;
                }
            }
        });
    }
}

/// A number that at most `count` priorities exceed, by bisection. The bits of positive floats are in their order.
#[inline(always)]
fn threshold(priorities: &[f32], count: usize) -> f32 {
    let (mut low, mut high, mut bits) = (0, f32::MAX.to_bits(), 0);
    while low < high {
        let mut above = 0u32;
        for &priority in priorities {
            above += u32::from(priority > f32::from_bits(bits));
        }
        match count.checked_sub(above as usize) {
            None => low = bits + 1,
            Some(..=SLACK) => return f32::from_bits(bits),
            Some(_) => high = bits,
        }
        bits = low.midpoint(high);
    }
    f32::from_bits(high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::uniform;

    #[test]
    fn sums_over_samples_are_unbiased() {
        let weights: Vec<f32> = (1..=500u16).map(|rank| f32::from(rank).recip()).collect();
        let (mut sampler, mut total) = (Sampler::default(), 0.0);
        for round in 0..400 {
            let lots: Vec<f32> = (0..500).map(|item| uniform([round, item].into_iter()).recip() as f32).collect();
            sampler.draw(&weights, &lots, 47);
            assert!((47 - SLACK..=47).contains(&sampler.drawn.len()));
            total += sampler.drawn.iter().map(|one| one.weight).sum::<f32>() / 400.0;
        }
        assert!((total / weights.iter().sum::<f32>() - 1.0).abs() < 0.02, "{total}");
    }
}
