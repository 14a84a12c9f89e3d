//! The tables and sentences that people read.

use gridloc::scale::{Point, Scaling, Varied};

use super::{MIB, exponent, rule, work};
use crate::report::{Cell, Table, printable, short_name};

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
/// Some of a point's columns.
pub type Part = fn(&Point) -> Columns;

fn rule_of(scaling: &Scaling, point: &Point) -> String {
    rule(scaling, (&point.select, &point.decide), &point.backend)
}

fn which(scaling: &Scaling, point: &Point) -> Columns {
    let mut columns = match point.varied {
        Varied::Grid => vec![("case", short_name(&point.case).into()), ("buses", point.buses.into())],
        Varied::Events => vec![("trials", point.trials.into())],
        Varied::Batch | Varied::Backend => vec![("batch", point.batch.into())],
        Varied::Threads => vec![("threads", point.threads.into())],
    };
    let budgets = Vec::from_iter(point.rows.iter().map(|row| row.budget.to_string())).join(",");
    columns.extend([("rule", rule_of(scaling, point).into()), ("budgets", budgets.into())]);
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
    let trials = (point.varied != Varied::Events).then(|| ("trials", point.trials.into()));
    let costs = [
        ("set-up ms", number(point.setup_seconds * 1e3)),
        ("peak MiB", point.peak_bytes.map_or("unknown".into(), |bytes| Cell::Number(bytes as f64 / MIB, 1))),
        ("read", Cell::Number(point.last_row().mean_measurements, 0)),
        ("accuracy", Cell::Number(point.last_row().accuracy, 3)),
    ];
    trials.into_iter().chain(costs).collect()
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

pub fn points(scaling: &Scaling, varied: Varied, parts: &[Part]) -> Table {
    let row = |point| which(scaling, point).into_iter().chain(parts.iter().flat_map(|part| part(point))).collect();
    tabulate(along(scaling, varied).map(row))
}

/// What was fitted through which points, or why nothing was.
pub fn exponents(scaling: &Scaling, varied: Varied) -> impl Iterator<Item = String> + '_ {
    scaling.fits.iter().filter(move |curve| curve.varied == varied).filter_map(move |curve| {
        let fits = [
            (if varied == Varied::Events { "run time" } else { "time per trial" }, curve.seconds, curve.seconds_ci95),
            ("set-up", curve.setup_seconds.filter(|_| varied == Varied::Grid), curve.setup_seconds_ci95),
            ("memory", curve.peak_bytes, curve.peak_bytes_ci95),
        ];
        let known: Vec<String> = fits
            .iter()
            .filter_map(|&(name, fit, interval)| Some(format!("{name} {}", exponent(fit?, interval))))
            .collect();
        let rule = rule(scaling, (&curve.select, &curve.decide), &curve.backend);
        let (points, work) = (curve.points(&scaling.results), work(curve));
        let others =
            points.iter().filter(|point| !curve.fitted.contains(&point.x())).map(|point| short_name(&point.case));
        let others = printable(&Vec::from_iter(others).join(", "));
        match (known.join(", ").as_str(), others.as_str()) {
            ("", "") => None,
            ("", _) => {
                Some(format!("No exponent ({rule}): no two grids read alike. Set --budgets or --share, and --ell."))
            }
            (known, "") => Some(format!("Fitted exponents ({rule}), with {work}: {known}.")),
            (known, _) => Some(format!("Fitted exponents ({rule}), with {work}, and so without {others}: {known}.")),
        }
    })
}

/// Each kernel's parts per trial, if any kernel ran on a device.
pub fn gpu_parts(scaling: &Scaling) -> Option<Table> {
    let mut rows = Vec::new();
    for point in along(scaling, Varied::Backend) {
        let each = |total: f64| number(total / point.trials as f64);
        for times in point.gpu.iter().flat_map(|work| &work.kernels) {
            rows.push(vec![
                ("rule", rule_of(scaling, point).into()),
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
        let alone = along(scaling, Varied::Backend)
            .find(|other| (&other.select, &other.decide) == (&point.select, &point.decide) && other.gpu.is_none())?;
        Some(format!(
            "{}: the CPU keeps {} µs per trial, {:.1}% of this run and {:.0}% of the CPU backend's time.",
            rule_of(scaling, point),
            micros(work.cpu_seconds_per_trial),
            100.0 * work.cpu_share,
            100.0 * work.cpu_seconds_per_trial / alone.seconds_per_trial,
        ))
    })
}
