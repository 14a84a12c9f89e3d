//! Generators, and the voltage that the plant at each bus holds.

use std::collections::BTreeMap;

use super::network::{Equipment, Network};
use super::notes::Note;
use super::record::Record;
use crate::input::{BusKind, Fault, GenRow};

/// PSS/E's default for a limit on power, in MW or MVAr.
const NO_LIMIT: f64 = 9999.0;
/// Output this near a limit is at it, in MVAr.
const AT_LIMIT: f64 = 0.01;
/// A voltage this far from its schedule, per unit, is further than rounding would put it.
const OFF_SCHEDULE: f64 = 1e-4;

/// The generators in service at one bus. The last one's schedule counts.
struct Plant {
    line: usize,
    regulated_bus: usize,
    scheduled_voltage: f64,
    all_at_least: bool,
    all_at_most: bool,
}

#[derive(Default)]
pub struct Plants {
    generators: Vec<GenRow>,
    rows: usize,
    by_bus: BTreeMap<usize, Plant>,
}

impl Plants {
    pub fn add<'a>(&mut self, record: &Record<'_, 'a>, network: &mut Network<'a>) -> Result<(), Fault> {
        self.rows += 1;
        if !record.in_service()? {
            return Ok(());
        }
        let bus = network.bus(record, "I")?;
        network.register(Equipment::Generator(bus, record.identifier("ID")), record.line());
        match network.buses[bus].kind {
            BusKind::Isolated => return Ok(()),
            BusKind::Pq => {
                network.notes.add(Note::GeneratorAtLoadBus, record.line());
                return Ok(());
            }
            BusKind::Pv | BusKind::Reference => {}
        }
        let (pg, vg) = (record.real("PG", 0.0)?, record.positive("VS", 1.0)?);
        let (qg, [least, most]) = reactive_power(record, pg)?;
        // A file without Pmax says nothing of the generator's size.
        let pmax = record.given("PT").filter(|pmax| pmax.is_finite() && *pmax > 0.0 && *pmax != NO_LIMIT).unwrap_or(pg);
        self.generators.push(GenRow {
            row: self.rows,
            bus,
            pg,
            qg,
            vg,
            q_range: [least, most],
            pmax,
            in_service: true,
        });
        let earlier = self.by_bus.get(&bus);
        let plant = Plant {
            line: record.line(),
            regulated_bus: if record.real("IREG", 0.0)? == 0.0 { bus } else { network.bus(record, "IREG")? },
            scheduled_voltage: vg,
            all_at_least: (qg - least).abs() < AT_LIMIT && earlier.is_none_or(|plant| plant.all_at_least),
            all_at_most: (qg - most).abs() < AT_LIMIT && earlier.is_none_or(|plant| plant.all_at_most),
        };
        self.by_bus.insert(bus, plant);
        Ok(())
    }

    /// Replaces the controls that a MATPOWER case lacks by ones that give the file's own solution.
    pub fn finish(mut self, network: &mut Network<'_>) -> Vec<GenRow> {
        for (&bus, plant) in &mut self.by_bus {
            let is_pv = network.buses[bus].kind == BusKind::Pv;
            let excess = network.buses[plant.regulated_bus].vm - plant.scheduled_voltage;
            let is_limited =
                (plant.all_at_most && excess < -OFF_SCHEDULE) || (plant.all_at_least && excess > OFF_SCHEDULE);
            if is_pv && is_limited {
                network.buses[bus].kind = BusKind::Pq;
                network.notes.add(Note::ReactiveLimit, plant.line);
            } else if plant.regulated_bus != bus {
                plant.scheduled_voltage = network.buses[bus].vm;
                network.notes.add(Note::RemoteRegulation, plant.line);
            }
        }
        self.generators.iter_mut().for_each(|generator| generator.vg = self.by_bus[&generator.bus].scheduled_voltage);
        self.generators
    }
}

/// The output and its limits. In modes 2 and 3, a wind machine has `|Q| ≤ P tan φ` or `Q = P tan φ`.
fn reactive_power(record: &Record<'_, '_>, pg: f64) -> Result<(f64, [f64; 2]), Fault> {
    let qg = record.real("QG", 0.0)?;
    let mode = record.code("WMOD", 0, [0, 4])?;
    if !matches!(mode, 2 | 3) {
        let limit = |name, default| record.given(name).filter(|limit| !limit.is_nan()).unwrap_or(default);
        return Ok((qg, [limit("QB", -NO_LIMIT), limit("QT", NO_LIMIT)]));
    }
    let power_factor = record.real("WPF", 1.0)?;
    let reactive = pg * power_factor.acos().tan();
    match mode {
        _ if power_factor == 0.0 || !reactive.is_finite() => {
            Err(record.fault(&format!("has {power_factor} for WPF, which is no power factor")))
        }
        2 => Ok((qg, [-reactive.abs(), reactive.abs()])),
        _ => Ok((reactive, [reactive; 2])),
    }
}
