//! Time, memory and accuracy against grid size, event count, batch size, threads and backend.
//!
//! A [`Design`] lists the sweeps to time. Each run of one is a [`Sample`], taken in a process of
//! its own, so that it meets cold caches as a user's sweep does and has its own peak memory.
//! [`Scaling`] sums the samples up.

mod design;
mod fit;
mod sample;
mod summary;
mod work;

pub(crate) use design::push_new;
pub use design::{Config, Design, Identity, Varied};
pub use fit::Fit;
pub use sample::{Sample, Setup};
pub use summary::{Curve, GpuWork, Point, Scaling};
pub use work::Work;
