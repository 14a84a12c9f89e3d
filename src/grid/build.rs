//! From a case's tables to a [`Grid`], with a warning for each repair.

use sha2::{Digest, Sha256};

use super::{Branch, Bus, BusNumber, Grid, Line, Lists, Node, graph};
use crate::error::{Error, Result};
use crate::input::{BusKind, BusRow, Case};

/// Stands in for a reactance of zero, per unit.
const SMALL_REACTANCE: f64 = 1e-5;
/// The share of the load that the references may pick up before the dispatch is called unbalanced.
const UNBALANCED: f64 = 0.15;
/// How many warnings of one kind are spelled out.
const SPELLED_OUT: usize = 5;

impl Grid {
    pub(crate) fn from_case(case: &Case) -> Result<Self> {
        let rows: Vec<&BusRow> = case.buses.iter().filter(|row| row.kind != BusKind::Isolated).collect();
        if rows.is_empty() {
            return Err(Error::input(&case.source, None, "every bus is isolated (type 4)"));
        }
        let mut live = (0..).map(Bus::new);
        let dense: Vec<Option<Bus>> =
            (case.buses.iter()).map(|row| (row.kind != BusKind::Isolated).then(|| live.next()).flatten()).collect();

        let mut warnings = case.warnings.clone();
        let branches = live_branches(case, &dense, &mut warnings)?;
        let ends = branches.iter().enumerate().flat_map(|(j, b)| [b.from, b.to].map(|bus| (bus, Line::new(j))));
        let incident = Lists::grouped(rows.len(), ends);
        let (islands, cycle_labels) = graph::islands_and_labels(&branches, &incident);
        let nodes = nodes(case, &rows, &dense, &islands);
        let references = references(case, &rows, &nodes, &mut warnings);

        let mut grid = Self {
            source: case.source.clone(),
            fingerprint: fingerprint(&nodes, &branches, &references),
            warnings,
            base_mva: case.base_mva,
            branch_rows: case.branches.len(),
            numbers: case.buses.iter().map(|row| BusNumber(row.number)).zip(dense).collect(),
            neighbours: Lists::default(),
            corridor_susceptance: Lists::default(),
            corridors: (0..branches.len()).map(Line::new).collect(),
            nodes,
            branches,
            references,
            incident,
            cycle_labels,
        };
        grid.find_corridors();
        grid.check_balance(&rows);
        Ok(grid)
    }

    fn find_corridors(&mut self) {
        for bus in 0..self.nodes.len() {
            let far_end = |line: &Line| self.branches[line.index()].from + self.branches[line.index()].to - bus;
            let mut lines = self.incident.get(bus).to_vec();
            lines.sort_by_key(far_end);
            let corridors = || lines.chunk_by(|a, b| far_end(a) == far_end(b));
            let total = |lines: &[Line]| lines.iter().map(|l| self.branches[l.index()].susceptance()).sum();
            self.neighbours.push(corridors().map(|lines| Bus::new(far_end(&lines[0]))));
            self.corridor_susceptance.push(corridors().map(total));
            for parallel in corridors() {
                parallel.iter().for_each(|line| self.corridors[line.index()] = parallel[0]);
            }
        }
    }

    fn check_balance(&mut self, rows: &[&BusRow]) {
        let load: f64 = rows.iter().map(|row| row.pd.max(0.0)).sum();
        let shortfall = -self.base_mva * self.nodes.iter().map(|n| n.active - n.shunt_conductance).sum::<f64>();
        // A feeder has no other source, so there the reference rightly carries everything.
        let has_other_sources = self.buses().any(|bus| self.nodes[bus.index()].regulated && !self.is_reference(bus));
        if has_other_sources && load > 0.0 && shortfall.abs() > UNBALANCED * load {
            self.warnings.push(format!(
                "{}: the dispatch is unbalanced: the reference bus {} {:.0} MW, {:.0}% of the load, which distorts the \
                 flows near it; the case is used as it is, so solve an OPF and save the result for realistic flows",
                self.source,
                if shortfall > 0.0 { "makes up" } else { "absorbs" },
                shortfall.abs(),
                100.0 * shortfall.abs() / load,
            ));
        }
    }
}

fn live_branches(case: &Case, dense: &[Option<Bus>], warnings: &mut Vec<String>) -> Result<Vec<Branch>> {
    let (mut branches, mut repaired) = (Vec::new(), Vec::new());
    for (index, row) in case.branches.iter().enumerate() {
        let (true, Some(from), Some(to)) = (row.in_service, dense[row.from], dense[row.to]) else {
            continue;
        };
        let name = || format!("branch {} ({}-{})", index + 1, case.buses[row.from].number, case.buses[row.to].number);
        if row.x == 0.0 {
            let (source, line) = (&case.source, row.line);
            repaired
                .push(format!("{source}:{line}: {} has zero reactance; using {SMALL_REACTANCE:e} per unit", name()));
        }
        let branch = Branch {
            row: index + 1,
            from: from.index(),
            to: to.index(),
            resistance: row.r,
            reactance: if row.x == 0.0 { SMALL_REACTANCE } else { row.x },
            charging: row.charging,
            tap: if row.tap == 0.0 { 1.0 } else { row.tap },
            shift: row.shift_deg.to_radians(),
        };
        if !(1e-100..1e100).contains(&branch.susceptance().abs()) {
            let cause = format!("{} has a reactance or tap ratio too extreme to compute with", name());
            return Err(Error::input(&case.source, Some(row.line), cause));
        }
        branches.push(branch);
    }
    warn_briefly(warnings, repaired, &case.source, "branches with zero reactance");
    Ok(branches)
}

