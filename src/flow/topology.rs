//! The sparsity pattern of a grid's buses, which holds whichever lines are out or closed.

use std::panic::UnwindSafe;
use std::sync::{Arc, LazyLock};

use crate::grid::{Bus, Grid};
use crate::sparse::{Entry, Pattern, Spares};

/// It is analysed on first use.
pub type LazyTopology = Arc<LazyLock<Topology, Box<dyn FnOnce() -> Topology + Send + UnwindSafe>>>;

#[derive(Debug)]
pub struct Topology {
    pub pattern: Pattern,
    /// For each line, and then each open one.
    pub links: Vec<Link>,
    /// The island of each bus, and the reference of each island.
    pub islands: Vec<usize>,
    pub references: Vec<usize>,
    pub spares: Spares,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: usize,
    pub to: usize,
    pub entry: Entry,
}

impl Topology {
    /// `order` has the buses that are no reference, in a fill-reducing order.
    pub fn new(grid: &Grid, mut order: Vec<u32>) -> Self {
        let ends = || grid.lines().chain(grid.open_lines()).map(|line| grid.ends(line).map(Bus::index));
        // A reference's pivot is regular only once its whole island has been eliminated.
        order.extend(grid.references.iter().map(|&bus| bus as u32));
        let pattern = Pattern::new(grid.bus_count(), &order, ends());
        Self {
            links: ends().filter_map(|[from, to]| Some(Link { from, to, entry: pattern.entry(from, to)? })).collect(),
            pattern,
            islands: grid.nodes.iter().map(|node| node.island).collect(),
            references: grid.references.clone(),
            spares: Spares::default(),
        }
    }
}
