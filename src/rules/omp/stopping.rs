//! When a pursuit stops, and with which verdict.

use super::pursuit::Pursuit;
use crate::rules::{Problem, Readings, Verdict};

/// Without γ or a known count, the chance that noise alone adds a line.
const FALSE_ATOM: f64 = 0.01;

pub struct Stopping {
    /// The residual norm that is good enough: γ σ.
    enough: Option<f64>,
    most_lines: usize,
    /// Without γ or a known count, an atom must score `2 σ² ln(L / FALSE_ATOM)`, for L candidate lines.
    significant: f64,
}

impl Stopping {
    pub fn new(problem: &Problem, gamma: Option<f64>, lines: usize) -> Self {
        Self {
            enough: gamma.map(|gamma| gamma * problem.sigma),
            most_lines: problem.assumptions.candidates.count.most(),
            significant: 2.0 * (lines as f64 / FALSE_ATOM).ln() * problem.sigma.powi(2),
        }
    }

    /// Whether the pursuit should take another atom.
    pub fn goes_on(&self, readings: &Readings, pursuit: &Pursuit) -> bool {
        pursuit.atoms() < readings.known_lines().unwrap_or(self.most_lines) && !pursuit.is_over() && !self.fits(pursuit)
    }

    pub fn least_score(&self, readings: &Readings) -> Option<f64> {
        (self.enough.is_none() && readings.known_lines().is_none()).then_some(self.significant)
    }

    fn fits(&self, pursuit: &Pursuit) -> bool {
        self.enough.is_some_and(|enough| pursuit.residual_norm() <= enough)
    }

    pub fn verdict(&self, pursuit: &Pursuit) -> Verdict {
        match pursuit.atoms() {
            _ if self.enough.is_some() && !self.fits(pursuit) => Verdict::Undecided,
            0 => Verdict::None,
            _ => Verdict::Event,
        }
    }
}
