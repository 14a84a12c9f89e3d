//! From samples to points and fitted exponents. These types are the JSON of `gridloc scale`.

use serde::Serialize;

use super::design::{is_synthetic, push_new};
use super::{Config, Design, Fit, Sample, Varied, Work};
use crate::SCHEMA;
use crate::compute::{BackendInfo, KernelTimes, Machine};
use crate::rules::{Select, Selector, StageSeconds};
use crate::study::ResultRow;

/// The repeats of one sweep. Times are medians; the parts of a run are the median run's, so that they add up.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The row of points that it belongs to.
    pub varied: Varied,
    /// As it was named.
    pub case: String,
    /// Whether the case is tiled from copies of another.
    pub synthetic: bool,
    /// Live ones.
    pub buses: usize,
    /// The selector's name.
    pub select: String,
    /// The decider's name.
    pub decide: String,
    /// The one used.
    pub backend: BackendInfo,
    /// Worker threads.
    pub threads: usize,
    /// Trials that a thread took at a time.
    pub batch: usize,
    /// In one repeat.
    pub trials: u64,
    /// Reading the case file.
    pub load_seconds: f64,
    /// What is done once per grid.
    pub setup_seconds: f64,
    /// By the wall clock.
    pub seconds_per_trial: f64,
    /// The fastest and the slowest repeat.
    pub seconds_per_trial_range: [f64; 2],
    /// Summed over threads.
    pub stage_seconds_per_trial: StageSeconds,
    /// The highest of all repeats.
    pub peak_bytes: Option<u64>,
    /// Present with a device.
    pub gpu: Option<GpuWork>,
    /// What `sweep` gives: a row per budget.
    pub rows: Vec<ResultRow>,
    /// Its place among the design's sweeps.
    #[serde(skip)]
    pub setup: usize,
}

/// Where a point's time went, with a device.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct GpuWork {
    /// Totals over all the point's trials.
    pub kernels: Vec<KernelTimes>,
    /// The work outside the backend, and uploading, reading back and settling: what no faster GPU would save.
    pub cpu_seconds_per_trial: f64,
    /// That, over all the stages' time.
    pub cpu_share: f64,
}

/// The points of one rule and backend along one axis, and the power laws that fit them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Curve {
    /// The axis.
    pub varied: Varied,
    /// The selector's name.
    pub select: String,
    /// The decider's name.
    pub decide: String,
    /// The one used.
    pub backend: BackendInfo,
    /// What the fitted points have in common. The others read more buses or fewer, and are in no fit.
    pub work: Work,
    /// Their buses per step, unless they read all at once.
    pub ell: Option<usize>,
    /// The value on the axis of each fitted point.
    pub fitted: Vec<f64>,
    /// Of the whole run's time against the event count; on other axes, of the time per trial.
    pub seconds: Option<Fit>,
    /// Of the set-up time.
    pub setup_seconds: Option<Fit>,
    /// Of the peak memory.
    pub peak_bytes: Option<Fit>,
    /// The 95% interval of that exponent, if there are three points.
    pub seconds_ci95: Option<[f64; 2]>,
    /// The same.
    pub setup_seconds_ci95: Option<[f64; 2]>,
    /// The same.
    pub peak_bytes_ci95: Option<[f64; 2]>,
}

/// The JSON of `gridloc scale`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scaling {
    /// The version of this format.
    pub schema: u32,
    /// What was asked for.
    pub config: Config,
    /// What it ran on.
    pub machine: Machine,
    /// Runs of each point.
    pub repeats: usize,
    /// By what is varied.
    pub results: Vec<Point>,
    /// One for each axis, rule and backend.
    pub fits: Vec<Curve>,
    /// What was not measured, and why.
    pub notes: Vec<String>,
    /// Those of the design, then those of the runs.
    pub warnings: Vec<String>,
}

impl Point {
    fn new(varied: Varied, setup: usize, case: String, samples: &[Sample]) -> Option<Self> {
        let mut sorted: Vec<&Sample> = samples.iter().collect();
        sorted.sort_by(|a, b| a.run_seconds.total_cmp(&b.run_seconds));
        let middle = *sorted.get(sorted.len() / 2)?;
        let (trials, StageSeconds { simulate, select, decide }) = (middle.trials as f64, middle.stages);
        let median = |of: fn(&Sample) -> f64| {
            let mut values: Vec<f64> = samples.iter().map(of).collect();
            *values.select_nth_unstable_by(samples.len() / 2, f64::total_cmp).1
        };
        let gpu = middle.backend.adapter.as_ref().map(|_| {
            // Added up rather than subtracted, since packing and settling overlap the device's work.
            let serving = |times: &KernelTimes| times.upload_seconds + times.readback_seconds + times.settle_seconds;
            let all = simulate + select + decide;
            let left = all - middle.backend_seconds + middle.kernels.iter().map(serving).sum::<f64>();
            GpuWork { kernels: middle.kernels.clone(), cpu_seconds_per_trial: left / trials, cpu_share: left / all }
        });
        Some(Self {
            varied,
            synthetic: is_synthetic(&case),
            case,
            buses: middle.buses,
            select: middle.rows.first()?.select.clone(),
            decide: middle.rows.first()?.decide.clone(),
            backend: middle.backend.clone(),
            threads: middle.threads,
            batch: middle.batch,
            trials: middle.trials,
            load_seconds: median(|sample| sample.load_seconds),
            setup_seconds: median(|sample| sample.setup_seconds),
            seconds_per_trial: middle.run_seconds / trials,
            seconds_per_trial_range: [sorted.first()?, sorted.last()?].map(|sample| sample.run_seconds / trials),
            stage_seconds_per_trial: StageSeconds {
                simulate: simulate / trials,
                select: select / trials,
                decide: decide / trials,
            },
            peak_bytes: samples.iter().filter_map(|sample| sample.peak_bytes).max(),
            gpu,
            rows: middle.rows.clone(),
            setup,
        })
    }

