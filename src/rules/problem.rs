//! All that a rule knows before the first measurement.

use std::any::Any;
use std::cmp::Reverse;
use std::sync::Arc;

use super::Candidates;
use crate::error::Result;
use crate::flow::{Ac, Allowance, Dc, Disturbance, Frame, Noise, Sensitivity, Spread};
use crate::grid::{Bus, Event, Grid, Line};
use crate::tables::Tables;

/// The injection noise assumed when told there is no noise at all, since whitening needs a scale.
const WITHOUT_NOISE: f64 = 0.01;
/// The injection noise assumed when told that only the PMUs are noisy.
const WITH_PMU_NOISE_ONLY: f64 = 1e-3;

/// What the localizer takes to be true.
#[derive(Clone)]
pub struct Assumptions {
    pub dc: Arc<Dc>,
    /// Present under the AC model.
    pub ac: Option<Arc<Ac>>,
    pub noise: Noise,
    pub candidates: Candidates,
    pub frame: Frame,
    /// Which buses have a PMU, if not all do.
    pub equipped: Option<Vec<bool>>,
    /// Bytes for tables and caches.
    pub memory: usize,
    /// Present if `bayes` is to use its field model.
    pub field: Option<FieldNoise>,
    /// What depends on the grid alone, and so outlives a change of PMUs.
    pub grid_tables: Arc<Tables>,
}

/// What the field model is told of the errors. It sums over each level that is `None`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FieldNoise {
    pub injection: Option<f64>,
    pub pmu_deg: Option<f64>,
    pub case_error: Option<f64>,
    /// The error that the digits of the readings alone cause.
    pub rounding_deg: f64,
    pub recorded: Option<Recorded>,
}

/// What a recording says of readings from moments after an event, when the generators still swing.
#[derive(Clone, Debug, PartialEq)]
pub struct Recorded {
    /// Each bus's PMU error, or 0 without one.
    pub errors_deg: Vec<f64>,
    /// The typical level of the swing that the readings hold.
    pub swing: f64,
}

/// The grid, its PMUs, the candidate events and the noise. It is free of any truth, and the same for every trial
/// of one placement of the PMUs.
pub struct Problem {
    pub(crate) assumptions: Assumptions,
    pub(crate) sensitivity: Arc<Sensitivity>,
    /// The mean absolute injection, per unit.
    pub(crate) mean_injection: f64,
    /// The standard deviation of an average bus's injection, per unit; never zero.
    pub(crate) sigma: f64,
    by_degree: Vec<Bus>,
    tables: Tables,
    /// Those that do not depend on which buses have a PMU.
    common_tables: Arc<Tables>,
}

/// The buses that can be read, by falling degree and then in the file's order.
fn by_degree(sensitivity: &Sensitivity, equipped: Option<&[bool]>) -> Vec<Bus> {
    let readable =
        |bus: &Bus| sensitivity.anchor(bus.index()) != bus.index() && equipped.is_none_or(|has| has[bus.index()]);
    let mut buses: Vec<Bus> = sensitivity.grid.buses().filter(readable).collect();
    buses.sort_by_key(|&bus| Reverse(sensitivity.grid.neighbours(bus).len()));
    buses
}

impl Problem {
    pub(crate) fn new(assumptions: Assumptions) -> Self {
        let Assumptions { dc, ac, noise, frame, equipped, memory, .. } = &assumptions;
        let (mean_injection, deviations) = noise.shape(&dc.grid);
        let share = match (noise.injection > 0.0, noise.pmu_deg > 0.0) {
            (true, _) => noise.injection.max(1e-12),
            (false, false) => WITHOUT_NOISE,
            (false, true) => WITH_PMU_NOISE_ONLY,
        };
        let sigma = share * mean_injection;
        let pmu_variance = (noise.pmu_deg.to_radians() / sigma).powi(2);
        let spread = Spread::Independent(deviations);
        let sensitivity =
            Sensitivity::new(dc, ac.as_deref(), frame.clone(), spread, pmu_variance, Allowance::new(*memory));
        Self {
            by_degree: by_degree(&sensitivity, equipped.as_deref()),
            sensitivity: Arc::new(sensitivity),
            assumptions,
            mean_injection,
            sigma,
            tables: Tables::default(),
            common_tables: Arc::default(),
        }
    }

    /// The same problem with other PMUs. The two share their factors, caches and common tables.
    pub(crate) fn with_pmus(&self, equipped: Option<Vec<bool>>) -> Self {
        Self {
            by_degree: by_degree(&self.sensitivity, equipped.as_deref()),
            sensitivity: Arc::clone(&self.sensitivity),
            assumptions: Assumptions { equipped, ..self.assumptions.clone() },
            tables: Tables::default(),
            common_tables: Arc::clone(&self.common_tables),
            ..*self
        }
    }

