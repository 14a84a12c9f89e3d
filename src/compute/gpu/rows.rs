//! The signature rows `T_s m_j` of a dictionary, resident on the device as pairs of f32.

use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use super::tables::Slab;
use super::{Gpu, Kernel};
use crate::compute::{Dictionary, Projection};
use crate::error::Result;
use crate::lock::lock;

const ENTRY: usize = size_of::<[f32; 2]>();

#[derive(Clone, Copy)]
pub struct Slot {
    pub place: u32,
    /// The largest size of an entry of the row.
    pub largest: f32,
}

/// A slot is written once, so work in flight needs no lock. A full store gives way to a new one.
pub struct Rows {
    pub slabs: Vec<Slab>,
    capacity: usize,
    /// For each bus that is resident.
    slots: Vec<OnceLock<Slot>>,
    used: Mutex<usize>,
}

impl Rows {
    /// A store that holds the boundaries of the first few projections, and their number: at least one.
    pub fn holding<'a>(
        gpu: &Gpu,
        dictionary: &Dictionary,
        projections: impl Iterator<Item = &'a Projection>,
    ) -> Result<(Arc<Self>, usize)> {
        let (started, row_bytes) = (Instant::now(), ENTRY * dictionary.ends.len());
        let room = gpu.device.limits.resident / row_bytes;
        let (mut seen, mut wanted, mut count) = (vec![false; dictionary.incident.count()], Vec::new(), 0);
        for projection in projections {
            let before = wanted.len();
            let rows = projection.boundary.iter().zip(&projection.rows);
            wanted.extend(
                rows.filter(|entry| !std::mem::replace(&mut seen[*entry.0], true)).map(|(&bus, row)| (bus, &row[..])),
            );
            if count > 0 && wanted.len() > room.max(before) {
                wanted.truncate(before);
                break;
            }
            count += 1;
        }
        let mut store = gpu.rows.get(dictionary.id);
        loop {
            if let Some(rows) = store
                && let Some(added) = rows.admit(gpu, dictionary, &wanted)
            {
                gpu.record_upload(Kernel::Correlate, added * row_bytes, started);
                return Ok((rows, count));
            }
            let rows = Arc::new(Self::new(gpu, dictionary, room.max(wanted.len()))?);
            gpu.rows.insert(dictionary.id, Arc::clone(&rows), rows.capacity * row_bytes);
            store = Some(rows);
        }
    }

    fn new(gpu: &Gpu, dictionary: &Dictionary, capacity: usize) -> Result<Self> {
        let (buses, atoms) = (dictionary.incident.count(), dictionary.ends.len());
        // With two slots or more, the whitened atoms of a slab fit a buffer too.
        let capacity = capacity.min(buses).max(2);
        let width = (gpu.device.limits.binding / (capacity * ENTRY)).max(1);
        let slab = |start: usize| {
            let atoms = start..atoms.min(start + width);
            Ok(Slab { buffer: gpu.device.storage(capacity * atoms.len() * ENTRY)?, atoms })
        };
        let slabs = (0..atoms).step_by(width).map(slab).collect::<Result<_>>()?;
        Ok(Self { slabs, capacity, slots: vec![OnceLock::new(); buses], used: Mutex::new(0) })
    }

    /// Uploads the missing ones of these rows of `T` and counts them, unless they do not fit.
    fn admit(&self, gpu: &Gpu, dictionary: &Dictionary, wanted: &[(usize, &[f64])]) -> Option<usize> {
        let mut used = lock(&self.used);
        let missing: Vec<_> = wanted.iter().filter(|entry| self.slot(entry.0).is_none()).collect();
        if *used + missing.len() > self.capacity {
            return None;
        }
        for &&(bus, row) in &missing {
            let split = |&[from, to]: &[u32; 2]| {
                let entry = row[from as usize] - row[to as usize];
                [entry as f32, (entry - f64::from(entry as f32)) as f32]
            };
            let entries: Vec<[f32; 2]> = dictionary.ends.iter().map(split).collect();
            for Slab { atoms, buffer } in &self.slabs {
                gpu.device.write(buffer, *used * atoms.len() * ENTRY, &entries[atoms.clone()]);
            }
            let largest = entries.iter().fold(0.0f32, |largest, entry| largest.max(entry[0].abs()));
            self.slots[bus].get_or_init(|| Slot { place: *used as u32, largest });
            *used += 1;
        }
        Some(missing.len())
    }

    pub fn slot(&self, bus: usize) -> Option<Slot> {
        self.slots[bus].get().copied()
    }
}