    fn curve(&self) -> (Varied, &String, &String, &BackendInfo) {
        (self.varied, &self.select, &self.decide, &self.backend)
    }

    /// The value of what is varied; backends have no number.
    pub fn x(&self) -> f64 {
        match self.varied {
            Varied::Grid => self.buses as f64,
            Varied::Events => self.trials as f64,
            Varied::Batch => self.batch as f64,
            Varied::Threads => self.threads as f64,
            Varied::Backend => f64::NAN,
        }
    }

    /// The trials whose time [`Curve::seconds`] fits.
    pub fn timed_trials(&self) -> f64 {
        if self.varied == Varied::Events { self.trials as f64 } else { 1.0 }
    }

    /// How many buses it reads, in the terms in which that is held equal.
    fn work(&self, asked: Option<&Work>) -> Work {
        match asked {
            _ if self.select == Select::Full.name() => Work::Share(1.0),
            // A grid that has too few PMUs for its share does other work.
            Some(Work::Share(share)) if self.last_row().budget as f64 + 1.0 >= share * self.buses as f64 => {
                Work::Share(*share)
            }
            _ => Work::Budgets(self.rows.iter().map(|row| row.budget).collect()),
        }
    }

    fn ell(&self) -> Option<usize> {
        (self.select != Select::Full.name()).then_some(self.last_row().ell)
    }

    /// The row of the largest budget.
    pub fn last_row(&self) -> &ResultRow {
        &self.rows[self.rows.len() - 1]
    }
}

impl Curve {
    fn holds(&self, point: &Point) -> bool {
        point.curve() == (self.varied, &self.select, &self.decide, &self.backend)
    }

    /// Its own among `points`, from left to right.
    pub fn points<'a>(&self, points: &'a [Point]) -> Vec<&'a Point> {
        let mut own: Vec<&Point> = points.iter().filter(|point| self.holds(point)).collect();
        own.sort_by(|a, b| a.x().total_cmp(&b.x()));
        own
    }

    /// The curve of `first`, fitted through the most points that do equal work.
    fn through(first: &Point, points: &[Point], asked: Option<&Work>) -> Self {
        let own = || points.iter().filter(|point| point.curve() == first.curve());
        let alike = |model: &Point| {
            let wanted = (model.work(asked), model.ell());
            own().filter(move |point| (point.work(asked), point.ell()) == wanted)
        };
        let typical = own().max_by_key(|point| (alike(point).count(), point.buses)).unwrap_or(first);
        let fit = |y: fn(&Point) -> Option<f64>| {
            let values = || alike(typical).filter_map(|point| Some((point.x(), y(point)?)));
            let fit = Fit::through(values());
            (fit, fit.and_then(|fit| fit.interval(values())))
        };
        let (seconds, seconds_ci95) = fit(|point| Some(point.seconds_per_trial * point.timed_trials()));
        let (setup_seconds, setup_seconds_ci95) = fit(|point| Some(point.setup_seconds));
        let (peak_bytes, peak_bytes_ci95) = fit(|point| point.peak_bytes.map(|bytes| bytes as f64));
        Self {
            varied: first.varied,
            select: first.select.clone(),
            decide: first.decide.clone(),
            backend: first.backend.clone(),
            work: typical.work(asked),
            ell: typical.ell(),
            fitted: alike(typical).map(Point::x).collect(),
            seconds,
            setup_seconds,
            peak_bytes,
            seconds_ci95,
            setup_seconds_ci95,
            peak_bytes_ci95,
        }
    }
}

impl Scaling {
    /// `samples` holds the repeats of each of the design's sweeps.
    pub fn new(design: &Design, samples: &[Vec<Sample>]) -> Self {
        let point = |&(varied, setup): &(Varied, usize)| {
            Point::new(varied, setup, design.setups[setup].case.display().to_string(), &samples[setup])
        };
        let mut results: Vec<Point> = design.points.iter().filter_map(point).collect();
        results.sort_by_key(|point| point.varied as u8);
        let mut fits: Vec<Curve> = Vec::new();
        for point in results.iter().filter(|point| point.varied != Varied::Backend) {
            if !fits.iter().any(|curve| curve.holds(point)) {
                fits.push(Curve::through(point, &results, design.config.work.as_ref()));
            }
        }
        let mut warnings = design.warnings.clone();
        for warning in samples.iter().flatten().flat_map(|sample| &sample.warnings) {
            push_new(&mut warnings, warning.clone());
        }
        Self {
            schema: SCHEMA,
            config: design.config.clone(),
            machine: design.machine.clone(),
            repeats: samples.first().map_or(0, Vec::len),
            results,
            fits,
            notes: design.notes.clone(),
            warnings,
        }
    }
}
