//! Which blocks of a factor are not zero, and which of them meet in each step of the elimination.
//!
//! A *node* has a diagonal block, and is usually a bus. An *entry* is a block below the diagonal. A column's first
//! row is its parent in the elimination tree, and its other rows lie further along the path to the root.

use std::ops::Range;

use crate::grid::Lists;

#[derive(Debug)]
pub struct Pattern {
    /// The nodes in the order of elimination: level after level of the tree, from the leaves up. Nodes of one level
    /// do not wait for each other.
    pub levels: Lists<u32>,
    /// Each node's place in that order; past the end for one that is not eliminated.
    places: Vec<u32>,
    /// By node.
    columns: Vec<Column>,
    /// The row of each entry.
    pub rows: Vec<u32>,
    /// For each node, the entries in its row.
    links: Lists<Link>,
    /// Column after column, for each entry a and each entry b below it: the entry in row b of column a.
    targets: Vec<u32>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Column {
    start: u32,
    end: u32,
    first_target: usize,
}

/// An entry, as its row sees it.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub column: u32,
    pub entry: u32,
    /// How many entries stand below it.
    below: u32,
    first_target: usize,
}

/// Where the block of two nodes is kept.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub index: usize,
    /// Whether the first node has its rows.
    pub first_is_row: bool,
}

impl Pattern {
    /// Eliminates the nodes of `order`, which are some of `0..nodes`, with the fill of that order.
    pub fn new(nodes: usize, order: &[u32], edges: impl Iterator<Item = [usize; 2]>) -> Self {
        let (mut later, places) = (vec![Vec::new(); nodes], places_in(nodes, order));
        for [a, b] in edges.filter(|[a, b]| a != b) {
            let (column, row) = if places[a] < places[b] { (a, b) } else { (b, a) };
            later[column].push(row as u32);
        }
        let mut heights = vec![0; nodes];
        for node in order.iter().map(|&node| node as usize) {
            let mut rows = std::mem::take(&mut later[node]);
            rows.sort_unstable_by_key(|&row| places[row as usize]);
            rows.dedup();
            if let Some((&parent, rest)) = rows.split_first() {
                later[parent as usize].extend_from_slice(rest);
                heights[parent as usize] = heights[parent as usize].max(heights[node] + 1);
            }
            later[node] = rows;
        }
        // Columns of one length go together, so that the processor can foresee where each loop ends.
        let mut by_length = order.to_vec();
        by_length.sort_by_key(|&node| later[node as usize].len());
        let count = heights.iter().max().map_or(0, |top| top + 1);
        Self::of_columns(Lists::grouped(count, by_length.iter().map(|&node| (heights[node as usize], node))), &later)
    }

    fn of_columns(levels: Lists<u32>, later: &[Vec<u32>]) -> Self {
        let (mut columns, mut rows) = (vec![Column::default(); later.len()], Vec::new());
        for node in levels.items.iter().map(|&node| node as usize) {
            columns[node].start = rows.len() as u32;
            rows.extend_from_slice(&later[node]);
            columns[node].end = rows.len() as u32;
        }
        let (mut links, mut targets) = (Vec::with_capacity(rows.len()), Vec::new());
        for &column in &levels.items {
            let Column { start, end, .. } = columns[column as usize];
            columns[column as usize].first_target = targets.len();
            for entry in start..end {
                let row = rows[entry as usize] as usize;
                links.push((row, Link { column, entry, below: end - entry - 1, first_target: targets.len() }));
                let mut among = columns[row].start..columns[row].end;
                let find = |wanted: &u32| among.find(|&target| rows[target as usize] == *wanted);
                targets.extend(rows[entry as usize + 1..end as usize].iter().filter_map(find));
            }
        }
        let (places, links) = (places_in(later.len(), &levels.items), Lists::grouped(later.len(), links));
        Self { levels, places, columns, rows, links, targets }
    }

    /// The same pattern with each node numbered by its place in the order, so that vectors are read from end to end.
    /// Also returns the new numbers. Nodes that are not eliminated all become one, which comes last.
    pub fn renumbered(&self) -> (Self, Vec<u32>) {
        let renumber = |node: &u32| self.places[*node as usize];
        let rows = |&node: &u32| self.rows[self.column(node as usize)].iter().map(renumber).collect();
        let later: Vec<Vec<u32>> = self.order().iter().map(rows).chain([Vec::new()]).collect();
        let levels = Lists { starts: self.levels.starts.clone(), items: self.order().iter().map(renumber).collect() };
        (Self::of_columns(levels, &later), self.places.clone())
    }

    pub fn nodes(&self) -> usize {
        self.columns.len()
    }

    pub fn order(&self) -> &[u32] {
        &self.levels.items
    }

    /// The entries of a node's column.
    #[inline(always)]
    pub fn column(&self, node: usize) -> Range<usize> {
        self.columns[node].start as usize..self.columns[node].end as usize
    }

    /// The entries of a node's row, in the order of elimination.
    #[inline(always)]
    pub fn links(&self, node: usize) -> &[Link] {
        self.links.get(node)
    }

    /// For each entry below `link`, the entry of the link's row's own column that their product goes to.
    #[inline(always)]
    pub fn targets(&self, link: &Link) -> &[u32] {
        &self.targets[link.first_target..][..link.below as usize]
    }

    /// The [`targets`](Self::targets) of all the entries of a column, one after another, and then those of later columns.
    #[inline(always)]
    pub fn targets_from(&self, node: usize) -> &[u32] {
        &self.targets[self.columns[node].first_target..]
    }

    /// `None` unless the nodes are neighbours, or become so in the elimination.
    pub fn entry(&self, first: usize, second: usize) -> Option<Entry> {
        let first_is_row = self.places[first] > self.places[second];
        let (row, column) = if first_is_row { (first, second) } else { (second, first) };
        self.column(column).find(|&index| self.rows[index] as usize == row).map(|index| Entry { index, first_is_row })
    }

    /// These nodes and all that their elimination reaches, in its order: their paths to the root.
    pub fn reach(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<u32> {
        let (mut marks, mut count) = (vec![0u64; self.order().len().div_ceil(64)], 0);
        for mut node in nodes {
            loop {
                let (place, column) = (self.places[node] as usize, self.column(node));
                let (word, bit) = (&mut marks[place / 64], 1 << (place % 64));
                let is_new = *word & bit == 0;
                *word |= bit;
                count += usize::from(is_new);
                if !is_new || column.is_empty() {
                    break;
                }
                node = self.rows[column.start] as usize;
            }
        }
        let mut reached = Vec::with_capacity(count);
        for (nodes, mut word) in self.order().chunks(64).zip(marks) {
            while word != 0 {
                reached.push(nodes[word.trailing_zeros() as usize]);
                word &= word - 1;
            }
        }
        reached
    }
}

fn places_in(nodes: usize, order: &[u32]) -> Vec<u32> {
    let mut places = vec![order.len() as u32; nodes];
    order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
    places
}