    /// The grid before any event.
    pub fn grid(&self) -> &Grid {
        &self.sensitivity.grid
    }

    /// The buses that can be read, by falling degree and then in the file's order.
    pub fn readable(&self) -> &[Bus] {
        &self.by_degree
    }

    /// The lines that occur in some candidate event, in the file's order.
    pub fn candidate_lines(&self) -> &[Line] {
        &self.assumptions.candidates.lines
    }

    /// The DC flow on `line` before any event, per unit, from its first bus to its second.
    pub fn flow(&self, line: Line) -> f64 {
        self.assumptions.dc.flows[line.index()]
    }

    /// The change of the angle at `bus`, in radians, per unit injected at each bus, under the model in use.
    pub fn sensitivity(&self, bus: Bus) -> Vec<f64> {
        self.sensitivity.rows(&[bus.index()])[0].to_vec()
    }

    /// The standard deviation of the reading at each of `buses` when nothing has happened, in radians.
    pub fn deviations(&self, buses: &[Bus]) -> Vec<f64> {
        let buses: Vec<usize> = buses.iter().map(|bus| bus.index()).collect();
        let error = |bus: usize| self.sensitivity.pmu_variance * (1.0 + self.sensitivity.shared_error(bus, bus));
        let variances = self.sensitivity.variances(&buses);
        variances.iter().zip(&buses).map(|(variance, &bus)| self.sigma * (variance + error(bus)).sqrt()).collect()
    }

    /// The covariance of the readings at `buses` when nothing has happened, in radians squared, row by row.
    /// It holds the injections' noise and the PMUs' own.
    pub fn covariance(&self, buses: &[Bus]) -> Vec<Vec<f64>> {
        let (sensitivity, buses) = (&self.sensitivity, Vec::from_iter(buses.iter().map(|bus| bus.index())));
        let entry = |bus: usize, other: usize, of_injections: f64| {
            let of_pmus = sensitivity.pmu_variance * (f64::from(bus == other) + sensitivity.shared_error(bus, other));
            self.sigma.powi(2) * (of_injections + of_pmus)
        };
        let rows = buses.iter().zip(sensitivity.covariance_rows(&buses));
        rows.map(|(&bus, row)| buses.iter().map(|&other| entry(bus, other, row[other])).collect()).collect()
    }

    /// For each of `lines`, the change of every bus's angle when that line alone goes out: in radians, without
    /// noise, under the model in use. There is none if the outage splits the grid, or has no AC solution.
    pub fn signatures(&self, lines: &[Line]) -> Vec<Option<Vec<f64>>> {
        let Assumptions { dc, ac, .. } = &self.assumptions;
        let can_trip = |line: &&Line| !dc.grid.is_bridge(**line) && !dc.grid.is_open(**line);
        let outages = Vec::from_iter(lines.iter().filter(can_trip).map(|&line| Event::default().with_outage(line)));
        let quiet = Vec::from_iter(outages.iter().map(|event| Disturbance { event, injection: Vec::new() }));
        let mut solved = match ac {
            Some(ac) => ac.changes(&quiet).into_iter(),
            None => dc.changes(quiet).into_iter(),
        };
        let signature = |line: &Line| {
            let mut angles = if can_trip(&line) { solved.next()?.ok()? } else { return None };
            self.sensitivity.rebase(&mut angles);
            Some(angles)
        };
        lines.iter().map(signature).collect()
    }

    /// The one value of type `T` that all trials with these PMUs share, built on first use.
    ///
    /// # Errors
    /// Whatever `build` returns.
    pub fn table<T: Any + Send + Sync>(&self, build: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.tables.get(|_| true, build)
    }

    /// Like [`Self::table`], for a value that does not depend on which buses have a PMU.
    pub(crate) fn common_table<T: Any + Send + Sync>(&self, build: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        self.matching_table(|_| true, build)
    }

    /// Like [`Self::common_table`], for a type of which there are several.
    pub(crate) fn matching_table<T: Any + Send + Sync>(
        &self,
        wanted: impl Fn(&T) -> bool,
        build: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        self.common_tables.get(wanted, build)
    }

    /// The warning for a budget that is too large.
    pub(crate) fn capped(&self, budget: usize) -> Option<String> {
        let all = self.readable().len();
        (budget > all)
            .then(|| format!("a budget of {budget} is more than the {all} buses that can be measured; capped at {all}"))
    }
}
