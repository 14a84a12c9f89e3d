//! Synthetic grids larger than any bundled one: copies of a case on a square lattice, tied to their neighbours.

use std::cmp::Reverse;

use crate::input::{BranchRow, BusKind, BusRow, Case, Circuit, GenRow};

/// Two copies are tied at their references, and at so many more buses.
const TIES: usize = 4;
/// Per unit: a strong 400 kV corridor, which carries the other copies' losses to the one reference that is left.
const REFERENCE_TIE_REACTANCE: f64 = 0.002;
/// Per unit: an ordinary line of the Polish grid.
const TIE_REACTANCE: f64 = 0.03;

impl Case {
    /// `copies` of this case, which must be one island. Each copy meets its own load, as the case does.
    pub(super) fn tiled(&self, source: &str, copies: usize) -> Self {
        let (size, columns) = (self.buses.len(), (copies as f64).sqrt().ceil() as usize);
        let reference = self.buses.iter().position(|bus| bus.kind == BusKind::Reference).unwrap_or(0);
        let largest = self.buses.iter().map(|bus| bus.number).max().unwrap_or(1);
        // Bus 17 of the third copy of a grid of thousands is 20017.
        let stride = 10_u64.pow(largest.ilog10() + 1);
        let (units, hubs) = (Vec::from_iter(self.balanced(reference)), self.hubs());

        let (mut buses, mut generators, mut branches) = (Vec::new(), Vec::new(), Vec::new());
        for copy in 0..copies {
            let first = copy * size;
            buses.extend(self.buses.iter().map(|bus| {
                let kind = if copy > 0 && bus.kind == BusKind::Reference { BusKind::Pv } else { bus.kind };
                BusRow { number: bus.number + stride * copy as u64, kind, ..bus.clone() }
            }));
            generators.extend(units.iter().map(|unit| GenRow { bus: first + unit.bus, ..*unit }));
            branches.extend(self.branches.iter().map(|branch| BranchRow {
                from: first + branch.from,
                to: first + branch.to,
                ..branch.clone()
            }));
            let west = (copy % columns > 0).then(|| copy - 1);
            for neighbour in west.into_iter().chain(copy.checked_sub(columns)) {
                let ends = |[here, there]: [usize; 2]| [first + here, neighbour * size + there];
                branches.push(tie(ends([reference; 2]), REFERENCE_TIE_REACTANCE));
                branches.extend(hubs.chunks_exact(2).map(|pair| tie(ends([pair[0], pair[1]]), TIE_REACTANCE)));
            }
        }
        generators.iter_mut().zip(1..).for_each(|(unit, row)| unit.row = row);
        branches.iter_mut().zip(1..).for_each(|(branch, row)| branch.row = row);
        let (source, branch_rows) = (source.to_owned(), branches.len());
        Self { source, base_mva: self.base_mva, buses, generators, branches, branch_rows, warnings: Vec::new() }
    }

    /// The generators, of which those at the reference make up what the load lacks under the DC model.
    fn balanced(&self, reference: usize) -> impl Iterator<Item = GenRow> {
        let running = || self.generators.iter().filter(|unit| unit.in_service);
        let load: f64 = self.buses.iter().map(|bus| bus.pd + bus.gs).sum();
        let shortfall = load - running().map(|unit| unit.pg).sum::<f64>();
        let each = shortfall / running().filter(|unit| unit.bus == reference).count().max(1) as f64;
        running().map(move |unit| GenRow { pg: unit.pg + if unit.bus == reference { each } else { 0.0 }, ..*unit })
    }

    /// The buses with the most branches, two for each tie. A tie between two copies of one bus would carry nothing.
    fn hubs(&self) -> Vec<usize> {
        let mut degrees = vec![0; self.buses.len()];
        self.branches.iter().flat_map(|branch| [branch.from, branch.to]).for_each(|bus| degrees[bus] += 1);
        let mut buses = Vec::from_iter((0..self.buses.len()).filter(|&bus| self.buses[bus].kind != BusKind::Reference));
        buses.sort_by_key(|&bus| Reverse(degrees[bus]));
        buses.truncate(2 * TIES);
        buses
    }
}

/// A lossless line.
fn tie([from, to]: [usize; 2], x: f64) -> BranchRow {
    let circuit = Circuit::Number(1);
    BranchRow {
        row: 0,
        from,
        to,
        circuit,
        r: 0.0,
        x,
        charging: 0.0,
        tap: 0.0,
        shift_deg: 0.0,
        in_service: true,
        line: 0,
    }
}
