//! Connectivity: islands, bridges and cuts.
//!
//! Each branch outside a spanning forest gets a random 128-bit label, and each forest branch
//! the XOR of the labels of the cycles through it. A set of branches contains a cut exactly
//! when some of its labels XOR to zero, save for a chance of 2⁻¹²⁸ per subset. A bridge is
//! the case of one branch. Reactances play no part, so no pivot size is ever judged.

use std::ops::BitXor;

use rand::RngExt;
use smallvec::SmallVec;

use super::{Branch, Bus, Line};
use crate::random::generator;

/// Many short lists in one allocation.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped(count: usize, pairs: impl IntoIterator<Item = (usize, T)>) -> Self {
        let mut pairs: Vec<(usize, T)> = pairs.into_iter().collect();
        pairs.sort_by_key(|pair| pair.0);
        let mut starts = vec![0; count + 1];
        for (list, _) in &pairs {
            starts[list + 1] += 1;
        }
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        Self { starts, items: pairs.into_iter().map(|pair| pair.1).collect() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }
}

/// A depth-first spanning forest.
pub struct Forest {
    pub order: Vec<Bus>,
    /// Each bus's parent, and the line to it.
    pub uplinks: Vec<Option<(Bus, Line)>>,
}

impl Forest {
    /// A tree grows from each of `roots` that no earlier one has reached.
    pub fn new(branches: &[Branch], incident: &Lists<Line>, roots: impl DoubleEndedIterator<Item = usize>) -> Self {
        let count = incident.count();
        let (mut order, mut uplinks, mut seen) = (Vec::with_capacity(count), vec![None; count], vec![false; count]);
        let mut stack = Vec::from_iter(roots.rev().map(|root| (root, None)));
        while let Some((bus, uplink)) = stack.pop() {
            if !std::mem::replace(&mut seen[bus], true) {
                order.push(Bus::new(bus));
                uplinks[bus] = uplink;
                let far_end = |line: Line| branches[line.index()].from + branches[line.index()].to - bus;
                stack.extend(incident.get(bus).iter().map(|&line| (far_end(line), Some((Bus::new(bus), line)))));
            }
        }
        Self { order, uplinks }
    }

    /// For each bus, the `values` at it and below it, joined.
    pub fn gather<T: Copy>(&self, mut values: Vec<T>, join: impl Fn(T, T) -> T) -> Vec<T> {
        for bus in self.order.iter().rev().map(|bus| bus.index()) {
            if let Some((parent, _)) = self.uplinks[bus] {
                values[parent.index()] = join(values[parent.index()], values[bus]);
            }
        }
        values
    }
}

/// The island of each bus, numbered by first bus, and the cycle label of each branch.
pub fn islands_and_labels(branches: &[Branch], incident: &Lists<Line>) -> (Vec<usize>, Vec<u128>) {
    let forest = Forest::new(branches, incident, 0..incident.count());
    let (mut islands, mut count) = (vec![0; incident.count()], 0);
    for bus in forest.order.iter().map(|bus| bus.index()) {
        count += usize::from(forest.uplinks[bus].is_none());
        islands[bus] = count - 1;
    }

    let mut rng = generator(0);
    let mut labels: Vec<u128> = branches.iter().map(|_| rng.random()).collect();
    forest.uplinks.iter().flatten().for_each(|(_, line)| labels[line.index()] = 0);
    let at_bus = |bus: usize| incident.get(bus).iter().fold(0, |sum, line| sum ^ labels[line.index()]);
    let below = forest.gather((0..islands.len()).map(at_bus).collect(), u128::bitxor);
    for (uplink, label) in forest.uplinks.iter().zip(below) {
        if let Some((_, line)) = uplink {
            labels[line.index()] = label;
        }
    }
    (islands, labels)
}

/// Whether some non-empty subset of `labels` XORs to zero.
pub fn dependent(labels: impl Iterator<Item = u128>) -> bool {
    let mut basis: SmallVec<[u128; 4]> = SmallVec::new();
    for label in labels {
        let reduced = basis.iter().fold(label, |rest, known| rest.min(rest ^ known));
        if reduced == 0 {
            return true;
        }
        basis.push(reduced);
    }
    false
}
