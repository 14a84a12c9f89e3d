//! The live network: buses, branches, numbering, islands, bridges and events.
//!
//! Buses and branches are renumbered once, here. Past this point angles are in radians
//! and powers per unit.

mod after;
mod build;
mod event;
mod graph;
mod hash;
mod names;
mod radial;

use std::collections::{HashMap, VecDeque};
use std::path::Path;
use std::sync::Arc;

pub use event::{BusChange, Change, Event, LineChange};
pub(crate) use graph::Lists;
pub(crate) use hash::hexadecimal;
pub use names::{Bus, BusNumber, ChangeLabel, Line, LineLabel};
pub(crate) use radial::{Radial, Radials};

use crate::error::Result;
use crate::input::{BUNDLED, Case, Circuit};

/// A live bus, per unit.
#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub number: BusNumber,
    pub island: usize,
    /// Generation less load.
    pub active: f64,
    pub reactive: f64,
    pub shunt_conductance: f64,
    pub shunt_susceptance: f64,
    /// The set point where `regulated`, else the file's guess.
    pub voltage: f64,
    pub angle: f64,
    pub regulated: bool,
    /// The parts of `active` and `reactive` that are load.
    pub load: f64,
    pub reactive_load: f64,
    /// The generators' summed Pmax.
    pub capacity: f64,
    /// Their summed limits on reactive power, which may be infinite.
    pub reactive_range: [f64; 2],
}

impl Node {
    pub fn generation(&self) -> f64 {
        self.active + self.load
    }
}

/// A generator in service.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Generator {
    /// Row of the file's generator table, from 1.
    pub row: usize,
    /// Per unit.
    pub output: f64,
}

/// A branch, per unit.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    /// Row of the file's branch table, from 1.
    pub row: usize,
    pub from: usize,
    pub to: usize,
    pub resistance: f64,
    pub reactance: f64,
    pub charging: f64,
    pub tap: f64,
    pub shift: f64,
}

impl Branch {
    pub fn susceptance(&self) -> f64 {
        1.0 / (self.reactance * self.tap)
    }
}

/// A branch's π model, as MATPOWER has it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impedance {
    /// In series, per unit.
    pub resistance: f64,
    /// In series, per unit.
    pub reactance: f64,
    /// The charging susceptance of both ends together, per unit.
    pub charging: f64,
    /// The turns ratio at the first bus; 1 for a line.
    pub tap: f64,
    /// The phase shift, in radians.
    pub shift: f64,
}

/// A power grid under MATPOWER's conventions, without the parts that are out of service.
///
/// ```
/// let grid = gridloc::Grid::load("case14")?;
/// assert_eq!(grid.bus_count(), 14);
/// assert_eq!(grid.label(grid.line("14-9")?).row, 17);
/// # Ok::<(), gridloc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Grid {
    source: String,
    fingerprint: String,
    warnings: Vec<String>,
    pub(crate) base_mva: f64,
    pub(crate) branch_rows: usize,
    /// Branch rows, rising, each with its circuit.
    circuits: Arc<[(usize, Circuit)]>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) branches: Vec<Branch>,
    /// The branches with status 0 that could be closed within an island. As [`Line`]s they follow `branches`.
    pub(crate) open_branches: Vec<Branch>,
    /// The generators at each bus.
    pub(crate) generators: Lists<Generator>,
    /// The reference bus of each island.
    pub(crate) references: Vec<usize>,
    /// Bus numbers of the file; `None` for an isolated (type 4) bus.
    pub(crate) numbers: HashMap<BusNumber, Option<Bus>>,
    /// The branches at each bus.
    pub(crate) incident: Lists<Line>,
    neighbours: Lists<Bus>,
    /// The summed susceptance of each bus's corridors, in the order of `neighbours`.
    pub(crate) corridor_susceptance: Lists<f64>,
    /// For each branch, the first branch of its corridor.
    corridors: Vec<Line>,
    cycle_labels: Vec<u128>,
    /// Whether no radial outage can cut off a reference.
    fed_by_references: bool,
}

impl Grid {
    /// The cases that are compiled in.
    pub const BUNDLED: &[&str] = &BUNDLED;

    /// Reads a MATPOWER case (`.m` or `.mat`), a PSS/E RAW file, or one of the bundled `case14`, `case118`
    /// and `case2383wp`. The name `synthetic-polish-N` gives N copies of the last, tied together.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io) if the file cannot be read, and
    /// [`Error::Input`](crate::Error::Input) if there is no such file or bundled case, and for anything in it that is
    /// not understood.
    pub fn load(case: impl AsRef<Path>) -> Result<Self> {
        Self::from_case(&Case::load(case.as_ref())?)
    }

