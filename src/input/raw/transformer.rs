//! A transformer's four or five lines, from any unit code to per unit on the system's bases.

use num_complex::Complex64;

use super::fields::Line;
use super::layout::Layouts;
use super::network::{Equipment, Network};
use super::notes::Note;
use super::record::{Lines, Record};
use crate::input::{Circuit, Fault};

const WATTS_PER_MW: f64 = 1e6;

pub struct Winding {
    pub bus: usize,
    /// Per unit of the bus's base voltage.
    pub ratio: f64,
    pub shift_deg: f64,
    /// The number of its impedance correction table, or zero.
    pub table: u32,
    pub is_controlled: bool,
    pub in_service: bool,
}

pub struct Transformer {
    pub line: usize,
    pub circuit: Circuit,
    /// Two or three.
    pub windings: Vec<Winding>,
    /// Between windings 1 and 2, then 2 and 3, then 3 and 1.
    pub impedances: Vec<Complex64>,
    /// Whether the tables correct those, and not the impedances to the star point.
    pub corrects_pairs: bool,
    /// At the bus of winding 1.
    pub magnetizing: Complex64,
}

/// What the records of a transformer give.
pub enum Entry {
    Usable(Transformer),
    /// It is out of service, with data that could never be switched in, and stands for so many branches.
    Unusable(usize),
}

impl Transformer {
    pub fn read<'a>(
        first: &Line<'a>,
        lines: &mut Lines<'a>,
        layouts: &Layouts,
        network: &mut Network<'a>,
    ) -> Result<Entry, Fault> {
        let head = first.read(&layouts.transformer)?;
        let has_three = head.real("K", 0.0)? != 0.0;
        let status = head.code("STAT", 1, [0, if has_three { 4 } else { 1 }])?;
        let second = lines.continuing(first)?;
        let impedances = second.read(&layouts.impedances)?;
        let rest = (0..2 + usize::from(has_three)).map(|_| lines.continuing(first)).collect::<Result<Vec<_>, _>>()?;
        let windings = rest.iter().map(|line| line.read(&layouts.winding)).collect::<Result<Vec<_>, _>>()?;
        let transformer = match Self::convert(&head, &impedances, &windings, status, network) {
            Err(_) if status == 0 => return Ok(Entry::Unusable(if has_three { 3 } else { 1 })),
            other => other?,
        };
        if let [Winding { bus: from, .. }, Winding { bus: to, .. }] = transformer.windings[..] {
            network.register(Equipment::Branch([from.min(to), from.max(to)], head.identifier("CKT")), first.number);
        }
        if windings.iter().any(|winding| winding.given("WINDV") == Some(0.0)) {
            network.notes.add(Note::ZeroRatio, first.number);
        }
        if transformer.windings.iter().any(|winding| winding.in_service && winding.is_controlled) {
            network.notes.add(Note::TapControl, first.number);
        }
        Ok(Entry::Usable(transformer))
    }

    fn convert(
        head: &Record<'_, '_>,
        impedances: &Record<'_, '_>,
        records: &[Record<'_, '_>],
        status: u8,
        network: &Network<'_>,
    ) -> Result<Self, Fault> {
        let mut windings: Vec<Winding> = Vec::new();
        // Statuses 4, 2 and 3 take out only winding 1, 2 or 3.
        for (record, (end, out_alone)) in records.iter().zip([("I", 4), ("J", 2), ("K", 3)]) {
            let bus = network.bus(head, end)?;
            if windings.iter().any(|other| other.bus == bus) {
                return Err(head.fault("joins a bus to itself"));
            }
            windings.push(Winding {
                bus,
                ratio: ratio(record, head.code("CW", 1, [1, 3])?, network.base_kv[bus])?,
                shift_deg: record.real("ANG", 0.0)?,
                table: record.real("TAB", 0.0)? as u32,
                is_controlled: record.real("COD", 0.0)? > 0.0,
                in_service: status != 0 && status != out_alone,
            });
        }
        let pairs = [["R1-2", "X1-2", "SBASE1-2"], ["R2-3", "X2-3", "SBASE2-3"], ["R3-1", "X3-1", "SBASE3-1"]];
        let pairs = pairs.into_iter().take(if windings.len() == 3 { 3 } else { 1 });
        let impedance_code = head.code("CZ", 1, [1, 3])?;
        Ok(Self {
            line: head.line(),
            circuit: Circuit::named(head.identifier("CKT")),
            impedances: pairs
                .map(|names| impedance(impedances, names, impedance_code, network.base_mva))
                .collect::<Result<_, _>>()?,
            corrects_pairs: head.code("ZCOD", 0, [0, 1])? == 1,
            magnetizing: magnetizing(
                head,
                impedances,
                &records[0],
                network.base_kv[windings[0].bus],
                network.base_mva,
            )?,
            windings,
        })
    }
}

