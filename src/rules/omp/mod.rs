//! The paper's Algorithm 2: whiten the readings, then orthogonal matching pursuit.

mod groups;

use std::sync::Arc;

pub use groups::Covariance;
use groups::EventNoise;

use super::rule::{Prefixes, only};
use super::{Decider, Decision, Problem, Trial, Verdict};
use crate::compute::{Dictionary, Found, Goal, PursuitJob, Sizes};
use crate::error::{Error, Result};
use crate::grid::Event;

/// Without γ or a known count, the chance that noise alone adds a line.
const FALSE_ATOM: f64 = 0.01;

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

    /// Trial after trial, the best decision of all groups of candidates on each of its `sizes` of first readings.
    /// Unless residuals are `shown`, they are worked out only to compare groups.
    fn best(&self, problem: &Problem, trials: &[Trial<'_>], sizes: &[Sizes], shown: bool) -> Result<Vec<Decision>> {
        let Some(Trial { readings, means, .. }) = trials.first() else { return Ok(Vec::new()) };
        let (groups, told) = (groups::table(problem, self.event_noise.as_ref())?, readings.known_lines());
        let jobs = trials.iter().zip(sizes).map(|(Trial { readings, .. }, sizes)| PursuitJob {
            buses: readings.buses(),
            changes: readings.changes(),
            sizes,
            common: readings.common,
        });
        let (jobs, mut best) = (Vec::from_iter(jobs), Vec::new());
        for dictionary in &groups.list {
            // With L candidate lines, an atom is significant if it scores `2 σ² ln(L / FALSE_ATOM)`.
            let significant = 2.0 * (dictionary.lines.len() as f64 / FALSE_ATOM).ln() * problem.sigma.powi(2);
            let goal = Goal {
                most_atoms: told.unwrap_or(problem.assumptions.candidates.count.most()),
                enough: self.gamma.map(|gamma| gamma * problem.sigma),
                least_score: (self.gamma.is_none() && told.is_none()).then_some(significant),
                recursive: self.recursive,
                wants_residual: shown || groups.list.len() > 1,
            };
            let found = means.kernels.pursue(dictionary, &goal, &jobs, means.room)?;
            let decisions = found.into_iter().map(|found| decision(problem, dictionary, &goal, found));
            best = match best.is_empty() {
                true => decisions.collect(),
                false => best.into_iter().zip(decisions).map(|(kept, new)| self.better(kept, new)).collect(),
            };
        }
        Ok(best)
    }

    fn better(&self, kept: Decision, new: Decision) -> Decision {
        // Under γ all groups take atoms in step, so the first to fit wins.
        let rank = |one: &Decision| (!one.verdict.is_settled(), self.gamma.map(|_| one.lines.len()), one.residual());
        if rank(&new) < rank(&kept) { new } else { kept }
    }
}

/// The lines stand in the order in which they were taken.
fn decision(problem: &Problem, dictionary: &Dictionary, goal: &Goal, mut found: Found) -> Decision {
    let verdict = match found.atoms.len() {
        _ if goal.enough.is_some() && !goal.is_met(&found) => Verdict::Undecided,
        0 => Verdict::None,
        _ => Verdict::Event,
    };
    found.tied.retain(|atom| !found.atoms.contains(atom));
    found.tied.sort_unstable();
    found.tied.dedup();
    let lines = |atoms: &[u32]| atoms.iter().map(|&atom| dictionary.lines[atom as usize]).collect();
    let residuals = found.energies.iter().map(|energy| energy.sqrt() / problem.sigma).collect();
    Decision { equivalent: lines(&found.tied), residuals, ..Decision::new(verdict, lines(&found.atoms)) }
}

impl Prefixes for Omp {
    fn decide_prefixes(&self, problem: &Problem, trials: &mut [Trial<'_>], sizes: &[Sizes]) -> Result<Vec<Decision>> {
        self.best(problem, trials, sizes, false)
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
        let all = |trial: &Trial<'_>| Sizes::from_elem(trial.readings.buses().len(), 1);
        self.best(problem, trials, &Vec::from_iter(trials.iter().map(all)), true)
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
