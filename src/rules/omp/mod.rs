//! The paper's Algorithm 2: whiten the readings, then orthogonal matching pursuit.

mod groups;
mod interior;
mod pursuit;
mod whitener;
mod whitening;

use std::sync::Arc;

pub use groups::Covariance;
use groups::{EventNoise, Group};
use pursuit::Pursuit;
use whitening::Whitening;

use super::rule::only;
use super::{Decider, Decision, Notes, Problem, Readings, Trial, Verdict};
use crate::compute::{Bounds, CorrelationJob};
use crate::error::{Error, Result};
use crate::grid::Event;

/// Without γ or a known count, the chance that noise alone adds a line.
const FALSE_ATOM: f64 = 0.01;

/// What a trial keeps between its decisions, for one group of candidates.
#[derive(Default)]
struct Memory {
    bounds: Bounds,
    whitening: Option<Arc<Whitening>>,
}

impl Memory {
    fn of(notes: &mut Notes, group: usize) -> &mut Self {
        let all = notes.get::<Vec<Self>>();
        all.resize_with(all.len().max(group + 1), Self::default);
        &mut all[group]
    }
}

/// The paper's decider. By default it reads the whole budget and names as many lines as it is told.
#[derive(Clone, Debug, Default)]
pub struct Omp {
    gamma: Option<f64>,
    event_noise: Option<Arc<EventNoise>>,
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

    /// Whether the pursuit should take another atom.
    fn goes_on(&self, problem: &Problem, readings: &Readings, pursuit: &Pursuit) -> bool {
        let most = readings.known_lines().unwrap_or(problem.assumptions.candidates.count.most());
        pursuit.atoms() < most && !pursuit.is_over() && !self.fits(problem, pursuit)
    }

    fn fits(&self, problem: &Problem, pursuit: &Pursuit) -> bool {
        self.gamma.is_some_and(|gamma| pursuit.residual_norm() <= gamma * problem.sigma)
    }

    /// Without γ or a known count, an atom must score `2 σ² ln(L / FALSE_ATOM)`, for L candidate lines.
    fn pursue(
        &self,
        problem: &Problem,
        group: &Group,
        place: usize,
        trials: &mut [Trial<'_>],
    ) -> Result<Vec<Decision>> {
        let dictionary = &group.dictionary;
        let significant = 2.0 * (dictionary.lines.len() as f64 / FALSE_ATOM).ln() * problem.sigma.powi(2);
        let advance = |pursuit: &mut Pursuit, readings: &Readings, far: &[(u32, f64)]| {
            let least = (self.gamma.is_none() && readings.known_lines().is_none()).then_some(significant);
            pursuit.advance(dictionary, far, least);
        };
        // Takes atoms until the pursuit is over, or until it needs the backend.
        let go_alone = |pursuit: &mut Pursuit, readings: &Readings| {
            while self.goes_on(problem, readings, pursuit) {
                pursuit.score_near();
                if pursuit.sees_far() {
                    return None;
                }
                advance(pursuit, readings, &[]);
            }
            let verdict = self.verdict(problem, pursuit);
            Some(pursuit.decision(dictionary, verdict, problem.sigma))
        };

        let (mut decisions, mut waiting) = (Vec::with_capacity(trials.len()), Vec::new());
        let (mut last, mut spare): (Option<(&Readings, Arc<Whitening>)>, _) = (None, Vec::new());
        for trial in trials {
            let readings = trial.readings;
            // Only a large grid's rows can be missing from the cache, and so are worth holding on to.
            let memory = (!problem.sensitivity.is_small()).then(|| &mut Memory::of(trial.notes, place).whitening);
            let whitening = match last {
                Some((earlier, whitening)) if earlier.has_buses(readings.buses()) => whitening,
                _ => group.whitening(problem, readings, memory.as_ref().and_then(|kept| kept.as_deref()))?,
            };
            memory.into_iter().for_each(|kept| *kept = Some(Arc::clone(&whitening)));
            let mut pursuit = Pursuit::new(Arc::clone(&whitening), readings.changes(), std::mem::take(&mut spare));
            last = Some((readings, whitening));
            let decision = go_alone(&mut pursuit, readings);
            match decision {
                Some(_) => spare = pursuit.spare(),
                None => waiting.push((decisions.len(), pursuit, trial)),
            }
            decisions.push(decision);
        }
        while !waiting.is_empty() {
            let mut jobs: Vec<CorrelationJob<'_>> = (waiting.iter_mut())
                .map(|(_, pursuit, trial)| pursuit.job(&mut Memory::of(trial.notes, place).bounds))
                .collect();
            let mut shortlists = problem.kernels().correlate(dictionary, &mut jobs)?.into_iter();
            waiting.retain_mut(|(index, pursuit, trial)| {
                advance(pursuit, trial.readings, &shortlists.next().unwrap_or_default());
                decisions[*index] = go_alone(pursuit, trial.readings);
                decisions[*index].is_none()
            });
        }
        Ok(decisions.into_iter().map_while(|decision| decision).collect())
    }

    fn verdict(&self, problem: &Problem, pursuit: &Pursuit) -> Verdict {
        match pursuit.atoms() {
            _ if self.gamma.is_some() && !self.fits(problem, pursuit) => Verdict::Undecided,
            0 => Verdict::None,
            _ => Verdict::Event,
        }
    }
}

impl Decider for Omp {
    fn name(&self) -> &str {
        "omp"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        only(self.decide_batch(problem, std::slice::from_mut(trial)))
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        let mut best = Vec::new();
        for (place, group) in groups::table(problem, self.event_noise.as_ref())?.list.iter().enumerate() {
            let decisions = self.pursue(problem, group, place, trials)?;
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
