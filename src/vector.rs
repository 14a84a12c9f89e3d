//! Vector loops, dispatched at run time. They sum in a fixed order and fuse nothing, so every
//! processor gives the same bits.

use crate::simd::vectorized;

/// Below this length the dispatch costs more than it saves.
const SHORT: usize = 48;
/// Adding this rounds to a whole number, which it leaves in the lowest bits.
pub const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// [`dot`] for code that is [`vectorized`] already.
#[inline(always)]
pub fn dot_inline(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    let rest = a_rest.iter().zip(b_rest).fold(0.0, |sum, (a, b)| sum + a * b);
    sums.iter().fold(rest, |total, sum| total + sum)
}

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    debug_assert_eq!(a.len(), b.len());
    if a.is_empty() {
        return 0.0;
    }
    if a.len() < SHORT {
        return dot_inline(a, b);
    }
    vectorized!(|| dot_inline(a, b))
}

/// `target += Σ weight · source`.
pub fn add_scaled<'a>(target: &mut [f64], terms: impl IntoIterator<Item = (f64, &'a [f64])>) {
    let mut terms = terms.into_iter().fuse();
    vectorized!(|| {
        loop {
            // Four sources per pass over the target.
            match [terms.next(), terms.next(), terms.next(), terms.next()] {
                [Some(a), Some(b), Some(c), Some(d)] => {
                    let sources = a.1.iter().zip(b.1).zip(c.1).zip(d.1);
                    for (value, (((w, x), y), z)) in target.iter_mut().zip(sources) {
                        *value = *value + a.0 * w + b.0 * x + c.0 * y + d.0 * z;
                    }
                }
                last => {
                    for (weight, source) in last.into_iter().flatten() {
                        for (value, x) in target.iter_mut().zip(source) {
                            *value += weight * x;
                        }
                    }
                    return;
                }
            }
        }
    });
}

/// Combines zero and all `values`, in lanes.
#[inline(always)]
fn reduce(values: &[f64], combine: impl Fn(f64, f64) -> f64) -> f64 {
    let ((blocks, rest), mut lanes) = (values.as_chunks::<16>(), [0.0; 16]);
    for block in blocks {
        for lane in 0..16 {
            lanes[lane] = combine(lanes[lane], block[lane]);
        }
    }
    lanes.iter().chain(rest).copied().fold(0.0, combine)
}

#[inline(always)]
pub fn sum(values: &[f64]) -> f64 {
    reduce(values, |a, b| a + b)
}

/// `eˣ` for `x ≤ 0`, to 12 digits, and zero below −200. Unlike `f64::exp`, it vectorizes.
///
/// With `x = k ln 2 + r`, it is `2ᵏ` times the series of `eʳ`.
#[inline(always)]
pub fn exp_of_negative(x: f64) -> f64 {
    use std::f64::consts::{LN_2, LOG2_E};
    const FACTORIALS: [f64; 11] = [3628800.0, 362880.0, 40320.0, 5040.0, 720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0];
    let shifted = x * LOG2_E + ROUNDER;
    let (r, mut series) = (x - (shifted - ROUNDER) * LN_2, 0.0);
    for factorial in FACTORIALS {
        series = series * r + 1.0 / factorial;
    }
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    if x > -200.0 { series * power } else { 0.0 }
}

/// The largest of some numbers, or zero if that is larger.
#[inline(always)]
pub fn largest(values: &[f64]) -> f64 {
    reduce(values, |a, b| if b > a { b } else { a })
}

/// Calls `found` with the place of each value that reaches `bar`, when few do.
#[inline]
pub fn each_reaching(values: &[f64], bar: f64, mut found: impl FnMut(usize)) {
    let (blocks, rest) = values.as_chunks::<8>();
    let mut scan = |first: usize, block: &[f64]| {
        (first..).zip(block).filter(|entry| *entry.1 >= bar).for_each(|entry| found(entry.0))
    };
    for (index, block) in blocks.iter().enumerate() {
        if block.iter().fold(false, |any, &value| any | (value >= bar)) {
            scan(8 * index, block);
        }
    }
    scan(8 * blocks.len(), rest);
}

/// The upper of the middle values, or NaN if there are none.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let middle = values.len() / 2;
    if values.is_empty() { f64::NAN } else { *values.select_nth_unstable_by(middle, f64::total_cmp).1 }
}

/// The median of angles in radians, which may wrap.
pub fn circular_median(angles: impl Iterator<Item = f64> + Clone) -> f64 {
    let (sine, cosine) =
        angles.clone().map(f64::sin_cos).fold((0.0f64, 0.0), |sum, one| (sum.0 + one.0, sum.1 + one.1));
    let mean = sine.atan2(cosine);
    mean + median(angles.map(|angle| crate::input::wrapped(angle - mean)))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_vector_exponential_is_the_librarys() {
        for x in (0..20_000).map(|step| -0.009_973 * f64::from(step)) {
            assert!((super::exp_of_negative(x) / x.exp() - 1.0).abs() < 1e-12, "{x}");
        }
        assert_eq!([-201.0, -1e300, f64::NEG_INFINITY].map(super::exp_of_negative), [0.0; 3]);
    }
}
