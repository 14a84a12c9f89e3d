//! From a case's tables to a [`Grid`], with a warning for each repair.

use super::hash::fingerprint;
use super::{Branch, Bus, BusNumber, Generator, Grid, Line, Lists, Node, graph};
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
        let (branches, mut open_branches) = branches(case, &dense, &mut warnings)?;
        let (islands, _) = graph::islands_and_labels(&branches, &incident(rows.len(), &branches));
        open_branches.retain(|branch| islands[branch.from] == islands[branch.to]);
        let running = case.generators.iter().filter(|generator| generator.in_service);
        let placed = running.filter_map(|generator| {
            Some((
                dense[generator.bus]?.index(),
                Generator { row: generator.row, output: generator.pg / case.base_mva },
            ))
        });
        let nodes = nodes(case, &rows, &dense, &islands);
        let references = references(case, &rows, &nodes, &mut warnings);

        let mut grid = Self {
            source: case.source.clone(),
            fingerprint: String::new(),
            warnings,
            base_mva: case.base_mva,
            branch_rows: case.branch_rows,
            circuits: case.branches.iter().map(|branch| (branch.row, branch.circuit.clone())).collect(),
            numbers: case.buses.iter().map(|row| BusNumber(row.number)).zip(dense.iter().copied()).collect(),
            neighbours: Lists::default(),
            corridor_susceptance: Lists::default(),
            corridors: Vec::new(),
            generators: Lists::grouped(rows.len(), placed),
            nodes,
            branches,
            open_branches,
            references,
            incident: Lists::default(),
            cycle_labels: Vec::new(),
            fed_by_references: false,
        };
        grid.connect();
        grid.check_supply();
        grid.check_balance(&rows);
        Ok(grid)
    }

    /// Works out all that follows from the branches in service, which must leave the islands as they are.
    pub(super) fn connect(&mut self) {
        self.fingerprint = fingerprint(&self.nodes, &self.branches, &self.references);
        self.incident = incident(self.nodes.len(), &self.branches);
        self.cycle_labels = graph::islands_and_labels(&self.branches, &self.incident).1;
        (self.neighbours, self.corridor_susceptance) = Default::default();
        self.corridors = self.lines().collect();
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

    /// The load, in MW, of the islands that have no generator in service, and one of its buses.
    pub(crate) fn unsupplied(&self) -> Option<(f64, BusNumber)> {
        let mut supplied = vec![false; self.references.len()];
        self.nodes
            .iter()
            .enumerate()
            .for_each(|(bus, node)| supplied[node.island] |= !self.generators.get(bus).is_empty());
        let stranded = || self.nodes.iter().filter(|node| !supplied[node.island] && node.load > 0.0);
        Some((self.base_mva * stranded().map(|node| node.load).sum::<f64>(), stranded().next()?.number))
    }

    fn check_supply(&mut self) {
        if let Some((megawatts, bus)) = self.unsupplied() {
            self.warnings.push(format!(
                "{}: {megawatts:.0} MW of load has no supply: no generator in service is connected to bus {bus}; \
                 the reference of such an island serves it all the same, so check the status of its branches",
                self.source
            ));
        }
    }

    fn check_balance(&mut self, rows: &[&BusRow]) {
        let load: f64 = rows.iter().map(|row| row.pd.max(0.0)).sum();
        let shortfall = -self.base_mva * self.nodes.iter().map(|n| n.active - n.shunt_conductance).sum::<f64>();
        // A feeder has no other source, so there the reference rightly carries everything.
        let has_other_sources = self.buses().any(|bus| self.nodes[bus.index()].regulated && !self.is_reference(bus));
        // pandapower and others leave the reference's own output at zero, for the power flow to fill in.
        let references = || self.references.iter().map(|&bus| &self.nodes[bus]);
        let left_blank = shortfall > 0.0 && references().all(|node| node.generation() == 0.0);
        if has_other_sources && !left_blank && load > 0.0 && shortfall.abs() > UNBALANCED * load {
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

fn incident(buses: usize, branches: &[Branch]) -> Lists<Line> {
    Lists::grouped(buses, branches.iter().enumerate().flat_map(|(j, b)| [b.from, b.to].map(|bus| (bus, Line::new(j)))))
}

/// The branches between live buses: those in service, and those that are open.
fn branches(case: &Case, dense: &[Option<Bus>], warnings: &mut Vec<String>) -> Result<(Vec<Branch>, Vec<Branch>)> {
    let (mut branches, mut open, mut repaired) = (Vec::new(), Vec::new(), Vec::new());
    for row in &case.branches {
        let (Some(from), Some(to)) = (dense[row.from], dense[row.to]) else {
            continue;
        };
        let name = || format!("branch {} ({}-{})", row.row, case.buses[row.from].number, case.buses[row.to].number);
        if row.x == 0.0 && row.in_service {
            let (source, line) = (&case.source, row.line);
            repaired
                .push(format!("{source}:{line}: {} has zero reactance; using {SMALL_REACTANCE:e} per unit", name()));
        }
        let branch = Branch {
            row: row.row,
            from: from.index(),
            to: to.index(),
            resistance: row.r,
            reactance: if row.x == 0.0 { SMALL_REACTANCE } else { row.x },
            charging: row.charging,
            tap: if row.tap == 0.0 { 1.0 } else { row.tap },
            shift: row.shift_deg.to_radians(),
        };
        let usable = (1e-100..1e100).contains(&branch.susceptance().abs());
        if !row.in_service {
            open.extend((usable && row.x != 0.0).then_some(branch));
            continue;
        }
        if !usable {
            let cause = format!("{} has a reactance or tap ratio too extreme to compute with", name());
            return Err(Error::input(&case.source, Some(row.line), cause));
        }
        branches.push(branch);
    }
    warn_briefly(warnings, repaired, &case.source, "branches with zero reactance");
    Ok((branches, open))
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
        load: row.pd / base,
        reactive_load: row.qd / base,
        capacity: 0.0,
        reactive_range: [0.0; 2],
    };
    let mut nodes: Vec<Node> = rows.iter().zip(islands).map(node).collect();
    for generator in case.generators.iter().filter(|generator| generator.in_service) {
        let Some(bus) = dense[generator.bus] else { continue };
        let node = &mut nodes[bus.index()];
        node.active += generator.pg / base;
        node.reactive += generator.qg / base;
        node.capacity += generator.pmax / base;
        node.reactive_range = [0, 1].map(|end| node.reactive_range[end] + generator.q_range[end] / base);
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
