//! Events: lists of typed changes to a grid.

use rand::{Rng, RngExt};
use smallvec::SmallVec;

use super::{Bus, ChangeLabel, Grid, Line, LineSet, Radials};
use crate::error::{Error, Result};

/// How often a local set is redrawn before the grid is taken to have none.
const REDRAWS: usize = 10_000;

/// What happens to a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LineChange {
    /// It trips.
    Outage,
    /// Its reactance is multiplied by this factor.
    Reactance(f64),
    /// It trips, and since it is radial the buses beyond it lose their supply.
    RadialOutage,
    /// It was open, and closes.
    Closing,
}

impl LineChange {
    /// The line's susceptance after the change.
    pub(crate) fn remaining(self, susceptance: f64) -> f64 {
        match self {
            Self::Outage | Self::RadialOutage => 0.0,
            Self::Reactance(factor) => susceptance / factor,
            Self::Closing => susceptance,
        }
    }

    /// The share of the line's susceptance that the grid loses.
    pub(crate) fn lost_share(self) -> f64 {
        if self == Self::Closing { -1.0 } else { 1.0 - self.remaining(1.0) }
    }
}

/// What happens to the power injected at a bus.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BusChange {
    /// It steps by so many MW.
    Step(f64),
    /// Its generators' active power is lost.
    GeneratorLoss,
    /// Its load is lost.
    LoadLoss,
}

/// One part of an [`Event`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Change {
    /// Something happens to a line.
    Line(Line, LineChange),
    /// Something happens at a bus.
    Bus(Bus, BusChange),
}

impl Change {
    /// Where it is, as the case file names it.
    pub fn label(self, grid: &Grid) -> ChangeLabel {
        match self {
            Self::Line(line, LineChange::Closing) => ChangeLabel::Closing(grid.label(line)),
            Self::Line(line, _) => ChangeLabel::Line(grid.label(line)),
            Self::Bus(bus, _) => ChangeLabel::Bus(grid.number(bus)),
        }
    }
}

impl BusChange {
    /// The step in active and in reactive power at `bus`, per unit.
    pub(crate) fn step(self, grid: &Grid, bus: Bus) -> [f64; 2] {
        let node = &grid.nodes[bus.index()];
        match self {
            Self::Step(megawatts) => [megawatts / grid.base_mva, 0.0],
            Self::GeneratorLoss => [-node.generation(), 0.0],
            Self::LoadLoss => [node.load, node.reactive_load],
        }
    }
}

/// Changes that happen together. The default is that nothing does.
///
/// ```
/// use gridloc::{Event, Grid};
/// let grid = Grid::load("case14")?;
/// let event = Event::default().with_outage(grid.line("9-14")?).with_scale(grid.line("#3")?, 2.0);
/// assert_eq!(event.lines().count(), 2);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Event(SmallVec<[Change; 3]>);

impl Event {
    /// Also makes `change`.
    #[must_use]
    pub fn with(mut self, change: Change) -> Self {
        let place = match change {
            Change::Line(line, _) => self.lines().take_while(|&other| other < line).count(),
            Change::Bus(..) => self.0.len(),
        };
        self.0.insert(place, change);
        self
    }

    /// Also takes `line` out.
    #[must_use]
    pub fn with_outage(self, line: Line) -> Self {
        self.with(Change::Line(line, LineChange::Outage))
    }

    /// Also multiplies the reactance of `line` by `factor`. An infinite one is an outage.
    #[must_use]
    pub fn with_scale(self, line: Line, factor: f64) -> Self {
        let change = if factor == f64::INFINITY { LineChange::Outage } else { LineChange::Reactance(factor) };
        self.with(Change::Line(line, change))
    }

    /// The changes, lines first and in the file's order.
    pub fn changes(&self) -> &[Change] {
        &self.0
    }

