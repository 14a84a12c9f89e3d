//! `bayes` beside the paper's rule, on the same trials.

use super::{Estimate, Flags, IEEE, POLISH, Paper, Run};
use crate::error::Result;
use crate::flow::Physics::{self, Ac, Dc};
use crate::rules::{Decide, Select};
use crate::study::wilson;

/// The error probability at which `bayes` stops.
pub const BETA: f64 = 0.05;
/// The upper ends of the bins of confidence. The last bin holds the verdicts.
const EDGES: [f64; 6] = [0.2, 0.4, 0.6, 0.8, 1.0 - BETA, f64::INFINITY];

/// Both rules on one grid under one kind of physics.
#[non_exhaustive]
pub struct Comparison {
    /// `bayes`, under a rising cap.
    pub ours: Run,
    /// `static` and `adaptive`.
    pub published: Run,
}

/// The answers that state about the same confidence.
#[non_exhaustive]
pub struct Bin {
    /// How many they are.
    pub answers: u64,
    /// The mean that they state.
    pub confidence: f64,
    /// The share that is right.
    pub accuracy: Estimate,
}

/// Stated confidence against accuracy, for one truth and one model.
#[non_exhaustive]
pub struct Calibration {
    /// `bayes` on case118, under a rising cap.
    pub run: Run,
    /// Those that have answers.
    pub bins: Vec<Bin>,
}

impl Paper {
    /// On the Polish grid, unless the run is quick, and on case118; under AC and then DC.
    pub fn bayes(&mut self) -> Result<Vec<Comparison>> {
        let cases =
            [(POLISH, Ac), (POLISH, Dc), (IEEE, Ac), (IEEE, Dc)].into_iter().skip(if self.quick { 2 } else { 0 });
        let compare = |(case, truth)| {
            let published =
                self.sampled(case, Flags { truth: Some(truth), ..Flags::of(&[Select::Static, Select::Adaptive]) })?;
            Ok(Comparison { ours: self.capped(case, truth, truth)?, published })
        };
        cases.map(compare).collect()
    }

    /// The `adaptive` and `bayes` selectors on case118, with the `omp` and then the `bayes` decider.
    pub fn gains(&mut self) -> Result<[Run; 2]> {
        let mut run = |decide| {
            let (budgets, trials) = (Some(vec![5, 10, 15, 20, 30]), Some(self.size(4)));
            self.sweep(
                IEEE,
                Flags { decide, truth: Some(Ac), budgets, trials, ..Flags::of(&[Select::Adaptive, Select::Bayes]) },
            )
        };
        Ok([run(Some(Decide::Omp))?, run(Some(Decide::Bayes))?])
    }

    /// With the right model under DC and under AC, and with the DC model on AC angles.
    pub fn confidence(&mut self) -> Result<Vec<Calibration>> {
        let calibration = |(truth, model)| {
            let run = self.capped(IEEE, truth, model)?;
            Ok(Calibration { bins: (0..EDGES.len()).filter_map(|place| bin(&run, place)).collect(), run })
        };
        [(Dc, Dc), (Ac, Ac), (Ac, Dc)].into_iter().map(calibration).collect()
    }

    fn capped(&mut self, case: &str, truth: Physics, model: Physics) -> Result<Run> {
        let caps = if case == POLISH { [3, 6, 10, 15, 20, 30, 60, 200] } else { [2, 3, 4, 5, 6, 8, 12, 30] };
        let (truth, model, beta, budgets) = (Some(truth), Some(model), Some(BETA), Some(caps.into()));
        self.sampled(case, Flags { truth, model, beta, budgets, ..Flags::of(&[Select::Bayes]) })
    }

    /// A sweep of the events and draws that these experiments use on `case`.
    fn sampled(&mut self, case: &str, flags: Flags) -> Result<Run> {
        let (events, trials) = ((case == POLISH).then(|| self.size(1000)), (case != POLISH).then(|| self.size(10)));
        self.sweep(case, Flags { events, trials, ..flags })
    }
}

fn bin(run: &Run, place: usize) -> Option<Bin> {
    let inside = || run.confidences.iter().filter(|(stated, _)| EDGES.partition_point(|edge| edge <= stated) == place);
    let (answers, right) = (inside().count() as u64, inside().filter(|(_, right)| *right).count() as u64);
    let confidence = inside().map(|(stated, _)| stated).sum::<f64>() / answers as f64;
    (answers > 0).then(|| Bin {
        answers,
        confidence,
        accuracy: Estimate::new(right as f64 / answers as f64, wilson(right, answers)),
    })
}