    /// Reads the bytes of a case file; `source` names it in messages.
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input) for anything that is not understood.
    pub fn parse(source: &str, bytes: &[u8]) -> Result<Self> {
        Self::from_case(&Case::parse(source, bytes)?)
    }

    /// Takes MATPOWER's `bus`, `gen` and `branch` tables from memory, as rows of numbers.
    ///
    /// ```
    /// let bus = |number: f64, kind: f64, load: f64| [number, kind, load, 0., 0., 0., 1., 1., 0., 230., 1., 1.1, 0.9];
    /// let generator = [1., 50., 0., 99., -99., 1., 100., 1., 99., 0.];
    /// let branch = [1., 2., 0., 0.1, 0., 0., 0., 0., 0., 0., 1.];
    /// let grid = gridloc::Grid::from_tables("two buses", 100., &[bus(1., 3., 0.), bus(2., 1., 50.)], &[generator], &[branch])?;
    /// assert_eq!(grid.lines().len(), 1);
    /// # Ok::<(), gridloc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Input`](crate::Error::Input), whose line is the row of the table that it names.
    pub fn from_tables(
        source: &str,
        base_mva: f64,
        bus: &[impl AsRef<[f64]>],
        generator: &[impl AsRef<[f64]>],
        branch: &[impl AsRef<[f64]>],
    ) -> Result<Self> {
        Self::from_case(&Case::from_tables(source, base_mva, bus, generator, branch)?)
    }

    /// The path or name that the grid came from.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// A SHA-256 hash of the electrical data. Comments and layout do not change it.
    pub fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    /// What was odd about the case, and what was done about it.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The MVA of one per unit.
    pub fn base_mva(&self) -> f64 {
        self.base_mva
    }

    /// The number of live buses.
    pub fn bus_count(&self) -> usize {
        self.nodes.len()
    }

    /// The live buses, in the file's order.
    pub fn buses(&self) -> impl ExactSizeIterator<Item = Bus> + use<> {
        (0..self.nodes.len()).map(Bus::new)
    }

    /// The branches in service, in the file's order.
    pub fn lines(&self) -> impl ExactSizeIterator<Item = Line> + use<> {
        (0..self.branches.len()).map(Line::new)
    }

    /// The branches that the case lists as out of service, and that could be closed within an island.
    pub fn open_lines(&self) -> impl ExactSizeIterator<Item = Line> + use<> {
        (self.branches.len()..self.branches.len() + self.open_branches.len()).map(Line::new)
    }

    /// The buses that share a branch with `bus`, each once, in the file's order.
    pub fn neighbours(&self, bus: Bus) -> &[Bus] {
        self.neighbours.get(bus.index())
    }

    /// Every bus goes to the nearest of `buses`. For each branch between two such regions, their places in `buses`.
    pub(crate) fn touching(&self, buses: &[Bus]) -> impl Iterator<Item = [usize; 2]> {
        let (mut nearest, mut queue) = (vec![None; self.bus_count()], VecDeque::from(buses.to_vec()));
        buses.iter().enumerate().for_each(|(place, bus)| nearest[bus.index()] = Some(place));
        while let Some(bus) = queue.pop_front() {
            for &other in self.neighbours(bus) {
                if nearest[other.index()].is_none() {
                    nearest[other.index()] = nearest[bus.index()];
                    queue.push_back(other);
                }
            }
        }
        self.branches
            .iter()
            .filter_map(move |branch| Some([nearest[branch.from]?, nearest[branch.to]?]))
            .filter(|[a, b]| a != b)
    }

    /// The buses at the two ends of `line`.
    pub fn ends(&self, line: Line) -> [Bus; 2] {
        let branch = self.branch(line);
        [branch.from, branch.to].map(Bus::new)
    }

    /// The impedance of `line`, as the case gives it.
    pub fn impedance(&self, line: Line) -> Impedance {
        let &Branch { resistance, reactance, charging, tap, shift, .. } = self.branch(line);
        Impedance { resistance, reactance, charging, tap, shift }
    }

    /// Whether `bus` is the reference of its island.
    pub fn is_reference(&self, bus: Bus) -> bool {
        self.references[self.nodes[bus.index()].island] == bus.index()
    }

    pub(crate) fn branch(&self, line: Line) -> &Branch {
        self.branches.get(line.index()).unwrap_or_else(|| &self.open_branches[line.index() - self.branches.len()])
    }

    pub(crate) fn is_open(&self, line: Line) -> bool {
        line.index() >= self.branches.len()
    }

    /// Each bus's share in making up an imbalance of its island: by the capacity of its generators, if they
    /// run and are `connected`. In an island without any, the reference takes it all.
    pub(crate) fn slack_shares(&self, connected: impl Fn(usize) -> bool) -> Vec<f64> {
        let size = |(bus, node): (usize, &Node)| {
            if node.generation() > 0.0 && connected(bus) { node.capacity.max(0.0) } else { 0.0 }
        };
        let mut shares: Vec<f64> = self.nodes.iter().enumerate().map(size).collect();
        let mut totals = vec![0.0; self.references.len()];
        self.nodes.iter().zip(&shares).for_each(|(node, share)| totals[node.island] += share);
        for (&reference, total) in self.references.iter().zip(&mut totals).filter(|(_, total)| **total == 0.0) {
            (shares[reference], *total) = (1.0, 1.0);
        }
        self.nodes.iter().zip(&mut shares).for_each(|(node, share)| *share /= totals[node.island]);
        shares
    }

    /// The corridors that `lines` lie in, each named by its first branch, sorted.
    pub(crate) fn corridors(&self, lines: impl IntoIterator<Item = Line>) -> LineSet {
        let mut set: LineSet = lines.into_iter().map(|line| self.corridors[line.index()]).collect();
        set.sort_unstable();
        set.dedup();
        set
    }

    /// Whether losing all of `lines` would split an island.
    pub(crate) fn splits(&self, lines: impl IntoIterator<Item = Line>) -> bool {
        graph::dependent(lines.into_iter().map(|line| self.cycle_labels[line.index()]))
    }

    pub(crate) fn is_bridge(&self, line: Line) -> bool {
        !self.is_open(line) && self.cycle_labels[line.index()] == 0
    }

    /// DC injections, with each reference balancing its island.
    pub(crate) fn injections(&self) -> Vec<f64> {
        let net = |node: &Node| node.active - node.shunt_conductance;
        let mut injections: Vec<f64> = self.nodes.iter().map(net).collect();
        for node in &self.nodes {
            injections[self.references[node.island]] -= net(node);
        }
        injections
    }
}

/// A few lines, held without allocating.
pub(crate) type LineSet = smallvec::SmallVec<[Line; 4]>;
