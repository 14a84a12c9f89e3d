//! What a sweep simulates and which rules it tries: everything that its results depend on.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Anomaly;
use crate::error::{Error, Result, at_least_one};
use crate::flow::{Noise, Physics};
use crate::grid::Grid;
use crate::rules::{Assumptions, Count, Decide, Detect, FieldNoise, Options, Select};
use crate::simulate::{FieldErrors, Pmus};

/// The PMU error of field conditions, in degrees.
const FIELD_PMU_DEG: f64 = 0.01;
/// Each placement keeps tables of its own, and more than this would narrow no interval to speak of.
const MOST_PLACEMENTS: usize = 1000;

/// The model that the `bayes` rules of a sweep use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BayesModel {
    /// `Ideal` if that is exactly right for the trials, and else `Field`.
    #[default]
    Auto,
    /// The grid is its case file, the noise is known, and only lines change.
    Ideal,
    /// The case and the PMUs may be wrong, and other things may have happened.
    Field,
}

/// What the rules of a sweep are told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Conditions {
    /// The true levels of the noise, as in the paper.
    #[default]
    Ideal,
    /// Nothing: `bayes` estimates the levels, and OMP assumes 0.01 and 0.01°. [`Settings::field`] has the truth for it.
    Field,
}

impl Conditions {
    fn is_ideal(&self) -> bool {
        *self == Self::Ideal
    }
}

/// The settings of a sweep. Each is the flag of the same name, and `None` is that flag's default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// The built-in selectors to try. By default `static`, `random`, `adaptive`, `full`, and
    /// `bayes`, which then stops at β = 0.05.
    pub select: Option<Vec<Select>>,
    /// Their decider. By default `bayes` for the `bayes` selector and `omp` for the others.
    pub decide: Option<Decide>,
    /// Several deciders in place of `decide`. Every selector runs with each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deciders: Option<Vec<Decide>>,
    /// The model of the `bayes` rules.
    pub bayes: BayesModel,
    /// The rule that the others are compared with, as `SELECT+DECIDE` or `SELECT`. By default the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub against: Option<String>,
    /// Numbers of measurements; with `beta` or `gamma` each is a cap. By default suited to the grid.
    pub budgets: Option<Vec<usize>>,
    /// Buses per step. By default the selector's own.
    pub ell: Option<usize>,
    /// Stop early at this error probability. For OMP, γ is calibrated to it on other seeds.
    pub beta: Option<f64>,
    /// Stop OMP early at this residual norm, in units of σ.
    pub gamma: Option<f64>,
    /// The noise.
    #[serde(flatten)]
    pub noise: Noise,
    /// What makes the angles.
    pub truth: Physics,
    /// What the localizer assumes. By default the truth.
    pub model: Option<Physics>,
    /// Lines per event.
    pub lines: usize,
    /// The most lines that the localizer may name. Setting it keeps their number from the localizer.
    pub max_lines: Option<usize>,
    /// What happens to the lines.
    pub anomaly: Anomaly,
    /// What the localizer looks for. By default what `anomaly` calls for.
    pub detect: Option<Detect>,
    /// Simulate a seeded sample of this many events. By default all single events, or 1000 sets.
    pub events: Option<usize>,
    /// A file that lists both the events and the candidates.
    pub event_file: Option<PathBuf>,
    /// The prior probability of no event. By default it weighs as much as one event.
    pub prior_none: Option<f64>,
    /// Noise draws per event.
    pub trials: usize,
    /// With the event and the trial, this fixes every random number.
    pub seed: u64,
    /// What the rules are told.
    #[serde(skip_serializing_if = "Conditions::is_ideal")]
    pub conditions: Conditions,
    /// How the grid and its PMUs differ from the case.
    #[serde(flatten)]
    pub errors: FieldErrors,
    /// The buses that have a PMU. By default all. The reference's angle is known in any case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pmus: Option<Pmus>,
    /// The sets of PMUs that the trials are spread over, where `pmus` is a share.
    pub placements: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            select: None,
            decide: None,
            deciders: None,
            bayes: BayesModel::Auto,
            against: None,
            budgets: None,
            ell: None,
            beta: None,
            gamma: None,
            noise: Noise::default(),
            truth: Physics::Dc,
            model: None,
            lines: 1,
            max_lines: None,
            anomaly: Anomaly::Outage,
            detect: None,
            events: None,
            event_file: None,
            prior_none: None,
            trials: 1,
            seed: 0,
            conditions: Conditions::Ideal,
            errors: FieldErrors::default(),
            pmus: None,
            placements: 1,
        }
    }
}

pub(super) fn is_pipe(path: &Path) -> bool {
    path == "-" || path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir())
}

impl Settings {
    /// Those of `--conditions field`: AC truth, [`FieldErrors::FIELD`] and a PMU error of 0.01°, none of which the rules are told.
    pub fn field() -> Self {
        let noise = Noise { pmu_deg: FIELD_PMU_DEG, ..Noise::default() };
        Self { conditions: Conditions::Field, errors: FieldErrors::FIELD, truth: Physics::Ac, noise, ..Self::default() }
    }

