//! The built-in deciders by name.

use serde::{Deserialize, Serialize};

use super::{Bayes, Omp, Rule, Select};

/// The built-in deciders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decide {
    /// [`Omp`].
    Omp,
    /// [`Bayes`].
    Bayes,
}

impl Decide {
    /// This decider behind `select`, stopping early at whichever of `beta` and `gamma` is its own.
    pub(crate) fn rule(self, select: Select, beta: Option<f64>, gamma: Option<f64>) -> Rule {
        match self {
            Self::Omp => Rule::new(select, gamma.into_iter().fold(Omp::default(), Omp::with_gamma)),
            Self::Bayes => Rule::new(select, beta.into_iter().fold(Bayes::default(), Bayes::with_beta)),
        }
    }
}
