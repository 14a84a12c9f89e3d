//! The structs and constants that Rust and WGSL share. The shaders explain each field.

use bytemuck::{Pod, Zeroable};

pub const LANES: usize = 64;

/// The 32-bit words in a `T`.
pub const fn words<T>() -> usize {
    size_of::<T>() / size_of::<u32>()
}

pub fn append<T: Pod>(data: &mut Vec<u32>, value: T) {
    data.extend_from_slice(bytemuck::cast_slice(&[value]));
}

/// `shaders/metrics`.
pub mod metrics {
    use super::{Pod, Zeroable};

    pub const ENDLESS: f32 = 1e38;
    pub const LARGE: f32 = 1e30;
    pub const ABSENT: f32 = -3.0;

    #[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
    #[repr(C)]
    pub struct Params {
        pub first: u32,
        pub zero: u32,
        pub buses: u32,
        pub event_start: u32,
        pub event_end: u32,
        pub marks: u32,
        pub lows: u32,
        pub band: f32,
    }

    #[derive(Clone, Copy, Debug, Pod, Zeroable)]
    #[repr(C)]
    pub struct Job {
        pub start: u32,
        pub size: u32,
        pub is_new: u32,
        pub slot: u32,
        pub keep: u32,
        pub probe: u32,
    }

    #[derive(Clone, Copy, Debug, Pod, Zeroable)]
    #[repr(C)]
    pub struct Summary {
        pub bound: f32,
        pub top: f32,
        pub probe_low: f32,
        pub probe_high: f32,
    }

    #[derive(Clone, Copy, Debug, Pod, Zeroable)]
    #[repr(C)]
    pub struct Spoke {
        pub bus: u32,
        pub share: f32,
        pub information: f32,
    }
}

/// `shaders/pursuit`.
pub mod pursuit {
    use super::{Pod, Zeroable};

    pub const WORKERS: u32 = 32;
    pub const MOST_ATOMS: u32 = 16;
    pub const OF_ATOM: u32 = 1;
    pub const REFINING: u32 = 2;
    pub const SUMS: u32 = 5;
    pub const STATUS: u32 = 0;
    pub const TAKEN: u32 = 2;
    pub const ATOMS: u32 = 3;
    pub const TOO_CLOSE: u32 = 2;
    pub const BAD_PIVOT: u32 = 3;

    #[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
    #[repr(C)]
    pub struct Params {
        pub first: u32,
        pub zero: u32,
        pub start: u32,
        pub end: u32,
        pub action: u32,
        pub trials: u32,
        pub factors: u32,
        pub round: u32,
        pub step: u32,
        pub nodes: u32,
        pub blocks: u32,
        pub levels: u32,
        pub atoms: u32,
        pub block_table: u32,
        pub atom_table: u32,
        pub rounds: u32,
        pub trial_words: u32,
        pub answer_words: u32,
        pub lists: u32,
        pub capacity: u32,
        pub is_exact: u32,
        pub band: f32,
        pub most_atoms: u32,
        pub recursive: u32,
        pub enough: f32,
        pub least_score: f32,
    }

    /// Three f32 that add up to `value`.
    pub fn number(value: f64) -> [u32; 3] {
        let high = value as f32;
        let middle = (value - f64::from(high)) as f32;
        [high, middle, (value - f64::from(high) - f64::from(middle)) as f32].map(f32::to_bits)
    }
}

/// The places of the bits that are set.
pub fn marked(words: &[u32]) -> impl Iterator<Item = u32> + '_ {
    (0..)
        .step_by(32)
        .zip(words)
        .filter(|(_, word)| **word != 0)
        .flat_map(|(first, &word)| (0..32).filter(move |bit| word >> bit & 1 == 1).map(move |bit| first + bit))
}