    /// A list of events or of PMUs that comes through a pipe, and so can be read only once.
    pub fn pipe(&self) -> Option<&Path> {
        let pmus = if let Some(Pmus::File(path)) = &self.pmus { Some(path) } else { None };
        self.event_file.iter().chain(pmus).map(PathBuf::as_path).find(|path| is_pipe(path))
    }

    /// The model that `auto` takes for these trials.
    pub(crate) fn fitting_model(&self) -> BayesModel {
        let linearised = (self.truth, self.model()) == (Physics::Ac, Physics::Dc);
        let is_exact = self.errors == FieldErrors::default() && !linearised;
        let is_ideal = is_exact && self.conditions.is_ideal() && !self.anomaly.needs_field_model();
        if is_ideal { BayesModel::Ideal } else { BayesModel::Field }
    }

    pub(crate) fn bayes_model(&self) -> BayesModel {
        if self.bayes == BayesModel::Auto { self.fitting_model() } else { self.bayes }
    }

    /// What the field model of `bayes` is told, if that is the model.
    fn field_noise(&self) -> Option<FieldNoise> {
        // The case's error stands for all that the model gets wrong, which is more than the impedances.
        let (injection, pmu_deg, case_error) = (Some(self.noise.injection), Some(self.noise.pmu_deg), None);
        (self.bayes_model() == BayesModel::Field).then(|| match self.conditions {
            Conditions::Field => FieldNoise::default(),
            Conditions::Ideal => FieldNoise { injection, pmu_deg, case_error, ..FieldNoise::default() },
        })
    }

    /// What a results folder is known by. Files and PMUs go by their hashes, and `against` changes no trial.
    pub(crate) fn identity(&self) -> Self {
        let bayes = if self.bayes == self.fitting_model() { BayesModel::Auto } else { self.bayes };
        Self { event_file: None, pmus: None, against: None, bayes, ..self.clone() }
    }

    pub(crate) fn model(&self) -> Physics {
        self.model.unwrap_or(self.truth)
    }

    pub(crate) fn detect(&self) -> Detect {
        self.detect.unwrap_or(if matches!(self.anomaly, Anomaly::Scale(_)) { Detect::Any } else { Detect::Outage })
    }

    pub(super) fn assumptions(&self, grid: &Grid, memory: usize, warnings: &mut Vec<String>) -> Result<Assumptions> {
        self.check()?;
        self.noise.check()?;
        let (&Self { beta, ell, prior_none, .. }, any_cause) = (self, self.anomaly.needs_field_model());
        let noise = if self.conditions.is_ideal() { self.noise } else { Self::field().noise };
        let (count, usual_count) = (self.max_lines.map(Count::UpTo), Count::Exactly(self.lines));
        let (detect, event_file, change) = (self.detect(), self.event_file.as_deref(), self.anomaly.change());
        let options =
            Options { noise, beta, ell, count, usual_count, detect, event_file, change, prior_none, memory, any_cause };
        Ok(Assumptions { field: self.field_noise(), ..options.assumptions(grid, warnings)? })
    }

    /// For each placement, which buses have a PMU, if not all do.
    pub(super) fn equipped(&self, grid: &Grid) -> Result<Vec<Option<Vec<bool>>>> {
        at_least_one(&[("--placements", Some(self.placements))])?;
        if self.placements > MOST_PLACEMENTS {
            let cause = format!("--placements must be at most {MOST_PLACEMENTS}, not {}", self.placements);
            return Err(Error::Invalid(cause));
        }
        match &self.pmus {
            Some(pmus) => Ok(pmus.placements(grid, self.seed, self.placements)?.into_iter().map(Some).collect()),
            None if self.placements > 1 => Err(Pmus::no_placements()),
            None => Ok(vec![None]),
        }
    }

    /// Refuses what is out of range on any grid, of the settings that only a sweep has.
    fn check(&self) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        let smallest_budget = self.budgets.as_ref().map(|budgets| budgets.iter().copied().min().unwrap_or(0));
        at_least_one(&[
            ("each of --budgets", smallest_budget),
            ("--lines", Some(self.lines)),
            ("--events", self.events),
            ("--trials", Some(self.trials)),
            ("the number of deciders", self.deciders.as_ref().map(Vec::len)),
        ])?;
        if self.decide.is_some() && self.deciders.is_some() {
            return refuse("set either `decide` or `deciders`, not both".into());
        }
        match self.anomaly {
            anomaly if anomaly.needs_field_model() && self.bayes == BayesModel::Ideal => {
                refuse(format!("--anomaly {anomaly} is no event that the ideal model knows; use --bayes field"))
            }
            Anomaly::Scale(factor) if !(1e-6..=1e6).contains(&factor) || factor == 1.0 => refuse(format!(
                "--anomaly scale:F needs a positive factor other than 1, between 1e-6 and 1e6, not {factor}"
            )),
            anomaly if anomaly.needs_field_model() && (self.lines != 1 || self.event_file.is_some()) => {
                refuse(format!("--anomaly {anomaly} goes with neither --lines nor --event-file"))
            }
            _ if self.event_file.is_some() && self.lines != 1 => {
                refuse("--lines does not go with --event-file, which names each event's lines".into())
            }
            _ => Ok(()),
        }
    }
}