/// `NOMV / BASKV`, where a `NOMV` of zero stands for `BASKV`.
fn nominal_ratio(winding: &Record<'_, '_>, base_kv: f64) -> Result<f64, Fault> {
    match winding.real("NOMV", 0.0)? {
        0.0 => Ok(1.0),
        _ => per_unit(winding, "NOMV", base_kv),
    }
}

fn per_unit(winding: &Record<'_, '_>, name: &str, base_kv: f64) -> Result<f64, Fault> {
    if base_kv <= 0.0 {
        return Err(winding.fault(&format!("gives {name} in kV, but its bus has no base voltage (BASKV)")));
    }
    Ok(winding.positive(name, base_kv)? / base_kv)
}

/// `t = WINDV` if CW is 1, `WINDV / BASKV` if 2, and `WINDV · NOMV / BASKV` if 3.
fn ratio(winding: &Record<'_, '_>, code: u8, base_kv: f64) -> Result<f64, Fault> {
    match code {
        // MATPOWER's `save2psse` writes its own mark for a ratio of 1.
        1 if winding.given("WINDV") == Some(0.0) && winding.given("NOMV").is_some() => Ok(1.0),
        1 => winding.positive("WINDV", 1.0),
        2 => per_unit(winding, "WINDV", base_kv),
        _ => Ok(winding.positive("WINDV", 1.0)? * nominal_ratio(winding, base_kv)?),
    }
}

/// `Z = R + jX` if CZ is 1, and that times `SBASE / SBASE1-2` if 2. If CZ is 3, the fields are the load loss
/// in W and `|Z|`, so that on the winding's base `R = loss / SBASE1-2` and `X = √(|Z|² − R²)`.
///
/// `Z` lies between the two ideal ratios, so the winding voltages do not enter.
fn impedance(record: &Record<'_, '_>, names: [&str; 3], code: u8, base_mva: f64) -> Result<Complex64, Fault> {
    let [resistance, reactance, base] = names;
    let given = Complex64::new(record.real(resistance, 0.0)?, record.required(reactance)?);
    if code == 1 {
        return Ok(given);
    }
    let winding_mva = record.positive(base, base_mva)?;
    if code == 2 {
        return Ok(given * base_mva / winding_mva);
    }
    let (r, magnitude) = (given.re / WATTS_PER_MW / winding_mva, given.im);
    if magnitude < r.abs() {
        return Err(
            record.fault(&format!("{reactance} is less than the {r:.5} per unit that the load loss takes (CZ is 3)"))
        );
    }
    Ok(Complex64::new(r, (magnitude.powi(2) - r.powi(2)).sqrt()) * base_mva / winding_mva)
}

/// `Y = MAG1 + j MAG2` if CM is 1. If CM is 2, the fields are the no-load loss in W and the exciting current `I`,
/// so that on the bases SBASE1-2 and NOMV1 `G = loss / SBASE1-2` and `B = −√(I² − G²)`, or 0 if `I` is not given.
fn magnetizing(
    head: &Record<'_, '_>,
    impedances: &Record<'_, '_>,
    first_winding: &Record<'_, '_>,
    base_kv: f64,
    base_mva: f64,
) -> Result<Complex64, Fault> {
    let given = Complex64::new(head.real("MAG1", 0.0)?, head.real("MAG2", 0.0)?);
    if head.code("CM", 1, [1, 2])? == 1 || given == Complex64::ZERO {
        return Ok(given);
    }
    let winding_mva = impedances.positive("SBASE1-2", base_mva)?;
    let (g, current) = (given.re / WATTS_PER_MW / winding_mva, given.im);
    let b = -(current.powi(2) - g.powi(2)).max(0.0).sqrt();
    Ok(Complex64::new(g, b) * winding_mva / base_mva / nominal_ratio(first_winding, base_kv)?.powi(2))
}
