//! Measured angle changes, and fitting them to a grid.

use std::collections::HashMap;
use std::path::Path;

use serde::Serialize;

use crate::error::{Error, Result};
use crate::flow::{Ac, Dc, Frame};
use crate::grid::{Bus, BusNumber, Grid};
use crate::input::{AngleRow, AngleTable, read_file, wrapped};

/// No sound PMUs at one node differ by more.
const FUSED_GAP_DEG: f64 = 1.0;

/// A bus's angle before and after an event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BusAngles {
    /// The bus.
    pub bus: BusNumber,
    /// Degrees.
    pub pre_deg: f64,
    /// Degrees; NaN if the bus lost its supply.
    pub post_deg: f64,
}

/// The angle changes that PMUs saw across one event. Any constant may be added to all of them.
#[derive(Clone, Debug)]
pub struct Angles(pub(super) AngleTable);

/// The changes at a grid's buses, relative to one PMU in each island.
pub(super) struct Placed {
    pub changes: Vec<f64>,
    /// NaN where there is none.
    pub before: Vec<f64>,
    /// The buses with an angle before and none after.
    pub dark: Vec<Bus>,
    pub equipped: Vec<bool>,
    pub frame: Frame,
    pub warnings: Vec<String>,
}

impl Angles {
    /// Reads a table of angles, as `docs/formats.md` describes; `-` is standard input.
    ///
    /// # Errors
    /// [`Error::Io`] if it cannot be read, and [`Error::Input`] for anything that is not understood.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let (source, bytes) = read_file(path.as_ref())?;
        Self::parse(&source, &bytes)
    }

    /// Reads the bytes of such a table; `source` names it in messages.
    ///
    /// # Errors
    /// [`Error::Input`] for anything that is not understood.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        AngleTable::parse(source, bytes).map(Self)
    }

    /// Changes in degrees, by bus. NaN marks a silent PMU.
    pub fn from_degrees(source: &str, changes: impl IntoIterator<Item = (BusNumber, f64)>) -> Self {
        let row = |((bus, change), line): ((BusNumber, f64), usize)| AngleRow {
            bus: bus.0,
            change: (!change.is_nan()).then(|| change.to_radians()),
            before: None,
            line,
        };
        Self(AngleTable {
            source: source.into(),
            rows: changes.into_iter().zip(1..).map(row).collect(),
            resolution: 0.0,
            warnings: Vec::new(),
        })
    }

    /// Each bus with its angle before and after the event, in degrees. NaN before marks a silent PMU, and NaN
    /// after alone one that went dark.
    pub fn from_pairs(source: &str, angles: impl IntoIterator<Item = (BusNumber, f64, f64)>) -> Self {
        let (changes, before): (Vec<_>, Vec<f64>) =
            angles.into_iter().map(|(bus, pre, post)| ((bus, post - pre), pre)).unzip();
        let mut angles = Self::from_degrees(source, changes);
        angles
            .0
            .rows
            .iter_mut()
            .zip(before)
            .for_each(|(row, pre)| row.before = (!pre.is_nan()).then(|| pre.to_radians()));
        angles
    }

    /// Moves each angle to the bus that `node` gives, for buses that closed switches join into one. Of several at one
    /// node, the first that has a change is kept, with a warning if another differs from it by more than a degree.
    #[must_use]
    pub fn fused(mut self, node: impl Fn(BusNumber) -> BusNumber) -> Self {
        let AngleTable { source, rows, warnings, .. } = &mut self.0;
        let mut by_use = std::mem::take(rows);
        by_use.sort_by_key(|row| (row.change.is_none(), row.before.is_none()));
        let mut kept: HashMap<BusNumber, (u64, Option<f64>)> = HashMap::new();
        for row in by_use {
            let bus = node(BusNumber(row.bus));
            let (first, change) = *kept.entry(bus).or_insert((row.bus, row.change));
            if first == row.bus {
                rows.push(AngleRow { bus: bus.0, ..row });
            } else if change.zip(row.change).is_some_and(|(a, b)| wrapped(a - b).abs() > FUSED_GAP_DEG.to_radians()) {
                warnings.push(format!(
                    "{source}: buses {first} and {} are joined by closed switches, but moved apart; using bus {first}",
                    row.bus
                ));
            }
        }
        rows.sort_by_key(|row| row.line);
        self
    }

    pub(super) fn has_before(&self) -> bool {
        self.0.rows.iter().any(|row| row.before.is_some())
    }

    /// Whether the angles before the event are those of the DC base case, as a DC simulation's are.
    pub(super) fn start_from_dc(&self, dc: &Dc, ac: Option<&Ac>) -> bool {
        // How far they are from a base case, past a constant for each island.
        let distance = |base: &[f64]| {
            let mut offsets = vec![None; dc.grid.references.len()];
            let gaps = self.0.rows.iter().filter_map(|row| {
                let bus = dc.grid.numbers.get(&BusNumber(row.bus)).copied()??.index();
                let gap = row.before? - base[bus];
                offsets[dc.grid.nodes[bus].island].replace(gap).map(|last| wrapped(gap - last).abs())
            });
            gaps.reduce(f64::max)
        };
        let from_ac = ac.and_then(|ac| distance(ac.angles())).unwrap_or(f64::INFINITY);
        distance(&dc.angles).is_some_and(|from_dc| from_dc <= 2.0 * self.0.resolution + 1e-9 && from_dc < 0.1 * from_ac)
    }

    /// `exact` says that the PMUs have no error, so that a reference's own PMU pins the offset.
    pub(super) fn place(&self, grid: &Grid, exact: bool) -> Result<Placed> {
        let AngleTable { source, rows, warnings, .. } = &self.0;
        let (mut changes, mut equipped, mut warnings) =
            (vec![0.0; grid.bus_count()], vec![false; grid.bus_count()], warnings.clone());
        let (mut before, mut dark) = (vec![f64::NAN; grid.bus_count()], Vec::new());
        for row in rows {
            let refuse = |cause: String| Err(Error::input(source, Some(row.line), format!("bus {} {cause}", row.bus)));
            match (grid.numbers.get(&BusNumber(row.bus)), row.change) {
                (None, _) if row.bus == 0 => {
                    return refuse(format!(
                        "is not in {}; pandapower and PYPOWER count from 0, so give the case's own numbers",
                        grid.source()
                    ));
                }
                (None, _) => return refuse(format!("is not in {}; is this the right case?", grid.source())),
                (Some(bus), None) => dark.extend(bus.filter(|bus| row.before.is_some() && !dark.contains(bus))),
                (Some(None), _) => warnings.push(format!(
                    "{source}:{}: bus {} is isolated (type 4); its angle is not used",
                    row.line, row.bus
                )),
                (Some(Some(bus)), _) if equipped[bus.index()] => return refuse("is given twice".into()),
                (_, Some(change)) if !change.is_finite() => return refuse("has an infinite angle".into()),
                (Some(Some(bus)), Some(change)) => {
                    (changes[bus.index()], equipped[bus.index()]) = (change, true);
                    before[bus.index()] = row.before.filter(|angle| angle.is_finite()).unwrap_or(f64::NAN);
                }
            }
        }

        let mut anchors = grid.references.clone();
        let standing =
            |bus: usize| (equipped[bus], grid.is_reference(Bus::new(bus)), grid.neighbours(Bus::new(bus)).len());
        for (bus, node) in grid.nodes.iter().enumerate() {
            if standing(bus) > standing(anchors[node.island]) {
                anchors[node.island] = bus;
            }
        }
        // Whether each island has a PMU besides its anchor's: one that reads, or one that went dark.
        let (mut reads, mut darkened) = (vec![false; anchors.len()], vec![false; anchors.len()]);
        for (bus, node) in grid.nodes.iter().enumerate() {
            reads[node.island] |= equipped[bus] && anchors[node.island] != bus;
        }
        for island in dark.iter().map(|bus| grid.nodes[bus.index()].island) {
            darkened[island] = equipped[anchors[island]];
        }
        if !reads.contains(&true) {
            if !darkened.contains(&true) {
                let cause = "angles are relative, so at least two buses of one island need a value";
                return Err(Error::input(source, None, cause));
            }
            warnings.push(format!(
                "{source}: no two buses of one island have an angle after the event, \
                 so the answer rests on which PMUs went dark"
            ));
        }
        let islands = grid.branches.iter().map(|branch| grid.nodes[branch.from].island);
        if let Some(island) = islands.filter(|&island| !reads[island] && !darkened[island]).min() {
            let bus = grid.nodes[grid.references[island]].number;
            warnings.push(format!(
                "{source}: the island of bus {bus} has fewer than two PMUs, so no event in it can be seen"
            ));
        }
        let offsets: Vec<f64> = anchors.iter().map(|&anchor| changes[anchor]).collect();
        for (change, node) in changes.iter_mut().zip(&grid.nodes) {
            *change = wrapped(*change - offsets[node.island]);
        }
        let frame = Frame { measured: !exact || anchors != grid.references, anchors };
        Ok(Placed { changes, before, dark, equipped, frame, warnings })
    }
}

impl From<&[BusAngles]> for Angles {
    fn from(simulated: &[BusAngles]) -> Self {
        Self::from_pairs("simulation", simulated.iter().map(|row| (row.bus, row.pre_deg, row.post_deg)))
    }
}
