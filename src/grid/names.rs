//! The file's names for buses and lines, and the dense indices behind them.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Grid;
use crate::error::{Error, Result};
use crate::input::{Circuit, LineName};

/// A bus as its case file numbers it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct BusNumber(pub u64);

impl fmt::Display for BusNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A live bus of one [`Grid`]. Using it with another grid is a bug, and may panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Bus(u32);

impl Bus {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place among the live buses, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A branch of one [`Grid`]. Using it with another grid is a bug, and may panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Line(u32);

impl Line {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place among the branches in service, from 0. Those of [`Grid::open_lines`] follow them.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A branch as its case file names it. It prints as `9-14 (#17)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineLabel {
    /// Row of the branch table, from 1.
    pub row: usize,
    /// The bus in the row's first column.
    pub from: BusNumber,
    /// The bus in its second.
    pub to: BusNumber,
}

impl fmt::Display for LineLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{} (#{})", self.from, self.to, self.row)
    }
}

/// Where a [`Change`](super::Change) is, as the case file names it. Trials are scored and stored by these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChangeLabel {
    /// A line that went out or changed.
    Line(LineLabel),
    /// A line that closed.
    Closing(LineLabel),
    /// A bus whose injection stepped.
    Bus(BusNumber),
}

impl ChangeLabel {
    /// Whether two lists name the same things, taking parallel circuits as one.
    pub(crate) fn same_places(first: &[Self], second: &[Self]) -> bool {
        let same = |a: &Self, b: &Self| match (a, b) {
            (Self::Line(a), Self::Line(b)) | (Self::Closing(a), Self::Closing(b)) => {
                [(a.from, a.to), (a.to, a.from)].contains(&(b.from, b.to))
            }
            _ => a == b,
        };
        let covers = |first: &[Self], second: &[Self]| first.iter().all(|a| second.iter().any(|b| same(a, b)));
        covers(first, second) && covers(second, first)
    }

    /// The line, if this is one that went out or changed.
    pub fn line(self) -> Option<LineLabel> {
        if let Self::Line(line) = self { Some(line) } else { None }
    }
}

impl fmt::Display for ChangeLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => line.fmt(f),
            Self::Closing(line) => write!(f, "{line} closed"),
            Self::Bus(bus) => write!(f, "bus {bus}"),
        }
    }
}

impl Grid {
    /// The file's number for `bus`.
    pub fn number(&self, bus: Bus) -> BusNumber {
        self.nodes[bus.index()].number
    }

    /// The file's row and bus numbers for `line`.
    pub fn label(&self, line: Line) -> LineLabel {
        let [from, to] = self.ends(line).map(|bus| self.number(bus));
        let row = self.branch(line).row;
        LineLabel { row, from, to }
    }

    /// What follows the colon in the name `101-103:2` of `line`.
    pub fn circuit(&self, line: Line) -> String {
        self.circuit_of(line).to_string()
    }

    fn circuit_of(&self, line: Line) -> &Circuit {
        let row = self.branch(line).row;
        &self.circuits[self.circuits.partition_point(|&(earlier, _)| earlier < row)].1
    }

    fn is_named(&self, line: Line, name: &LineName) -> bool {
        let LineLabel { row, from, to } = self.label(line);
        let joins = |a: u64, b: u64| [(a, b), (b, a)].contains(&(from.0, to.0));
        match *name {
            LineName::Row(wanted) => row == wanted,
            LineName::Buses(a, b) => joins(a, b),
            LineName::Circuit(a, b, ref circuit) => joins(a, b) && *self.circuit_of(line) == Circuit::named(circuit),
        }
    }

    /// `#17, #21 (by circuit: 9-14:1, 9-14:2)`.
    fn choices(&self, lines: &[Line]) -> String {
        let list = |name: &dyn Fn(LineLabel, Line) -> String| {
            Vec::from_iter(lines.iter().map(|&line| name(self.label(line), line))).join(", ")
        };
        let circuits = list(&|label, line| format!("{}-{}:{}", label.from, label.to, self.circuit_of(line)));
        format!("{} (by circuit: {circuits})", list(&|label, _| format!("#{}", label.row)))
    }

    /// The bus with this number.
    ///
    /// # Errors
    /// [`Error::Invalid`] if there is none, or it is isolated.
    pub fn bus(&self, number: BusNumber) -> Result<Bus> {
        let source = &self.source;
        match self.numbers.get(&number) {
            Some(Some(bus)) => Ok(*bus),
            Some(None) => Err(Error::Invalid(format!("bus {number} of {source} is isolated (type 4)"))),
            None => Err(Error::Invalid(format!("bus {number} is not in {source}"))),
        }
    }

    /// The line named `9-14` (in either order), `9-14:2` (with its circuit) or `#17` (a branch row, from 1).
    ///
    /// # Errors
    /// [`Error::Invalid`] if no such line is in service, or the buses have parallel circuits.
    pub fn line(&self, name: &str) -> Result<Line> {
        self.find_line(&name.parse().map_err(Error::Invalid)?)
    }

    /// The one of [`open_lines`](Self::open_lines) that has this name.
    ///
    /// # Errors
    /// [`Error::Invalid`] if there is none, or more than one.
    pub fn find_open_line(&self, name: &LineName) -> Result<Line> {
        match self.open_lines().filter(|&line| self.is_named(line, name)).collect::<Vec<Line>>()[..] {
            [line] => Ok(line),
            [] => Err(Error::Invalid(format!("line {name}: {} has no such open branch within an island", self.source))),
            ref several => Err(Error::Invalid(format!(
                "line {name}: several open branches join these buses; choose one of {}",
                self.choices(several)
            ))),
        }
    }

    /// [`line`](Self::line), for a name that is already parsed.
    pub fn find_line(&self, name: &LineName) -> Result<Line> {
        let unknown = |cause: String| Error::Invalid(format!("line {name}: {cause}"));
        let source = &self.source;
        match *name {
            LineName::Row(row) => match self.branches.binary_search_by_key(&row, |b| b.row) {
                Ok(index) => Ok(Line::new(index)),
                Err(_) if (1..=self.branch_rows).contains(&row) => {
                    Err(unknown(format!("that branch of {source} is out of service")))
                }
                Err(_) => Err(unknown(format!("{source} has branch rows 1 to {}", self.branch_rows))),
            },
            LineName::Buses(first, second) | LineName::Circuit(first, second, _) => {
                let find = |number| self.bus(BusNumber(number)).map_err(|e| unknown(e.to_string()));
                let (first, second) = (find(first)?, find(second)?);
                let joins = |line: &&Line| [[first, second], [second, first]].contains(&self.ends(**line));
                let corridor: Vec<Line> = self.incident.get(first.index()).iter().filter(joins).copied().collect();
                let named: Vec<Line> = corridor.iter().copied().filter(|&line| self.is_named(line, name)).collect();
                let cause = match named[..] {
                    [line] => return Ok(line),
                    [] if corridor.is_empty() => format!("no branch in service joins these buses in {source}"),
                    [] => format!("no such circuit is in service; {source} has {}", self.choices(&corridor)),
                    _ => format!("these buses have parallel circuits; choose one of {}", self.choices(&named)),
                };
                Err(unknown(cause))
            }
        }
    }
}
