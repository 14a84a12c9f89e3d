//! What happened, in the file's names and units. These types are JSON.

use serde::Serialize;

use crate::grid::{Bus, BusChange, BusNumber, Change, Event, Grid, LineChange, LineLabel, Radials};

/// A generator or load fits a step that is within this share of it.
const FITS: f64 = 0.35;

/// The kinds of cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CauseKind {
    /// Lines tripped, radial or not. With one line, a bus's injection may have stepped too.
    Outage,
    /// Their reactance changed.
    Reactance,
    /// A line closed.
    Closing,
    /// One bus's injection stepped.
    Injection,
    /// Nothing happened.
    None,
}

/// The kinds of [`Device`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DeviceKind {
    /// One generator, or all at a bus.
    Generator,
    /// The load of a bus.
    Load,
}

/// What the case has at a bus whose loss would be a step of about this size.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Device {
    /// What it is.
    pub kind: DeviceKind,
    /// For a single generator, its row in the generator table, from 1.
    pub row: Option<usize>,
    /// Its output or its demand in the case.
    pub mw: f64,
}

/// The best guess at what happened, whatever it was.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// What kind of thing.
    pub kind: CauseKind,
    /// The lines that went out, changed or closed, by rising row.
    pub lines: Vec<LineLabel>,
    /// The bus whose injection stepped.
    pub bus: Option<BusNumber>,
    /// The size of that step: negative for a lost generator.
    pub mw: Option<f64>,
    /// The posterior probability. OMP has none, and it is 0 when nothing fits.
    pub probability: Option<f64>,
    /// Whether that is at least 1 − β, and the cause fits the angles.
    pub settled: bool,
    /// The generator or load that fits the step, if one does.
    pub device: Option<Device>,
    /// The buses beyond a radial line.
    pub cut_off: Vec<BusNumber>,
}

impl Cause {
    pub(super) fn new(grid: &Grid, event: &Event, probability: Option<f64>, settled: bool) -> Self {
        let lines = event.lines().map(|line| grid.label(line)).collect();
        let (kind, bus, mw, device, cut_off) = (CauseKind::None, None, None, None, Vec::new());
        let mut cause = Self { kind, lines, bus, mw, probability, settled, device, cut_off };
        for &change in event.changes() {
            cause.kind = match change {
                Change::Line(_, LineChange::Closing) => CauseKind::Closing,
                Change::Line(_, LineChange::Reactance(_)) => CauseKind::Reactance,
                Change::Line(_, LineChange::Outage) if cause.kind == CauseKind::Reactance => continue,
                Change::Line(_, LineChange::Outage) => CauseKind::Outage,
                Change::Line(line, LineChange::RadialOutage) => {
                    cause.cut_off.extend(Radials::of(grid).beyond(line).iter().map(|&bus| grid.number(bus)));
                    cause.cut_off.sort_unstable();
                    CauseKind::Outage
                }
                Change::Bus(bus, change) => {
                    let megawatts = BusChange::step(change, grid, bus)[0] * grid.base_mva;
                    (cause.bus, cause.mw, cause.device) =
                        (Some(grid.number(bus)), Some(megawatts), Device::behind(grid, bus, megawatts));
                    if cause.lines.is_empty() { CauseKind::Injection } else { cause.kind }
                }
            };
        }
        cause
    }
}

impl Device {
    fn behind(grid: &Grid, bus: Bus, step_mw: f64) -> Option<Self> {
        let node = &grid.nodes[bus.index()];
        let device = |kind, row, power: f64| Self { kind, row, mw: power * grid.base_mva };
        let units = grid
            .generators
            .get(bus.index())
            .iter()
            .map(|unit| device(DeviceKind::Generator, Some(unit.row), unit.output));
        let devices = units
            .chain([device(DeviceKind::Generator, None, node.generation()), device(DeviceKind::Load, None, node.load)]);
        // Rounded, so that a lone generator ties with the sum of its bus and goes first.
        let miss = |one: &Self| {
            (1e6 * (step_mw / if one.kind == DeviceKind::Load { one.mw } else { -one.mw } - 1.0).abs()).round()
        };
        devices.filter(|one| miss(one) < 1e6 * FITS).min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }
}
