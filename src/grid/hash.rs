//! The hashes by which stored runs are matched to their case.

use sha2::{Digest, Sha256};

use super::{Branch, Grid, Node};

#[derive(Default)]
struct Hash(Sha256);

impl Hash {
    fn add(&mut self, whole: &[u64], real: &[f64]) {
        whole.iter().for_each(|value| self.0.update(value.to_le_bytes()));
        real.iter().for_each(|value| self.0.update((value + 0.0).to_le_bytes()));
    }

    fn finish_with(mut self, branches: &[Branch]) -> String {
        for b in branches {
            self.add(
                &[b.row, b.from, b.to].map(|i| i as u64),
                &[b.resistance, b.reactance, b.charging, b.tap, b.shift],
            );
        }
        hexadecimal(&self.0.finalize())
    }
}

/// Every stored run has this hash, so what goes into it must not change.
pub fn fingerprint(nodes: &[Node], branches: &[Branch], references: &[usize]) -> String {
    let mut hash = Hash::default();
    for n in nodes {
        let real = [n.active, n.reactive, n.shunt_conductance, n.shunt_susceptance, n.voltage, n.angle];
        hash.add(&[n.number.0, n.regulated.into(), references[n.island] as u64], &real);
    }
    hash.finish_with(branches)
}

impl Grid {
    /// A hash of what only field conditions and the field model read: loads and generators one by one,
    /// their limits, and the open branches.
    pub(crate) fn field_fingerprint(&self) -> String {
        let mut hash = Hash::default();
        for (bus, n) in self.nodes.iter().enumerate() {
            hash.add(&[], &[n.load, n.reactive_load, n.capacity, n.reactive_range[0], n.reactive_range[1]]);
            self.generators.get(bus).iter().for_each(|generator| hash.add(&[], &[generator.output]));
        }
        hash.finish_with(&self.open_branches)
    }
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
