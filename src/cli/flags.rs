//! The groups of flags that several commands take.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use gridloc::{
    Anomaly, Backend, BayesModel, Conditions, Decide, Detect, GpuPrecision, Noise, NoiseModel, Physics, Pmus,
    Resources, Select, Settings,
};
use serde::de::DeserializeOwned;

pub const CASE_HELP: &str = "A MATPOWER (.m, .mat) or PSS/E RAW file, or case14, case118 or case2383wp";
pub const SELECTORS: [&str; 7] = ["static", "random", "full", "adaptive", "metric", "exhaustive", "bayes"];
pub const DECIDERS: [&str; 3] = ["omp", "oomp", "bayes"];
pub const PRECISIONS: [&str; 3] = ["auto", "f64", "pairs"];

/// Parses one of `names` into the enum that JSON spells the same way.
pub fn choice<T: DeserializeOwned + Clone + Send + Sync + 'static, const N: usize>(
    names: [&'static str; N],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(|name| serde_json::from_value(name.into()))
}

/// Bytes, as in `1GiB`, `512M` or `2.5 GB`. A bare letter is binary, as in Slurm.
pub fn size(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit = unit.trim().to_ascii_lowercase();
    let scale = ["k", "m", "g", "t"].iter().zip(1..).find_map(|(prefix, power)| match unit.strip_prefix(prefix)? {
        "" | "i" | "ib" => Some(1024f64.powi(power)),
        "b" => Some(1000f64.powi(power)),
        _ => None,
    });
    match (number.trim().parse::<f64>(), scale.or(matches!(&*unit, "" | "b").then_some(1.0))) {
        (Ok(number), Some(scale)) if number >= 0.0 => Ok((number * scale) as usize),
        _ => Err("expected a size such as 512MiB or 2GiB".into()),
    }
}

/// A share, as in `0.01` or `1%`.
pub fn share(text: &str) -> Result<f64, &'static str> {
    gridloc::curves::parse_share(text).ok_or("expected a share such as 0.01 or 1%")
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Noise")]
pub struct NoiseFlags {
    /// Standard deviation of injections, as a share of the mean absolute injection [default: 0.01]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = share)]
    pub noise: Option<f64>,
    /// How that noise is spread over the buses
    #[arg(long, value_name = "MODEL", default_value = "uniform", value_parser = choice::<NoiseModel, 2>(["uniform", "proportional"]))]
    noise_model: NoiseModel,
    /// Standard deviation of each measured angle change, in degrees [default: 0]
    #[arg(long, value_name = "DEG", allow_hyphen_values = true)]
    pub pmu_noise: Option<f64>,
}

impl NoiseFlags {
    /// `usual`, with the levels that were given.
    pub fn over(&self, usual: Noise) -> Noise {
        let mut noise = Noise::new(self.noise.unwrap_or(usual.injection), self.pmu_noise.unwrap_or(usual.pmu_deg));
        noise.model = self.noise_model;
        noise
    }
}

/// The world that `simulate` and the studies draw.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "The true grid")]
pub struct WorldFlags {
    /// field: AC truth, --case-error 0.05, --load-error 0.1, a shared slack, reactive limits, --noise 0.01 and
    /// --pmu-noise 0.01, none of which the rules are told; a flag beside it changes the truth alone
    #[arg(long, value_name = "KIND", default_value = "ideal", value_parser = choice::<Conditions, 2>(["ideal", "field"]))]
    conditions: Conditions,
    /// The equations that make the angles [default: dc]
    #[arg(long, value_name = "PHYSICS", value_parser = choice::<Physics, 2>(["dc", "ac"]))]
    pub truth: Option<Physics>,
    /// Deviation of each branch's impedance from the case, as a share [default: 0]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = share)]
    case_error: Option<f64>,
    /// Deviation of each load and each bus's generation from the case, as a share [default: 0]
    #[arg(long, value_name = "X", allow_hyphen_values = true, value_parser = share)]
    load_error: Option<f64>,
    /// All generators share an imbalance, by their Pmax
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    shared_slack: Option<bool>,
    /// Generators give up their voltage at their reactive limits
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    reactive_limits: Option<bool>,
    /// PMUs whose angle jumps by 1 to 5 degrees
    #[arg(long, value_name = "N", default_value_t = 0)]
    bad_pmus: usize,
    /// The buses that have a PMU: a file of their numbers, a seeded share such as 30%, or as in buses:4,9,14 [default: all]
    #[arg(long, value_name = "FILE|N%|buses:LIST")]
    pmus: Option<Pmus>,
    #[command(flatten)]
    noise: NoiseFlags,
}

