//! Connectivity: islands, bridges and cuts.
//!
//! Each branch outside a spanning forest gets a random 128-bit label, and each forest branch
//! the XOR of the labels of the cycles through it. A set of branches contains a cut exactly
//! when some of its labels XOR to zero, save for a chance of 2⁻¹²⁸ per subset. A bridge is
//! the case of one branch. Reactances play no part, so no pivot size is ever judged.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use smallvec::SmallVec;

use super::{Branch, Line};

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
    pub fn with_capacity(lists: usize, items: usize) -> Self {
        let mut starts = Vec::with_capacity(lists + 1);
        starts.push(0);
        Self { starts, items: Vec::with_capacity(items) }
    }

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

/// The island of each bus, numbered by first bus, and the cycle label of each branch.
pub fn islands_and_labels(branches: &[Branch], incident: &Lists<Line>) -> (Vec<usize>, Vec<u128>) {
    const UNSEEN: usize = usize::MAX;
    let mut island = vec![UNSEEN; incident.count()];
    let mut forest: Vec<(usize, usize, usize)> = Vec::new();
    let mut in_forest = vec![false; branches.len()];
    let mut count = 0;
    for root in 0..island.len() {
        if island[root] != UNSEEN {
            continue;
        }
        island[root] = count;
        let mut stack = vec![root];
        while let Some(bus) = stack.pop() {
            for line in incident.get(bus) {
                let branch = &branches[line.index()];
                let other = branch.from + branch.to - bus;
                if island[other] == UNSEEN {
                    island[other] = count;
                    in_forest[line.index()] = true;
                    forest.push((other, bus, line.index()));
                    stack.push(other);
                }
            }
        }
        count += 1;
    }

    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut labels = vec![0u128; branches.len()];
    let mut below = vec![0u128; island.len()];
    for (index, branch) in branches.iter().enumerate().filter(|(index, _)| !in_forest[*index]) {
        labels[index] = rng.random();
        below[branch.from] ^= labels[index];
        below[branch.to] ^= labels[index];
    }
    for &(child, parent, index) in forest.iter().rev() {
        labels[index] = below[child];
        below[parent] ^= below[child];
    }
    (island, labels)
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
