//! The augmented system as a table on the device, where each block gathers its own updates.
//!
//! After the weight of a reading come these records, in words. A number takes three.
//!
//! | Record | Holds |
//! |---|---|
//! | Node | Its diagonal block, its level, and its variance |
//! | Block | Its row and column, where its terms and its partners start, and its two elements of `J` |
//! | Atom | Its two nodes, and the block between them |
//! | Term | The blocks `U_ik`, `D_k⁻¹` and `U_jk` of one update of the block (i, j) |
//! | Partner | For the block (i, j) and a row k of column j, the block between i and k |

use std::ops::Range;

use super::layout::pursuit::{Params, number};
use crate::compute::Dictionary;
use crate::compute::pursuit::band;
use crate::flow::Augmented;
use crate::grid::Lists;
use crate::sparse::Pattern;

const BLOCK_WORDS: usize = 10;

/// The columns of one level of the elimination tree.
pub struct Level {
    pub nodes: Range<u32>,
    pub blocks: Range<u32>,
    /// The products of blocks in their factor, and in their inverse.
    pub terms: usize,
    pub partners: usize,
}

pub struct Outline {
    /// With the sizes and the places in the table.
    pub params: Params,
    pub levels: Vec<Level>,
    /// The most blocks on the path from a node to its root.
    pub longest_path: usize,
}

fn diagonal(pattern: &Pattern, node: usize) -> u32 {
    let is_ground = node + 1 == pattern.nodes();
    (node + if is_ground { pattern.rows.len() } else { pattern.column(node).start }) as u32
}

/// The terms and the partners of each block.
fn updates(pattern: &Pattern) -> (Lists<[u32; 3]>, Lists<u32>) {
    let (mut terms, mut partners, ground) = (Vec::new(), Lists::default(), pattern.nodes() - 1);
    for node in 0..ground {
        let (own, entries, mut targets) =
            (diagonal(pattern, node), pattern.column(node), pattern.targets_from(node).iter());
        let (size, rows) = (entries.len(), &pattern.rows[entries]);
        let mut between = vec![0; size * size];
        for a in 0..size {
            for b in a..size {
                // An entry's block comes after one diagonal for each column up to its own.
                let below = (b > a).then(|| targets.next()).flatten().map(|entry| entry + rows[a] + 1);
                let target = below.unwrap_or(diagonal(pattern, rows[a] as usize));
                (between[a * size + b], between[b * size + a]) = (target, target);
                terms.push((target as usize, [own + 1 + b as u32, own, own + 1 + a as u32]));
            }
        }
        partners.push(own + 1..=own + size as u32);
        between.chunks(size.max(1)).for_each(|row| partners.push(row.iter().copied()));
    }
    (Lists::grouped(diagonal(pattern, ground) as usize, terms), partners)
}

pub fn pack(dictionary: &Dictionary, system: &Augmented) -> (Vec<u32>, Outline) {
    let (Augmented { pattern, matrix, .. }, ground) = (system, system.ground());
    let ((terms, partners), blocks) = (updates(pattern), diagonal(pattern, ground));
    let (mut table, mut levels) = (number(system.weight).to_vec(), Vec::new());
    for (level, span) in (0..).zip(pattern.levels.starts.windows(2)) {
        for node in span[0] as usize..span[1] as usize {
            table.extend([diagonal(pattern, node), level].into_iter().chain(number(matrix.diagonal[node][0][0])));
        }
        let blocks = diagonal(pattern, span[0] as usize)..diagonal(pattern, span[1] as usize);
        let count = |starts: &[u32]| (starts[blocks.end as usize] - starts[blocks.start as usize]) as usize;
        levels.push(Level {
            nodes: span[0]..span[1],
            terms: count(&terms.starts),
            partners: count(&partners.starts),
            blocks,
        });
    }
    table.push(blocks);

    let block_table = table.len();
    let atom_table = block_table + BLOCK_WORDS * (blocks as usize + 1);
    let first_term = (atom_table + 3 * dictionary.atoms.len()) as u32;
    let first_partner = first_term + 3 * terms.items.len() as u32;
    let column = |node: usize| {
        let below = pattern.column(node).map(move |entry| (pattern.rows[entry], node as u32, matrix.lower[entry]));
        [(node as u32, node as u32, matrix.diagonal[node])].into_iter().chain(below)
    };
    for (block, (row, column, value)) in (0..=ground).flat_map(column).enumerate() {
        table.extend([row, column, first_term + 3 * terms.starts[block], first_partner + partners.starts[block]]);
        table.extend([number(value[0][1]), number(value[1][0])].as_flattened());
    }
    for atom in &dictionary.atoms {
        let is_grounded = atom.entry as usize == pattern.rows.len();
        table.extend([atom.from, atom.to, if is_grounded { blocks } else { atom.entry + atom.from.min(atom.to) + 1 }]);
    }
    table.extend(terms.items.as_flattened().iter().chain(&partners.items));

    let mut paths = vec![0; pattern.nodes()];
    for node in (0..ground).rev() {
        let above = pattern.column(node).next().map_or(0, |entry| paths[pattern.rows[entry] as usize]);
        paths[node] = above + pattern.column(node).len() + 1;
    }
    let params = Params {
        nodes: ground as u32,
        blocks,
        levels: levels.len() as u32,
        atoms: dictionary.atoms.len() as u32,
        block_table: block_table as u32,
        atom_table: atom_table as u32,
        is_exact: system.is_exact.into(),
        band: band(system) as f32,
        ..Params::default()
    };
    (table, Outline { params, levels, longest_path: paths.into_iter().max().unwrap_or(0) })
}