    /// The lines that change, in the file's order.
    pub fn lines(&self) -> impl Iterator<Item = Line> + '_ {
        self.line_changes().map(|(line, _)| line)
    }

    pub(crate) fn line_changes(&self) -> impl Iterator<Item = (Line, LineChange)> + '_ {
        self.0.iter().filter_map(|&one| if let Change::Line(line, change) = one { Some((line, change)) } else { None })
    }

    pub(crate) fn bus_changes(&self) -> impl Iterator<Item = (Bus, BusChange)> + '_ {
        self.0.iter().filter_map(|&one| if let Change::Bus(bus, change) = one { Some((bus, change)) } else { None })
    }

    /// The same change to each of `lines`.
    pub(crate) fn of(lines: impl IntoIterator<Item = Line>, change: LineChange) -> Self {
        lines.into_iter().fold(Self::default(), |event, line| event.with(Change::Line(line, change)))
    }

    /// Whether its outages would split an island of `grid`.
    pub fn splits(&self, grid: &Grid) -> bool {
        grid.splits(self.line_changes().filter_map(|(line, change)| (change == LineChange::Outage).then_some(line)))
    }

    /// The lines as users name them.
    pub(crate) fn describe(&self, grid: &Grid) -> String {
        let labels: Vec<String> = self.lines().map(|line| grid.label(line).to_string()).collect();
        if labels.is_empty() { "the injections".to_owned() } else { labels.join(" + ") }
    }

    /// Refuses an event that no power flow can follow.
    pub(crate) fn check(&self, grid: &Grid) -> Result<()> {
        let refuse = |cause: String| Err(Error::Invalid(cause));
        for (place, (line, change)) in self.line_changes().enumerate() {
            let label = grid.label(line);
            match change {
                _ if self.lines().nth(place + 1) == Some(line) => {
                    return refuse(format!("line {label} is named twice"));
                }
                LineChange::Reactance(factor) if factor.is_nan() || factor <= 0.0 => {
                    return refuse(format!("line {label}: the reactance factor must be above 0, not {factor}"));
                }
                LineChange::Closing if !grid.is_open(line) => return refuse(format!("line {label} is closed already")),
                LineChange::Closing => {}
                _ if grid.is_open(line) => return refuse(format!("line {label} is out of service")),
                LineChange::RadialOutage => self.check_radial(grid, line)?,
                _ => {}
            }
        }
        if self.splits(grid) {
            let hint = if self.0.len() == 1 { "; --radial simulates the loss of the buses beyond it" } else { "" };
            return refuse(format!("the outage of {} splits the grid into islands{hint}", self.describe(grid)));
        }
        Ok(())
    }

    fn check_radial(&self, grid: &Grid, line: Line) -> Result<()> {
        let radials = Radials::of(grid);
        let fault = match radials.get(line) {
            None => "is not radial: its outage leaves the grid whole",
            Some(radial) if !radials.spares_reference(grid, radial) => "would cut off the reference bus",
            Some(_) if self.lines().count() > 1 => "is radial, and can be simulated only without other lines",
            Some(_) => return Ok(()),
        };
        Err(Error::Invalid(format!("line {} {fault}", grid.label(line))))
    }
}

impl Grid {
    /// The lines that can undergo `change` without splitting the grid.
    pub(crate) fn eligible(&self, change: LineChange) -> Vec<Line> {
        self.lines().filter(|&line| change != LineChange::Outage || !self.is_bridge(line)).collect()
    }

    /// The other lines that share a bus with `set`, sorted.
    pub(crate) fn adjoining(&self, set: &[Line]) -> Vec<Line> {
        let ends = set.iter().flat_map(|&line| self.ends(line));
        let mut lines: Vec<Line> = ends.flat_map(|bus| self.incident.get(bus.index())).copied().collect();
        lines.retain(|line| !set.contains(line));
        lines.sort_unstable();
        lines.dedup();
        lines
    }

    /// Grows a connected set of `size` lines from one of `eligible`, and redraws it if it splits the grid.
    pub(crate) fn local_event(
        &self,
        eligible: &[Line],
        size: usize,
        change: LineChange,
        rng: &mut impl Rng,
    ) -> Result<Event> {
        let mut pick =
            |lines: &[Line]| (!lines.is_empty()).then(|| lines[rng.random_range(0..lines.len() as u32) as usize]);
        for _ in 0..REDRAWS {
            let mut set = LineSet::from_iter(pick(eligible));
            while set.len() < size.min(eligible.len()) && !Event::of(set.iter().copied(), change).splits(self) {
                let mut next = self.adjoining(&set);
                next.retain(|line| eligible.binary_search(line).is_ok());
                let Some(line) = pick(&next) else { break };
                set.push(line);
            }
            let event = Event::of(set, change);
            if event.0.len() == size && !event.splits(self) {
                return Ok(event);
            }
        }
        Err(Error::Invalid(format!(
            "found no {size} adjoining lines in {} that can change without splitting it, in {REDRAWS} draws; ask for fewer lines",
            self.source
        )))
    }
}
