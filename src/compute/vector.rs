//! Vector loops, dispatched at run time. They sum in a fixed order and fuse nothing, so every
//! processor gives the same bits.

use crate::simd::vectorized;

/// Below this length the dispatch costs more than it saves.
const SHORT: usize = 48;

#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    #[inline(always)]
    fn lanes(a: &[f64], b: &[f64]) -> f64 {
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
    debug_assert_eq!(a.len(), b.len());
    if a.len() < SHORT {
        return lanes(a, b);
    }
    vectorized(
        #[inline(always)]
        || lanes(a, b),
    )
}

/// `target += Σ weight · source`.
pub fn add_scaled<'a>(target: &mut [f64], terms: impl IntoIterator<Item = (f64, &'a [f64])>) {
    let mut terms = terms.into_iter().fuse();
    vectorized(
        #[inline(always)]
        || {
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
        },
    );
}