impl WorldFlags {
    /// Settings with these flags. `ideal` is the noise under ideal conditions.
    pub fn settings(&self, ideal: Noise) -> Settings {
        let field = self.conditions == Conditions::Field;
        let mut settings = if field { Settings::field() } else { Settings::default() };
        settings.noise = self.noise.over(if field { settings.noise } else { ideal });
        (settings.truth, settings.pmus) = (self.truth.unwrap_or(settings.truth), self.pmus.clone());
        let errors = &mut settings.errors;
        errors.case_error = self.case_error.unwrap_or(errors.case_error);
        errors.load_error = self.load_error.unwrap_or(errors.load_error);
        errors.shared_slack = self.shared_slack.unwrap_or(errors.shared_slack);
        errors.reactive_limits = self.reactive_limits.unwrap_or(errors.reactive_limits);
        errors.bad_pmus = self.bad_pmus;
        settings
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Machine")]
pub struct MachineFlags {
    /// Where batched arithmetic runs; auto races a hardware GPU against the CPU, rule by rule
    #[arg(long, default_value = "auto", value_parser = choice::<Backend, 3>(["auto", "cpu", "gpu"]))]
    backend: Backend,
    /// The adapter to use, by its number or part of its name in `gridloc devices` [default: the first that opens]
    #[arg(long, value_name = "N|NAME")]
    adapter: Option<String>,
    /// The numbers in which a GPU runs OMP; auto takes f64 where the adapter has it, and pairs of f32 elsewhere
    #[arg(long, value_name = "KIND", default_value = "auto", value_parser = choice::<GpuPrecision, 3>(PRECISIONS))]
    gpu_precision: GpuPrecision,
    /// Worker threads [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Memory for tables and caches, and for a GPU's batches
    #[arg(long, value_name = "SIZE", default_value = "1GiB", value_parser = size)]
    memory: usize,
    /// Trials advanced together on each thread [default: suited to the backend]
    #[arg(long, value_name = "N")]
    batch: Option<usize>,
}

impl MachineFlags {
    pub fn resources(&self) -> gridloc::Result<Resources> {
        let mut resources = Resources::default();
        (resources.backend, resources.threads) = (self.backend, self.threads);
        (resources.memory, resources.batch) = (self.memory, self.batch);
        resources.adapter = self.adapter.as_deref().map(gridloc::Adapter::find).transpose()?;
        resources.gpu_precision = self.gpu_precision;
        Ok(resources)
    }
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Rules")]
pub struct RuleFlags {
    /// How to choose buses [default: static, random, adaptive, full, and bayes stopping at β = 0.05]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = choice::<Select, 7>(SELECTORS))]
    select: Option<Vec<Select>>,
    /// How to name the lines; every selector runs with each [default: bayes for the bayes selector, else omp]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = choice::<Decide, 3>(DECIDERS))]
    decide: Option<Vec<Decide>>,
    /// Numbers of measurements; caps with --beta or --gamma [default: suited to the grid]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    budgets: Option<Vec<usize>>,
    /// Buses per step [default: 1 for bayes; else 5, or 10 above 1000 buses]
    #[arg(long, value_name = "N")]
    ell: Option<usize>,
    /// Stop early at this error probability; for omp, γ is calibrated to it on other seeds
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    beta: Option<f64>,
    /// Stop omp early at this residual norm, in units of σ
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    gamma: Option<f64>,
}

impl RuleFlags {
    pub fn apply(self, mut settings: Settings) -> Settings {
        (settings.select, settings.budgets) = (self.select, self.budgets);
        (settings.decide, settings.deciders) = match self.decide.as_deref() {
            Some(&[one]) => (Some(one), None),
            _ => (None, self.decide),
        };
        (settings.ell, settings.beta, settings.gamma) = (self.ell, self.beta, self.gamma);
        settings
    }
}

/// What the localizer is to choose among.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Candidates")]
pub struct CandidateFlags {
    /// The most lines that the localizer may name, when it is not told their number
    #[arg(long, value_name = "K")]
    pub max_lines: Option<usize>,
    /// What to look for; any adds reactance changes of unknown size [default: outage, or any with scale:F]
    #[arg(long, value_name = "KIND", value_parser = choice::<Detect, 2>(["outage", "any"]))]
    pub detect: Option<Detect>,
    /// Your own events: one a line, as LINEs and an optional weight=W
    #[arg(long, value_name = "FILE")]
    pub event_file: Option<PathBuf>,
    /// Prior probability of no event [default: as much as one event]
    #[arg(long, value_name = "P", allow_hyphen_values = true)]
    pub prior_none: Option<f64>,
}

/// What a study simulates.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Events")]
pub struct TrialFlags {
    /// What happens: outage, scale:F (reactance times F), radial (outage), generator or load (lost), or none
    #[arg(long, value_name = "KIND", default_value = "outage")]
    anomaly: Anomaly,
    /// Adjoining lines per event
    #[arg(long, value_name = "K", default_value_t = 1)]
    lines: usize,
    /// Simulate a seeded sample, keeping all candidates [default: all single events, or 1000 sets]
    #[arg(long, value_name = "N")]
    events: Option<usize>,
    /// Noise draws per event
    #[arg(long, value_name = "N", default_value_t = 1)]
    trials: usize,
    /// Fixes every random number
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The equations that the localizer assumes [default: the truth]
    #[arg(long, value_name = "PHYSICS", value_parser = choice::<Physics, 2>(["dc", "ac"]))]
    model: Option<Physics>,
    /// The model of the bayes rules; auto takes ideal where that is exactly right for the trials, and else field
    #[arg(long, value_name = "MODEL", default_value = "auto", value_parser = choice::<BayesModel, 3>(["auto", "ideal", "field"]))]
    bayes: BayesModel,
    /// With --pmus N%, spread the trials over this many seeded sets of PMUs
    #[arg(long, value_name = "N", default_value_t = 1)]
    placements: usize,
    #[command(flatten)]
    candidates: CandidateFlags,
    #[command(flatten)]
    world: WorldFlags,
}

impl TrialFlags {
    /// Settings with these flags, and the default rules.
    pub fn settings(&self) -> Settings {
        let (mut settings, candidates) = (self.world.settings(Noise::default()), self.candidates.clone());
        (settings.anomaly, settings.lines, settings.events) = (self.anomaly, self.lines, self.events);
        (settings.trials, settings.seed, settings.model) = (self.trials, self.seed, self.model);
        (settings.bayes, settings.placements) = (self.bayes, self.placements);
        (settings.max_lines, settings.detect) = (candidates.max_lines, candidates.detect);
        (settings.event_file, settings.prior_none) = (candidates.event_file, candidates.prior_none);
        settings
    }
}

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_take_binary_and_decimal_units() {
        assert_eq!(["1GiB", "2g", "1.5 MB", "100", "4K"].map(size), [1 << 30, 2 << 30, 1_500_000, 100, 4096].map(Ok));
        assert!(["", "-1G", "lots", "1 parsec", "NaN"].map(size).iter().all(Result::is_err));
    }
}
