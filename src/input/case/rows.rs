//! From the matrices of a case to checked rows.

use std::cell::Cell;
use std::collections::HashMap;

use crate::input::{BranchRow, BusKind, BusRow, Circuit, Fault, GenRow, limits};

/// The columns of one of MATPOWER's tables.
pub struct Format {
    pub name: &'static str,
    /// Counted from 1.
    pub read: &'static [usize],
    pub least_columns: usize,
    pub usual_columns: usize,
}

pub const BUS: Format = Format { name: "bus", read: &[1, 2, 3, 4, 5, 6, 8, 9], least_columns: 9, usual_columns: 13 };
pub const GEN: Format = Format { name: "gen", read: &[1, 2, 3, 4, 5, 6, 8, 9], least_columns: 8, usual_columns: 10 };
pub const BRANCH: Format =
    Format { name: "branch", read: &[1, 2, 3, 4, 5, 9, 10, 11], least_columns: 11, usual_columns: 11 };

/// One row of a table, with columns counted from 1 as in MATPOWER's manual.
struct Row<'t> {
    cells: &'t [f64],
    /// Counted from 1.
    number: usize,
    line: usize,
    /// How messages name the row. It is called only when there is one to give.
    name: fn(&Row<'_>) -> String,
}

/// Each row's line in the file, and its cells.
pub type Table<'t> = Vec<(usize, &'t [f64])>;

fn rows<'t>(table: Table<'t>, name: fn(&Row<'_>) -> String) -> impl Iterator<Item = Row<'t>> {
    table.into_iter().zip(1..).map(move |((line, cells), number)| Row { cells, number, line, name })
}

impl Row<'_> {
    fn cell(&self, column: usize) -> f64 {
        self.cells[column - 1]
    }

    /// The cell for a message, without the hundreds of digits of an extreme value.
    fn shown(&self, column: usize) -> String {
        match self.cell(column) {
            value if value == 0.0 || (1e-6..1e17).contains(&value.abs()) => value.to_string(),
            value => format!("{value:e}").replace("inf", "Inf"),
        }
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault::at(self.line, format!("{} {cause}", (self.name)(self)))
    }

    /// A cell that must be finite if the row is `live`. In other rows it is never used,
    /// and zero stands in for what is not finite.
    fn finite(&self, column: usize, what: &str, live: bool) -> Result<f64, Fault> {
        match self.cell(column) {
            value if value.is_finite() => Ok(value),
            _ if live => Err(self.fault(&format!(
                "has {} for its {what} (column {column}), which must be a finite number",
                self.shown(column)
            ))),
            _ => Ok(0.0),
        }
    }

    fn bus_number(&self, column: usize) -> Option<u64> {
        let value = self.cell(column);
        let valid = (0.0..=limits::BUS_NUMBER).contains(&value) && value.fract() == 0.0;
        valid.then_some(value as u64)
    }
}

/// The bus table, against which the other tables are checked.
pub struct Buses {
    pub rows: Vec<BusRow>,
    positions: HashMap<u64, usize>,
    /// The line of the first row in use whose start value is not finite.
    pub first_without_start: Cell<Option<usize>>,
}

impl Buses {
    pub fn read(table: Table<'_>) -> Result<Self, Fault> {
        if table.is_empty() {
            return Err(Fault::whole_file("the bus table is empty"));
        }
        let mut buses = Self {
            rows: Vec::with_capacity(table.len()),
            positions: HashMap::with_capacity(table.len()),
            first_without_start: Cell::new(None),
        };
        for row in rows(table, |row| format!("bus {}", row.shown(1))) {
            let bus = buses.bus(&row)?;
            if let Some(first) = buses.positions.insert(bus.number, buses.rows.len()) {
                return Err(
                    row.fault(&format!("is in the bus table twice; it is already at line {}", buses.rows[first].line))
                );
            }
            buses.rows.push(bus);
        }
        Ok(buses)
    }

    fn position(&self, row: &Row<'_>, column: usize, verb: &str) -> Result<usize, Fault> {
        let number = row.bus_number(column);
        let position = number.and_then(|number| self.positions.get(&number));
        position.copied().ok_or_else(|| {
            let bus = row.shown(column);
            row.fault(&format!("{verb} at bus {bus}, which is not in the bus table"))
        })
    }

    fn is_live(&self, position: usize) -> bool {
        self.rows[position].kind != BusKind::Isolated
    }

    /// A cell that the power flow only starts from, or `flat` if it is not finite.
    fn start(&self, row: &Row<'_>, column: usize, flat: f64, live: bool) -> f64 {
        if row.cell(column).is_finite() {
            return row.cell(column);
        }
        self.first_without_start.set(self.first_without_start.get().or(live.then_some(row.line)));
        flat
    }

