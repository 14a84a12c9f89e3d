//! The tables and sentences that people read.

use gridloc::scale::{Point, Scaling, Varied};

use super::{MIB, exponent, rule, short_name};
use crate::report::{Cell, Table};

/// The decimals that show three significant digits.
fn decimals(value: f64) -> usize {
    if value > 0.0 { (2.0 - value.log10().floor()).clamp(0.0, 3.0) as usize } else { 0 }
}

fn number(value: f64) -> Cell {
    Cell::Number(value, decimals(value))
}

fn micros(seconds: f64) -> String {
    format!("{:.*}", decimals(seconds * 1e6), seconds * 1e6)
}

/// The `(header, cell)` pairs of one row.
pub type Columns = Vec<(&'static str, Cell)>;

fn which(point: &Point) -> Columns {
    let mut columns = match point.varied {
        Varied::Grid => vec![("case", short_name(&point.case).into()), ("buses", point.buses.into())],
        Varied::Events => Vec::new(),
        Varied::Batch | Varied::Backend => vec![("batch", point.batch.into())],
        Varied::Threads => vec![("threads", point.threads.into())],
    };
    columns.extend([("trials", point.trials.into()), ("rule", rule(&point.select, &point.backend).into())]);
    columns
}

pub fn per_trial(point: &Point) -> Columns {
    let (stages, [low, high]) = (point.stage_seconds_per_trial, point.seconds_per_trial_range);
    vec![
        ("µs/trial", number(point.seconds_per_trial * 1e6)),
        ("range", format!("{}–{}", micros(low), micros(high)).into()),
        ("simulate", number(stages.simulate * 1e6)),
        ("select", number(stages.select * 1e6)),
        ("decide", number(stages.decide * 1e6)),
    ]
}

pub fn per_run(point: &Point) -> Columns {
    vec![
        ("set-up ms", number(point.setup_seconds * 1e3)),
        ("peak MiB", point.peak_bytes.map_or("unknown".into(), |bytes| Cell::Number(bytes as f64 / MIB, 1))),
        ("read", Cell::Number(point.last_row().mean_measurements, 0)),
        ("accuracy", Cell::Number(point.last_row().accuracy, 3)),
    ]
}

pub fn tabulate(rows: impl IntoIterator<Item = Columns>) -> Table {
    let mut rows = rows.into_iter().peekable();
    let mut table = Table::new(rows.peek().into_iter().flatten().map(|column| column.0));
    for row in rows {
        table.row(row.into_iter().map(|column| column.1));
    }
    table
}

fn along(scaling: &Scaling, varied: Varied) -> impl Iterator<Item = &Point> {
    scaling.results.iter().filter(move |point| point.varied == varied)
}

pub fn points(scaling: &Scaling, varied: Varied, parts: &[fn(&Point) -> Columns]) -> Table {
    let row = |point| which(point).into_iter().chain(parts.iter().flat_map(|part| part(point))).collect();
    tabulate(along(scaling, varied).map(row))
}

pub fn exponents(scaling: &Scaling, varied: Varied) -> impl Iterator<Item = String> + '_ {
    scaling.fits.iter().filter(move |curve| curve.varied == varied).filter_map(move |curve| {
        let fits = [
            (if varied == Varied::Events { "run time" } else { "time per trial" }, curve.seconds),
            ("set-up", curve.setup_seconds.filter(|_| varied == Varied::Grid)),
            ("memory", curve.peak_bytes),
        ];
        let known: Vec<String> =
            fits.iter().filter_map(|(name, fit)| Some(format!("{name} {}", exponent((*fit)?)))).collect();
        let rule = rule(&curve.select, &curve.backend);
        (!known.is_empty()).then(|| format!("Fitted exponents ({rule}): {}.", known.join(", ")))
    })
}

/// Each kernel's parts per trial, if any kernel ran on a device.
pub fn gpu_parts(scaling: &Scaling) -> Option<Table> {
    let mut rows = Vec::new();
    for point in along(scaling, Varied::Backend) {
        let each = |total: f64| number(total / point.trials as f64);
        for times in point.gpu.iter().flat_map(|work| &work.kernels) {
            rows.push(vec![
                ("rule", rule(&point.select, &point.backend).into()),
                ("kernel", times.kernel.as_str().into()),
                ("upload µs", each(times.upload_seconds * 1e6)),
                ("kernel µs", each(times.kernel_seconds * 1e6)),
                ("read-back µs", each(times.readback_seconds * 1e6)),
                ("settling µs", each(times.settle_seconds * 1e6)),
                ("bytes up", each(times.upload_bytes as f64)),
                ("bytes back", each(times.readback_bytes as f64)),
                ("operations", each(times.operations as f64)),
                ("clock", if times.timestamps { "device" } else { "wall" }.into()),
            ]);
        }
    }
    (!rows.is_empty()).then(|| tabulate(rows))
}

/// What is left to the CPU, beside what the CPU backend takes for everything.
pub fn cpu_shares(scaling: &Scaling) -> impl Iterator<Item = String> + '_ {
    along(scaling, Varied::Backend).filter_map(|point| {
        let work = point.gpu.as_ref()?;
        let alone =
            along(scaling, Varied::Backend).find(|other| other.select == point.select && other.gpu.is_none())?;
        Some(format!(
            "{}: the CPU keeps {} µs per trial, {:.1}% of this run and {:.0}% of the CPU backend's time.",
            rule(&point.select, &point.backend),
            micros(work.cpu_seconds_per_trial),
            100.0 * work.cpu_share,
            100.0 * work.cpu_seconds_per_trial / alone.seconds_per_trial,
        ))
    })
}
