//! The paper's Algorithm 2: whiten the readings, then orthogonal matching pursuit.

mod batch;
mod fit;
mod groups;
mod interior;
mod pursuit;
mod stopping;
mod whitener;
mod whitening;

use std::sync::Arc;

use batch::Batch;
pub use groups::Covariance;
use groups::EventNoise;
use stopping::Stopping;

use super::rule::{Prefixes, only};
use super::{Decider, Decision, Problem, Trial};
use crate::compute::Sizes;
use crate::error::{Error, Result};
use crate::grid::Event;

/// The paper's decider. By default it reads the whole budget and names as many lines as it is told.
#[derive(Clone, Debug, Default)]
pub struct Omp {
    gamma: Option<f64>,
    event_noise: Option<Arc<EventNoise>>,
    recursive: bool,
}

impl Omp {
    /// Stops sampling once few enough lines bring the residual norm, in units of σ, to `gamma` or below.
    #[must_use]
    pub fn with_gamma(mut self, gamma: f64) -> Self {
        self.gamma = Some(gamma);
        self
    }

    /// Gives events their own covariance `Σ_k` of the injection noise; the rest keep the study's.
    /// Events with equal covariances share one pursuit, and the smallest residual wins.
    #[must_use]
    pub fn with_covariances(mut self, covariances: Vec<(Event, Covariance)>) -> Self {
        self.event_noise = Some(Arc::new(EventNoise::new(covariances)));
        self
    }

    /// Takes the line that leaves the least residual once all are refitted, not the one most like the residual.
    /// The first line is the same, and further ones are right more often. Its name is `oomp`.
    #[must_use]
    pub fn order_recursive(mut self) -> Self {
        self.recursive = true;
        self
    }

    /// The best of the decisions that `decide` gives for each group of candidates.
    fn best(
        &self,
        problem: &Problem,
        mut decide: impl FnMut(Batch<'_>) -> Result<Vec<Decision>>,
    ) -> Result<Vec<Decision>> {
        let mut best = Vec::new();
        for (place, group) in groups::table(problem, self.event_noise.as_ref())?.list.iter().enumerate() {
            let stopping = Stopping::new(problem, self.gamma, group.dictionary.lines.len());
            let decisions = decide(Batch { problem, group, place, stopping, recursive: self.recursive })?;
            if place == 0 {
                best = decisions;
                continue;
            }
            for (kept, decision) in best.iter_mut().zip(decisions) {
                // Under γ all groups take atoms in step, so the first to fit wins.
                let rank = |d: &Decision| (!d.verdict.is_settled(), self.gamma.map(|_| d.lines.len()), d.residual());
                if rank(&decision) < rank(kept) {
                    *kept = decision;
                }
            }
        }
        Ok(best)
    }
}

impl Prefixes for Omp {
    fn decide_prefixes(&self, problem: &Problem, trials: &mut [Trial<'_>], sizes: &[Sizes]) -> Result<Vec<Decision>> {
        self.best(problem, |batch| batch.decide_prefixes(trials, sizes))
    }
}

impl Decider for Omp {
    fn name(&self) -> &str {
        if self.recursive { "oomp" } else { "omp" }
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        only(self.decide_batch(problem, std::slice::from_mut(trial)))
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        self.best(problem, |batch| batch.decide(trials))
    }

    fn prefixes(&self) -> Option<&dyn Prefixes> {
        self.gamma.is_none().then_some(self)
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        if let Some(gamma) = self.gamma.filter(|gamma| !(gamma.is_finite() && *gamma >= 0.0)) {
            return Err(Error::Invalid(format!(
                "--gamma is a residual norm: it must be finite and not negative, not {gamma}"
            )));
        }
        if problem.candidate_lines().is_empty() {
            return Err(Error::Invalid(format!(
                "{}: every line is radial, and omp names none such; use bayes",
                problem.grid().source()
            )));
        }
        groups::table(problem, self.event_noise.as_ref()).map(drop)
    }

    fn stops_early(&self) -> bool {
        self.gamma.is_some()
    }
}