    /// A generator that is out of service need not stand at a bus.
    pub fn generators(&self, table: Table<'_>) -> Result<Vec<GenRow>, Fault> {
        let mut generators = Vec::with_capacity(table.len());
        for row in rows(table, |row| format!("generator {}", row.number)) {
            let in_service = row.finite(8, "status", true)? > 0.0;
            match self.position(&row, 1, "stands") {
                Ok(bus) => generators.push(self.generator(&row, bus, in_service)?),
                Err(fault) if in_service => return Err(fault),
                Err(_) => {}
            }
        }
        Ok(generators)
    }

    fn generator(&self, row: &Row<'_>, bus: usize, in_service: bool) -> Result<GenRow, Fault> {
        let (kind, live) = (self.rows[bus].kind, in_service && self.is_live(bus));
        let pg = if kind == BusKind::Reference {
            self.start(row, 2, 0.0, live)
        } else {
            row.finite(2, "real power Pg", live)?
        };
        let qg =
            if kind == BusKind::Pq { row.finite(3, "reactive power Qg", live)? } else { self.start(row, 3, 0.0, live) };
        let limit = |column: usize| row.cells.get(column - 1).copied().filter(|limit| limit.is_finite());
        Ok(GenRow {
            row: row.number,
            bus,
            pg,
            qg,
            vg: row.finite(6, "voltage set point Vg", live && kind != BusKind::Pq)?,
            q_range: [limit(5).unwrap_or(f64::NEG_INFINITY), limit(4).unwrap_or(f64::INFINITY)],
            pmax: limit(9).filter(|&pmax| pmax > 0.0).unwrap_or(pg),
            in_service,
        })
    }

    /// A branch that is out of service need not join two buses.
    pub fn branches(&self, table: Table<'_>) -> Result<Vec<BranchRow>, Fault> {
        let (mut branches, mut circuits) = (Vec::with_capacity(table.len()), HashMap::with_capacity(table.len()));
        for row in rows(table, |row| format!("branch {} ({}-{})", row.number, row.shown(1), row.shown(2))) {
            let is_isolated = |column| self.position(&row, column, "").is_ok_and(|bus| !self.is_live(bus));
            match self.branch(&row) {
                Ok(branch) => {
                    let ends = [branch.from.min(branch.to), branch.from.max(branch.to)];
                    let circuit = circuits.entry(ends).and_modify(|count| *count += 1).or_insert(1);
                    branches.push(BranchRow { circuit: Circuit::Number(*circuit), ..branch });
                }
                Err(_) if row.cell(11) == 0.0 || (is_isolated(1) && is_isolated(2)) => {}
                Err(fault) => return Err(fault),
            }
        }
        Ok(branches)
    }

    fn branch(&self, row: &Row<'_>) -> Result<BranchRow, Fault> {
        let from = self.position(row, 1, "starts")?;
        let to = self.position(row, 2, "ends")?;
        if from == to {
            return Err(row.fault("joins a bus to itself"));
        }
        // MATPOWER multiplies the admittance by the status, so 2 is not simply "on".
        let in_service = match row.cell(11) {
            0.0 => false,
            1.0 => true,
            _ => {
                let status = row.shown(11);
                return Err(row.fault(&format!("has {status} for its status (column 11), which must be 0 or 1")));
            }
        };
        let live = in_service && self.is_live(from) && self.is_live(to);
        Ok(BranchRow {
            row: row.number,
            from,
            to,
            circuit: Circuit::Number(1),
            r: row.finite(3, "resistance", live)?,
            x: row.finite(4, "reactance", live)?,
            charging: row.finite(5, "charging susceptance", live)?,
            tap: row.finite(9, "tap ratio", live)?,
            shift_deg: row.finite(10, "phase shift", live)?,
            in_service,
            line: row.line,
        })
    }

    fn bus(&self, row: &Row<'_>) -> Result<BusRow, Fault> {
        let number = row.bus_number(1).ok_or_else(|| {
            let limit = limits::BUS_NUMBER;
            row.fault(&format!("needs a whole number from 0 to {limit}"))
        })?;
        let kind = match row.cell(2) {
            1.0 => BusKind::Pq,
            2.0 => BusKind::Pv,
            3.0 => BusKind::Reference,
            4.0 => BusKind::Isolated,
            _ => {
                return Err(row.fault(&format!(
                    "has type {}, which is not 1 (PQ), 2 (PV), 3 (reference) or 4 (isolated)",
                    row.shown(2)
                )));
            }
        };
        let live = kind != BusKind::Isolated;
        Ok(BusRow {
            number,
            kind,
            pd: row.finite(3, "real load Pd", live)?,
            qd: row.finite(4, "reactive load Qd", live)?,
            gs: row.finite(5, "shunt conductance Gs", live)?,
            bs: row.finite(6, "shunt susceptance Bs", live)?,
            vm: self.start(row, 8, 1.0, live),
            va_deg: self.start(row, 9, 0.0, live),
            line: row.line,
        })
    }
}
