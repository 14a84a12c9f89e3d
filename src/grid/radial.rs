//! Radial lines, and the buses that each one's outage cuts off.
//!
//! Those are the buses on the side without the reference, as on a feeder. But where the other side has most of the
//! island's buses and most of its generation, the reference is one plant among many, and it is the one that is lost.

use std::ops::{AddAssign, Range};

use super::{Bus, Grid, Line, Node};

#[derive(Clone, Debug)]
pub struct Radial {
    pub line: Line,
    /// The end that stays with the grid.
    pub near: Bus,
    /// Where the buses beyond it stand in [`Radials::order`].
    pub beyond: Range<usize>,
}

#[derive(Debug)]
pub struct Radials {
    /// The buses in depth-first order, so that those beyond any radial line stand together.
    pub order: Vec<Bus>,
    /// Each bus's place in it.
    places: Vec<usize>,
    /// By rising line.
    pub list: Vec<Radial>,
}

/// A depth-first spanning forest.
struct Forest {
    order: Vec<Bus>,
    /// The line to each bus's parent.
    uplinks: Vec<Option<Line>>,
}

impl Forest {
    fn new(grid: &Grid, roots: &[usize]) -> Self {
        let count = grid.bus_count();
        let (mut order, mut uplinks, mut seen) = (Vec::with_capacity(count), vec![None; count], vec![false; count]);
        let mut stack: Vec<(Bus, Option<Line>)> = roots.iter().map(|&root| (Bus::new(root), None)).collect();
        while let Some((bus, uplink)) = stack.pop() {
            if !std::mem::replace(&mut seen[bus.index()], true) {
                order.push(bus);
                uplinks[bus.index()] = uplink;
                stack.extend(grid.incident.get(bus.index()).iter().map(|&line| (far_end(grid, line, bus), Some(line))));
            }
        }
        Self { order, uplinks }
    }

    /// For each bus, the sum of `values` at it and below it.
    fn sums<T: Copy + AddAssign>(&self, grid: &Grid, mut values: Vec<T>) -> Vec<T> {
        for &bus in self.order.iter().rev() {
            if let Some(line) = self.uplinks[bus.index()] {
                let below = values[bus.index()];
                values[far_end(grid, line, bus).index()] += below;
            }
        }
        values
    }
}

/// In each island, a bus that no radial outage cuts off: the deepest with most buses and most generation below it.
fn centres(grid: &Grid) -> Vec<usize> {
    let (forest, mut centres) = (Forest::new(grid, &grid.references), grid.references.clone());
    let sizes = forest.sums(grid, vec![1; grid.bus_count()]);
    let generation = forest.sums(grid, grid.nodes.iter().map(Node::generation).collect());
    // The reference makes up the balance whatever its schedule, so the island's generation is its load.
    let load = forest.sums(grid, grid.nodes.iter().map(|node| node.load).collect());
    for bus in forest.order.iter().map(|bus| bus.index()) {
        let island = grid.nodes[bus].island;
        let reference = grid.references[island];
        if 2 * sizes[bus] > sizes[reference] && 2.0 * generation[bus] > load[reference].abs() {
            centres[island] = bus;
        }
    }
    centres
}

fn far_end(grid: &Grid, line: Line, bus: Bus) -> Bus {
    let [from, to] = grid.ends(line);
    if from == bus { to } else { from }
}

impl Radials {
    pub fn of(grid: &Grid) -> Self {
        let forest = Forest::new(grid, &if grid.fed_by_references { grid.references.clone() } else { centres(grid) });
        let (sizes, Forest { order, uplinks }) = (forest.sums(grid, vec![1; grid.bus_count()]), forest);
        let (mut places, mut list) = (vec![0; order.len()], Vec::new());
        for (place, &bus) in order.iter().enumerate() {
            places[bus.index()] = place;
            if let Some(line) = uplinks[bus.index()].filter(|&line| grid.is_bridge(line)) {
                list.push(Radial { line, near: far_end(grid, line, bus), beyond: place..place + sizes[bus.index()] });
            }
        }
        list.sort_by_key(|radial| radial.line);
        Self { order, places, list }
    }

    pub fn get(&self, line: Line) -> Option<&Radial> {
        self.list.binary_search_by_key(&line, |radial| radial.line).ok().map(|place| &self.list[place])
    }

    pub fn cut_off(&self, radial: &Radial) -> &[Bus] {
        &self.order[radial.beyond.clone()]
    }

    pub fn cuts_off(&self, radial: &Radial, bus: usize) -> bool {
        radial.beyond.contains(&self.places[bus])
    }

    /// Whether a power flow can follow the outage: the reference stays with the grid.
    pub fn spares_reference(&self, grid: &Grid, radial: &Radial) -> bool {
        !self.cuts_off(radial, grid.references[grid.nodes[radial.near.index()].island])
    }
}

impl Grid {
    /// The same grid with the references as its only sources, if these PMUs show that one of them has stayed alive on its
    /// own: all that read lie on its side of a radial line, and others went dark. A single-slack power flow gives that.
    pub(crate) fn blacked_out(&self, reads: &[bool], dark: &[Bus]) -> Option<Self> {
        let radials = (!dark.is_empty()).then(|| Radials::of(self))?;
        let is_blackout = |radial: &Radial| {
            let island = self.nodes[radial.near.index()].island;
            let is_outside = |bus: usize| self.nodes[bus].island == island && !radials.cuts_off(radial, bus);
            radials.cut_off(radial).iter().any(|bus| reads[bus.index()])
                && dark.iter().any(|bus| is_outside(bus.index()))
                && !(0..reads.len()).any(|bus| reads[bus] && is_outside(bus))
        };
        let mut at_references = radials.list.iter().filter(|radial| !radials.spares_reference(self, radial));
        at_references.any(is_blackout).then(|| Self { fed_by_references: true, ..self.clone() })
    }
}

impl Radial {
    /// 1 if the line's first bus is the near one, so that a positive flow runs outwards; else −1.
    pub fn outwards(&self, grid: &Grid) -> f64 {
        if grid.ends(self.line)[0] == self.near { 1.0 } else { -1.0 }
    }
}
