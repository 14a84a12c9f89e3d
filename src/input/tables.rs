//! The checked tables of a case, still in the file's units and numbering.

use std::fmt;

/// MATPOWER's bus types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusKind {
    Pq,
    Pv,
    Reference,
    Isolated,
}

/// One row of the bus table. Powers are in MW and MVAr.
#[derive(Clone, Debug, PartialEq)]
pub struct BusRow {
    pub number: u64,
    pub kind: BusKind,
    pub pd: f64,
    pub qd: f64,
    pub gs: f64,
    pub bs: f64,
    pub vm: f64,
    pub va_deg: f64,
    /// Where the row stands in the file.
    pub line: usize,
}

/// One row of the generator table.
#[derive(Clone, Debug, PartialEq)]
pub struct GenRow {
    /// Counted from 1.
    pub row: usize,
    /// Position in the bus table.
    pub bus: usize,
    pub pg: f64,
    pub qg: f64,
    pub vg: f64,
    /// The least and the most reactive power, which may be infinite.
    pub q_range: [f64; 2],
    /// `pg` where the file gives no finite, positive value.
    pub pmax: f64,
    pub in_service: bool,
}

/// What tells the branches between two buses apart: a RAW file's identifier, or else their order from 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Circuit {
    Number(u32),
    /// In capitals.
    Name(Box<str>),
}

impl Circuit {
    pub fn named(identifier: &str) -> Self {
        match identifier.parse() {
            Ok(number) if !identifier.starts_with(['0', '+']) => Self::Number(number),
            _ => Self::Name(identifier.to_ascii_uppercase().into()),
        }
    }
}

impl fmt::Display for Circuit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Name(name) => name.escape_debug().fmt(formatter),
        }
    }
}

/// One row of the branch table. Impedances are per unit.
#[derive(Clone, Debug, PartialEq)]
pub struct BranchRow {
    /// Counted from 1.
    pub row: usize,
    /// Position in the bus table.
    pub from: usize,
    /// Position in the bus table.
    pub to: usize,
    pub circuit: Circuit,
    pub r: f64,
    /// May be zero or negative.
    pub x: f64,
    pub charging: f64,
    /// Zero means 1, as in MATPOWER.
    pub tap: f64,
    pub shift_deg: f64,
    pub in_service: bool,
    /// Where the row stands in the file.
    pub line: usize,
}

/// A case whose numbers are finite wherever they are used, whose bus numbers are
/// distinct, and whose generators and branches stand at buses of the table.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    /// The path or bundled name, for messages.
    pub source: String,
    pub base_mva: f64,
    pub buses: Vec<BusRow>,
    pub generators: Vec<GenRow>,
    pub branches: Vec<BranchRow>,
    /// With those that are out of service and too faulty to keep.
    pub branch_rows: usize,
    /// What was read but is not modelled, each saying what was done.
    pub warnings: Vec<String>,
}