fn nodes(case: &Case, rows: &[&BusRow], dense: &[Option<Bus>], islands: &[usize]) -> Vec<Node> {
    let base = case.base_mva;
    let node = |(row, &island): (&&BusRow, &usize)| Node {
        number: BusNumber(row.number),
        island,
        active: -row.pd / base,
        reactive: -row.qd / base,
        shunt_conductance: row.gs / base,
        shunt_susceptance: row.bs / base,
        voltage: row.vm,
        angle: row.va_deg.to_radians(),
        regulated: false,
    };
    let mut nodes: Vec<Node> = rows.iter().zip(islands).map(node).collect();
    for generator in case.generators.iter().filter(|generator| generator.in_service) {
        let Some(bus) = dense[generator.bus] else { continue };
        let node = &mut nodes[bus.index()];
        node.active += generator.pg / base;
        node.reactive += generator.qg / base;
        if rows[bus.index()].kind != BusKind::Pq {
            // Of several generators at a bus the last sets the voltage, as in MATPOWER.
            (node.regulated, node.voltage) = (true, generator.vg);
        }
    }
    nodes
}

/// One reference per island: its first with a generator, else its first PV bus, else its first bus.
fn references(case: &Case, rows: &[&BusRow], nodes: &[Node], warnings: &mut Vec<String>) -> Vec<usize> {
    let count = nodes.iter().map(|node| node.island + 1).max().unwrap_or(0);
    let islands = Lists::grouped(count, nodes.iter().enumerate().map(|(bus, node)| (node.island, bus)));
    let marked = |bus: usize| rows[bus].kind == BusKind::Reference;
    let mut notes = Vec::new();
    let mut choose = |buses: &[usize]| {
        let rank = |&bus: &usize| (!nodes[bus].regulated, !marked(bus));
        let chosen = buses.iter().copied().min_by_key(rank).unwrap_or(0);
        let number = rows[chosen].number;
        let mut note = |bus: usize, text: String| notes.push(format!("{}:{}: {text}", case.source, rows[bus].line));
        if !buses.iter().any(|&bus| marked(bus)) {
            let size = match buses.len() {
                1 => "a lone bus".to_owned(),
                size => format!("{size} buses"),
            };
            note(chosen, format!("the island of bus {number} ({size}) has no reference bus; using bus {number}"));
        }
        for &bus in buses.iter().filter(|&&bus| marked(bus) && bus != chosen) {
            let other = rows[bus].number;
            note(
                bus,
                if nodes[bus].regulated {
                    format!(
                        "bus {other} is one more reference in the island of bus {number}; keeping the first, and treating this as a PV bus"
                    )
                } else {
                    format!("reference bus {other} has no generator in service; using bus {number} as the reference")
                },
            );
        }
        chosen
    };
    let references = (0..count).map(|island| choose(islands.get(island))).collect();
    warn_briefly(warnings, notes, &case.source, "reference buses chosen or dropped");
    references
}

fn warn_briefly(warnings: &mut Vec<String>, notes: Vec<String>, source: &str, kind: &str) {
    let rest = notes.len().saturating_sub(SPELLED_OUT);
    warnings.extend(notes.into_iter().take(SPELLED_OUT));
    if rest > 0 {
        warnings.push(format!("{source}: and {rest} more {kind}, treated likewise"));
    }
}

/// Stored runs are matched to their case by this hash, so what goes into it must not change.
fn fingerprint(nodes: &[Node], branches: &[Branch], references: &[usize]) -> String {
    let mut hash = Sha256::new();
    let mut add = |whole: &[u64], real: &[f64]| {
        whole.iter().for_each(|value| hash.update(value.to_le_bytes()));
        real.iter().for_each(|value| hash.update((value + 0.0).to_le_bytes()));
    };
    for n in nodes {
        let real = [n.active, n.reactive, n.shunt_conductance, n.shunt_susceptance, n.voltage, n.angle];
        add(&[n.number.0, n.regulated.into(), references[n.island] as u64], &real);
    }
    for b in branches {
        add(&[b.row, b.from, b.to].map(|i| i as u64), &[b.resistance, b.reactance, b.charging, b.tap, b.shift]);
    }
    hexadecimal(&hash.finalize())
}

pub(crate) fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
