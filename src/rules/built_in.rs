//! The built-in deciders by name.

use serde::{Deserialize, Serialize};

use super::{Bayes, Omp, Rule, Select, Selector};

/// The built-in deciders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Decide {
    /// [`Omp`].
    Omp,
    /// [`Bayes`].
    Bayes,
    /// [`Omp::order_recursive`].
    Oomp,
}

impl Decide {
    /// Whether it is a matching pursuit, which stops at a residual γ and has no posterior.
    pub fn is_pursuit(self) -> bool {
        matches!(self, Self::Omp | Self::Oomp)
    }

    /// The one that `select` gets when none is named.
    pub fn usual_for(select: Select) -> Self {
        if select == Select::Bayes { Self::Bayes } else { Self::Omp }
    }

    /// This decider behind `select`, stopping early at whichever of `beta` and `gamma` is its own.
    pub fn rule(self, select: impl Selector + 'static, beta: Option<f64>, gamma: Option<f64>) -> Rule {
        match self {
            Self::Omp => Rule::new(select, gamma.into_iter().fold(Omp::default(), Omp::with_gamma)),
            Self::Oomp => Rule::new(select, gamma.into_iter().fold(Omp::default().order_recursive(), Omp::with_gamma)),
            Self::Bayes => Rule::new(select, beta.into_iter().fold(Bayes::default(), Bayes::with_beta)),
        }
    }

    /// The same rule, whose rows and folder also state what it stops at.
    pub fn stated_rule(self, select: impl Selector + 'static, beta: Option<f64>, gamma: Option<f64>) -> Rule {
        let (beta, gamma) = if self.is_pursuit() { (None, gamma) } else { (beta, None) };
        Rule { beta, gamma, ..self.rule(select, beta, gamma) }
    }
}
