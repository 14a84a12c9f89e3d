//! Laplacians and their factors, DC and AC power flow, and the response of angles to injections.

mod ac;
mod augmented;
mod dc;
mod estimator;
mod factors;
mod few_buses;
mod info;
mod laplacian;
mod lu;
mod network;
mod newton;
mod noise;
mod phasors;
mod precision;
mod rows;
mod sensitivity;
mod small;
#[cfg(test)]
mod tests;
mod topology;

use serde::{Deserialize, Serialize};

pub use ac::{Ac, at_reactive_limits};
pub use augmented::Augmented;
pub use dc::{Dc, Disturbance};
pub use estimator::{EndPowers, Estimate, Estimator, Variances};
pub use factors::LANES;
pub use few_buses::{FewBuses, Quad};
pub use info::GridInfo;
pub use laplacian::Laplacian;
pub use network::{Controls, Network, PowerFlow, TwoPort, stored_state};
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
