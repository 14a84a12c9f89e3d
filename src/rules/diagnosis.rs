//! What happened, whatever it was.

use serde::Serialize;

use crate::grid::{Bus, Event};

/// Standard deviations of the errors in one set of angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct NoiseLevels {
    /// Of the injections, as a share of the mean absolute injection.
    pub injection: f64,
    /// Of each angle change, in degrees.
    pub pmu_deg: f64,
    /// Of the impedances, as a share. It stands for all that the case gets wrong about an event's effects.
    pub case_error: f64,
}

/// The answer of a decider that tells kinds of change apart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Diagnosis {
    /// The best guess.
    pub event: Event,
    /// The posterior probability of that cause, on any circuit of the same corridors.
    pub probability: f64,
    /// Whether that is at least 1 − β, and the best guess fits.
    pub settled: bool,
    /// Other causes with their probabilities, the likeliest first.
    pub runners_up: Vec<(Event, f64)>,
    /// The buses whose PMUs probably jumped.
    pub suspects: Vec<Bus>,
    /// The levels that were given, and those that the readings suggest for the rest.
    pub noise: NoiseLevels,
    /// Whether the best guess is in several places, or a line whose transfer is far from what its flow suggests.
    pub(crate) strained: bool,
    /// The level at which generators and loads are taken to have left their set points.
    pub(crate) swing: f64,
    /// The angle change that the best guess predicts at each bus, in radians, for answers that people read.
    pub(crate) prediction: Vec<f64>,
}
