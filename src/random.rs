//! Random numbers that depend on nothing but their keys, so that runs repeat.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// Keeps the uses of one seed apart.
#[derive(Clone, Copy)]
pub enum Stream {
    Sample = 1,
    Lines = 2,
    Noise = 3,
    Rule = 4,
    Calibration = 5,
    Pmus = 6,
    Errors = 7,
    Race = 8,
}

/// A seed that depends on nothing but its arguments: SplitMix64's finalizer, chained.
pub fn derive(seed: u64, stream: Stream, keys: impl IntoIterator<Item = u64>) -> u64 {
    [seed, stream as u64].into_iter().chain(keys).fold(0, |state: u64, key| {
        let z = (state ^ key).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    })
}

pub fn generator(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// A fixed number in (0, 1] for each list of keys. Its mixer is not that of [`derive`], and the
/// buses that `bayes` picks depend on it.
pub fn uniform(keys: impl Iterator<Item = u32>) -> f64 {
    let mix = |state: u64, key: u32| {
        let z = (state ^ u64::from(key)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (z ^ (z >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(17)
    };
    ((mix(keys.fold(1, mix), 0) >> 11) + 1) as f64 / (1u64 << 53) as f64
}
