//! Buses, and the loads, shunts and lines at them.

use std::collections::{HashMap, HashSet};

use num_complex::Complex64;

use super::notes::{Note, Notes};
use super::record::Record;
use crate::input::{BranchRow, BusKind, BusRow, Case, Circuit, Fault, GenRow, limits};

/// What PSS/E tells equipment apart by. It keeps one record for each.
#[derive(PartialEq, Eq, Hash)]
pub enum Equipment<'a> {
    Load(usize, &'a str),
    FixedShunt(usize, &'a str),
    Generator(usize, &'a str),
    /// With the lesser bus first.
    Branch([usize; 2], &'a str),
}

pub struct Network<'a> {
    pub base_mva: f64,
    pub buses: Vec<BusRow>,
    /// By bus. It is zero where the file does not say.
    pub base_kv: Vec<f64>,
    positions: HashMap<u64, usize>,
    branches: Vec<BranchRow>,
    branch_rows: usize,
    equipment: HashSet<Equipment<'a>>,
    pub notes: Notes,
}

impl<'a> Network<'a> {
    pub fn new(base_mva: f64) -> Self {
        let (buses, base_kv, positions, branches, equipment, notes) = Default::default();
        Self { base_mva, buses, base_kv, positions, branches, branch_rows: 0, equipment, notes }
    }

    pub fn add_bus(&mut self, record: &Record<'_, 'a>) -> Result<(), Fault> {
        let number = record.required("I")?;
        if !(1.0..=limits::BUS_NUMBER).contains(&number) {
            return Err(record.fault(&format!("needs a number from 1 to {}", limits::BUS_NUMBER)));
        }
        // PSS/E marks a plant at a reactive limit with -2.
        let code = if record.given("IDE") == Some(-2.0) { 2 } else { record.code("IDE", 1, [1, 4])? };
        if let Some(first) = self.positions.insert(number as u64, self.buses.len()) {
            let line = self.buses[first].line;
            return Err(record.fault(&format!("is in the bus data twice: bus {number} is already at line {line}")));
        }
        self.base_kv.push(record.real("BASKV", 0.0)?);
        self.buses.push(BusRow {
            number: number as u64,
            kind: [BusKind::Pq, BusKind::Pv, BusKind::Reference, BusKind::Isolated][usize::from(code) - 1],
            pd: 0.0,
            qd: 0.0,
            gs: record.real("GL", 0.0)?,
            bs: record.real("BL", 0.0)?,
            vm: record.real("VM", 1.0)?,
            va_deg: record.real("VA", 0.0)?,
            line: record.line(),
        });
        Ok(())
    }

    /// The position of the bus in the field `name`. A minus sign only marks the metered end.
    pub fn bus(&self, record: &Record<'_, '_>, name: &str) -> Result<usize, Fault> {
        let number = record.required(name)?.abs();
        let position = self.positions.get(&(number as u64)).copied();
        position.ok_or_else(|| record.fault(&format!("has bus {number} for {name}, which is not in the bus data")))
    }

    pub fn is_live(&self, bus: usize) -> bool {
        self.buses[bus].kind != BusKind::Isolated
    }

    pub fn register(&mut self, equipment: Equipment<'a>, line: usize) {
        if !self.equipment.insert(equipment) {
            self.notes.add(Note::Repeated, line);
        }
    }

    /// `P = PL + IP V + YP V²` and `Q = QL + IQ V − YQ V²`, less any distributed generation.
    pub fn add_load(&mut self, record: &Record<'_, 'a>) -> Result<(), Fault> {
        if !record.in_service()? {
            return Ok(());
        }
        let bus = self.bus(record, "I")?;
        self.register(Equipment::Load(bus, record.identifier("ID")), record.line());
        let pair = |active, reactive| Ok(Complex64::new(record.real(active, 0.0)?, record.real(reactive, 0.0)?));
        let (current, admittance) = (pair("IP", "IQ")?, pair("YP", "YQ")?);
        if (current, admittance) != (Complex64::ZERO, Complex64::ZERO) && self.is_live(bus) {
            self.notes.add(Note::VoltageDependentLoad, record.line());
        }
        let generation = pair("DGENP", "DGENQ")? * f64::from(record.code("DGENF", 0, [0, 1])?);
        let bus = &mut self.buses[bus];
        let load = pair("PL", "QL")? + current * bus.vm + admittance.conj() * bus.vm.powi(2) - generation;
        (bus.pd, bus.qd) = (bus.pd + load.re, bus.qd + load.im);
        Ok(())
    }

    pub fn add_fixed_shunt(&mut self, record: &Record<'_, 'a>) -> Result<(), Fault> {
        if record.in_service()? {
            let bus = self.bus(record, "I")?;
            self.register(Equipment::FixedShunt(bus, record.identifier("ID")), record.line());
            self.buses[bus].gs += record.real("GL", 0.0)?;
            self.buses[bus].bs += record.real("BL", 0.0)?;
        }
        Ok(())
    }

    pub fn add_switched_shunt(&mut self, record: &Record<'_, 'a>) -> Result<(), Fault> {
        if record.in_service()? {
            let bus = self.bus(record, "I")?;
            self.buses[bus].bs += record.real("BINIT", 0.0)?;
            if record.code("MODSW", 1, [0, 6])? != 0 && self.is_live(bus) {
                self.notes.add(Note::ShuntControl, record.line());
            }
        }
        Ok(())
    }

    /// A branch that is no transformer, or a switching device, which has only a reactance.
    pub fn add_line(&mut self, record: &Record<'_, 'a>) -> Result<(), Fault> {
        // A breaker that is stuck closed has status 2.
        let in_service = record.code("STAT", 1, [0, if record.has("B") { 1 } else { 2 }])? != 0;
        let branch = match self.line(record, in_service) {
            Ok(branch) => branch,
            Err(fault) if in_service => return Err(fault),
            Err(_) => {
                self.skip_rows(1);
                return Ok(());
            }
        };
        let ends = [branch.from.min(branch.to), branch.from.max(branch.to)];
        self.register(Equipment::Branch(ends, record.identifier("CKT")), record.line());
        let shunt = |g, b| Ok(Complex64::new(record.real(g, 0.0)?, record.real(b, 0.0)?));
        self.add_branch(branch, [shunt("GI", "BI")?, shunt("GJ", "BJ")?]);
        Ok(())
    }

    fn line(&self, record: &Record<'_, 'a>, in_service: bool) -> Result<BranchRow, Fault> {
        let (from, to) = (self.bus(record, "I")?, self.bus(record, "J")?);
        if from == to {
            return Err(record.fault("joins a bus to itself"));
        }
        Ok(BranchRow {
            row: 0,
            from,
            to,
            circuit: Circuit::named(record.identifier("CKT")),
            r: record.real("R", 0.0)?,
            x: record.required("X")?,
            charging: record.real("B", 0.0)?,
            tap: 0.0,
            shift_deg: 0.0,
            in_service,
            line: record.line(),
        })
    }

    /// Gives `branch` the next row. The `shunts` at its two ends are per unit.
    pub fn add_branch(&mut self, branch: BranchRow, shunts: [Complex64; 2]) {
        let is_live = branch.in_service && self.is_live(branch.from) && self.is_live(branch.to);
        if is_live && shunts != [Complex64::ZERO; 2] {
            self.notes.add(Note::BranchShunt, branch.line);
            for (bus, shunt) in [branch.from, branch.to].into_iter().zip(shunts) {
                self.buses[bus].gs += self.base_mva * shunt.re;
                self.buses[bus].bs += self.base_mva * shunt.im;
            }
        }
        self.branch_rows += 1;
        self.branches.push(BranchRow { row: self.branch_rows, ..branch });
    }

    /// Counts branches that are out of service and could never be closed.
    pub fn skip_rows(&mut self, rows: usize) {
        self.branch_rows += rows;
    }

    pub fn into_case(self, source: &str, generators: Vec<GenRow>) -> Result<Case, Fault> {
        if self.buses.is_empty() {
            return Err(Fault::whole_file("the bus data are empty"));
        }
        let overflows = |values: &[f64]| !values.iter().all(|value| value.is_finite());
        let buses = self
            .buses
            .iter()
            .filter(|bus| overflows(&[bus.pd, bus.qd, bus.gs, bus.bs, bus.vm, bus.va_deg]))
            .map(|bus| bus.line);
        let branches = self.branches.iter().filter(|branch| overflows(&[branch.r, branch.x, branch.tap]));
        if let Some(line) = buses.chain(branches.map(|branch| branch.line)).next() {
            return Err(Fault::at(line, "the values of this bus or branch are too extreme to compute with"));
        }
        let Self { base_mva, buses, branches, branch_rows, notes, .. } = self;
        let warnings = notes.warnings(source);
        Ok(Case { source: source.to_owned(), base_mva, buses, generators, branches, branch_rows, warnings })
    }
}
