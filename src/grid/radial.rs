//! Radial lines, and the buses that each one's outage cuts off.
//!
//! Those are the buses on the side without the reference, as on a feeder. But where the other side has most of the
//! island's buses and most of its generation, the reference is one plant among many, and it is the one that is lost.

use std::ops::{Add, Range};

use super::graph::Forest;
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

/// In each island, a bus that no radial outage cuts off: the deepest with most buses and most generation below it.
fn centres(grid: &Grid) -> Vec<usize> {
    let forest = Forest::new(&grid.branches, &grid.incident, grid.references.iter().copied());
    let mut centres = grid.references.clone();
    let sizes = forest.gather(vec![1; grid.bus_count()], usize::add);
    let generation = forest.gather(grid.nodes.iter().map(Node::generation).collect(), f64::add);
    // The reference makes up the balance whatever its schedule, so the island's generation is its load.
    let load = forest.gather(grid.nodes.iter().map(|node| node.load).collect(), f64::add);
    for bus in forest.order.iter().map(|bus| bus.index()) {
        let island = grid.nodes[bus].island;
        let reference = grid.references[island];
        if 2 * sizes[bus] > sizes[reference] && 2.0 * generation[bus] > load[reference].abs() {
            centres[island] = bus;
        }
    }
    centres
}

impl Radials {
    pub fn of(grid: &Grid) -> Self {
        let roots = if grid.fed_by_references { grid.references.clone() } else { centres(grid) };
        let forest = Forest::new(&grid.branches, &grid.incident, roots.into_iter());
        let (sizes, Forest { order, uplinks }) = (forest.gather(vec![1; grid.bus_count()], usize::add), forest);
        let (mut places, mut list) = (vec![0; order.len()], Vec::new());
        for (place, &bus) in order.iter().enumerate() {
            places[bus.index()] = place;
            if let Some((near, line)) = uplinks[bus.index()].filter(|&(_, line)| grid.is_bridge(line)) {
                list.push(Radial { line, near, beyond: place..place + sizes[bus.index()] });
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

    /// The buses that the outage of `line` cuts off; none unless it is radial.
    pub fn beyond(&self, line: Line) -> &[Bus] {
        self.get(line).map_or(&[], |radial| self.cut_off(radial))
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
