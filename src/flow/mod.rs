//! Laplacians and their factors, DC and AC power flow, and the response of angles to injections.

mod ac;
mod blocks;
mod controlled;
mod dc;
mod estimator;
mod factors;
mod few_buses;
mod info;
mod laplacian;
mod lu;
mod network;
mod noise;
mod precision;
mod rows;
mod selected_inverse;
mod sensitivity;
mod small;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use ac::Ac;
pub use blocks::Quad;
pub use controlled::{Controls, at_reactive_limits, controlled_flow};
pub use dc::{Dc, Disturbance};
pub use estimator::{EndPowers, Estimate, Estimator, Variances};
pub use factors::LANES;
pub use few_buses::FewBuses;
pub use info::GridInfo;
pub use laplacian::Laplacian;
pub use noise::{Noise, NoiseModel, Spread, draw};
pub use precision::Precision;
pub use rows::{Allowance, Row, RowCache};
pub use sensitivity::{Frame, Sensitivity};
pub use small::{Few, Small};

/// The equations that tie angles to injections.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Physics {
    /// MATPOWER's linear, lossless model.
    #[default]
    Dc,
    /// The full power-flow equations. Reactive limits hold only where they are asked for.
    Ac,
}
