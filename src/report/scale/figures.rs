//! Each measured quantity against what was varied, with the fitted power law.

use gridloc::scale::{Curve, Fit, Point, Scaling, Varied};

use super::{MIB, exponent, rule, work};
use crate::report::{Axis, Chart, Figure, Series};

#[derive(Clone, Copy, PartialEq)]
enum Quantity {
    Time,
    Setup,
    Memory,
    Accuracy,
}

/// Set-up is work per grid, and accuracy depends on neither batch size nor threads.
const FIGURES: [(Varied, Quantity); 11] = [
    (Varied::Grid, Quantity::Time),
    (Varied::Grid, Quantity::Setup),
    (Varied::Grid, Quantity::Memory),
    (Varied::Grid, Quantity::Accuracy),
    (Varied::Events, Quantity::Time),
    (Varied::Events, Quantity::Memory),
    (Varied::Events, Quantity::Accuracy),
    (Varied::Batch, Quantity::Time),
    (Varied::Batch, Quantity::Memory),
    (Varied::Threads, Quantity::Time),
    (Varied::Threads, Quantity::Memory),
];

/// As JSON spells it.
pub fn axis_name(varied: Varied) -> String {
    format!("{varied:?}").to_lowercase()
}

impl Quantity {
    /// Its word in a file's name, its axis label, and the axis's units per second or byte.
    fn describe(self, varied: Varied) -> (&'static str, &'static str, f64) {
        match self {
            Self::Time if varied == Varied::Events => ("time", "Run time (ms)", 1e3),
            Self::Time => ("time", "Time per trial (µs)", 1e6),
            Self::Setup => ("setup", "Set-up time (ms)", 1e3),
            Self::Memory => ("memory", "Peak memory (MiB)", 1.0 / MIB),
            Self::Accuracy => ("accuracy", "Accuracy at the largest budget", 1.0),
        }
    }

    /// The value at a point, and its interval.
    fn at(self, point: &Point) -> Option<(f64, Option<[f64; 2]>)> {
        let (count, row) = (point.timed_trials(), point.last_row());
        Some(match self {
            Self::Time => (point.seconds_per_trial * count, Some(point.seconds_per_trial_range.map(|end| end * count))),
            Self::Setup => (point.setup_seconds, None),
            Self::Memory => (point.peak_bytes? as f64, None),
            Self::Accuracy => (row.accuracy, Some(row.ci95)),
        })
    }

    /// With the interval of its exponent.
    fn fit(self, curve: &Curve) -> Option<(Fit, Option<[f64; 2]>)> {
        match self {
            Self::Time => Some((curve.seconds?, curve.seconds_ci95)),
            Self::Setup => Some((curve.setup_seconds?, curve.setup_seconds_ci95)),
            Self::Memory => Some((curve.peak_bytes?, curve.peak_bytes_ci95)),
            Self::Accuracy => None,
        }
    }
}

fn name((varied, quantity): (Varied, Quantity)) -> String {
    format!("{}-{}", axis_name(varied), quantity.describe(varied).0)
}

pub fn names() -> impl Iterator<Item = String> {
    FIGURES.into_iter().map(name)
}

pub fn along(scaling: &Scaling, varied: Varied) -> impl Iterator<Item = Figure> + '_ {
    FIGURES
        .into_iter()
        .filter(move |figure| figure.0 == varied)
        .filter_map(|(varied, quantity)| draw(scaling, varied, quantity))
}

/// `across`, and which of its sizes are not of real grids.
fn across_label(scaling: &Scaling, varied: Varied, across: &str) -> String {
    let points = scaling.results.iter().filter(|point| point.varied == varied && point.synthetic);
    let mut sizes: Vec<usize> = points.map(|point| point.buses).collect();
    sizes.sort_unstable();
    sizes.dedup();
    match sizes.is_empty() {
        true => across.into(),
        false => {
            format!("{across} (synthetic grids: {})", Vec::from_iter(sizes.iter().map(usize::to_string)).join(", "))
        }
    }
}

/// Nothing, unless some curve has two points.
fn draw(scaling: &Scaling, varied: Varied, quantity: Quantity) -> Option<Figure> {
    let (_, label, unit) = quantity.describe(varied);
    let across = match varied {
        Varied::Grid => "Buses",
        Varied::Events => "Events simulated",
        Varied::Batch => "Trials per batch",
        Varied::Threads | Varied::Backend => "Threads",
    };
    let all = || scaling.results.iter().filter(|point| point.varied == varied);
    let ends =
        all().filter_map(|point| quantity.at(point)).flat_map(|(value, interval)| interval.unwrap_or([value; 2]));
    let (low, high) =
        ends.fold((f64::INFINITY, 0.0f64), |(low, high), end| (low.min(end * unit), high.max(end * unit)));
    // The axis spans a factor of four or more, so that what is flat looks flat.
    let middle = (low * high).sqrt();
    let y = if quantity == Quantity::Accuracy {
        Axis::linear(label).range(0.0, 1.0)
    } else {
        Axis::log(label).range(low.min(middle / 2.0), high.max(middle * 2.0))
    };
    let (mut chart, mut drawn) =
        (Chart::new(Axis::log(across_label(scaling, varied, across)).ticks(all().map(Point::x)), y), false);
    for curve in scaling.fits.iter().filter(|curve| curve.varied == varied) {
        let points = curve.points(&scaling.results);
        let values: Vec<_> = points.iter().filter_map(|point| Some((point.x(), quantity.at(point)?))).collect();
        if values.len() < 2 {
            continue;
        }
        let mut label = rule(scaling, (&curve.select, &curve.decide), &curve.backend);
        if let Some((fit, interval)) = quantity.fit(curve) {
            label += &format!(": exponent {} with {}", exponent(fit, interval), work(curve));
            let ends = [f64::min, f64::max].map(|end| curve.fitted.iter().copied().fold(f64::NAN, end));
            chart.series(Series::reference("", ends.map(|x| (x, fit.at(x) * unit))));
        }
        let intervals = values.iter().filter_map(|(_, value)| value.1).map(|[low, high]| (low * unit, high * unit));
        chart.series(Series::new(label, values.iter().map(|(x, value)| (*x, value.0 * unit))).bars(intervals));
        drawn = true;
    }
    let bars = match quantity {
        Quantity::Time => " Bars span the repeats.",
        Quantity::Accuracy => " Bars are 95% intervals.",
        Quantity::Setup | Quantity::Memory => "",
    };
    let is_fitted = scaling.fits.iter().any(|curve| curve.varied == varied && quantity.fit(curve).is_some());
    let fitted = if is_fitted {
        " The grey dashed line is the fitted power law, with the 95% interval of its exponent in the legend."
    } else {
        ""
    };
    let caption = format!("{label} against {}.{bars}{fitted}", across.to_lowercase());
    drawn.then(|| Figure { name: name((varied, quantity)), caption, chart })
}
