//! Whitening when exact PMUs read every bus under the DC model. The augmented system is then solved by inspection:
//! `H Δθ` gives each bus's own injection, which is already white, and an atom touches only its line's two ends.

use super::contenders::{Bracket, Picks, picked};
use super::pursuit::Whitened;
use crate::compute::Dictionary;
use crate::compute::pursuit::{LEAST_BAND, Prefix};
use crate::flow::{Physics, Spread};
use crate::simd::vectorized;
use crate::sparse::Real;

/// What all fully measured trials share. Buses go by their index.
pub struct Injections {
    /// `Σ^-½`, and zero at the references.
    scales: Vec<f64>,
    /// The ends of each branch, with its susceptance.
    branches: Vec<(u32, u32, f64)>,
    /// The ends of each atom.
    ends: Vec<[u32; 2]>,
}

/// Some trials, each in a lane.
pub struct FullyRead<'a, V> {
    shared: &'a Injections,
    norms: Vec<Bracket<V>>,
    /// `y`.
    injections: Vec<V>,
    zero: V,
}

impl Injections {
    /// Whether `count` readings give every injection.
    pub fn suit(Dictionary { sensitivity, .. }: &Dictionary, count: usize) -> bool {
        let is_exact = sensitivity.pmu_variance == 0.0 && matches!(sensitivity.spread, Spread::Independent(_));
        is_exact
            && sensitivity.physics == Physics::Dc
            && count + sensitivity.grid.references.len() == sensitivity.grid.bus_count()
    }

    pub fn new(Dictionary { sensitivity, lines, .. }: &Dictionary) -> Self {
        let grid = &sensitivity.grid;
        let scale = |bus| if grid.is_reference(bus) { 0.0 } else { sensitivity.spread.deviation(bus.index()).recip() };
        Self {
            scales: grid.buses().map(scale).collect(),
            branches: grid.branches.iter().map(|line| (line.from as u32, line.to as u32, line.susceptance())).collect(),
            ends: lines.iter().map(|&line| grid.ends(line).map(|bus| bus.index() as u32)).collect(),
        }
    }

    fn norm(&self, atom: usize) -> f64 {
        self.ends[atom].iter().map(|&bus| self.scales[bus as usize].powi(2)).sum()
    }

    pub fn in_lanes<V: Real>(&self, zero: V) -> FullyRead<'_, V> {
        let (low, high) = (1.0 - LEAST_BAND, 1.0 + LEAST_BAND);
        let norms = zero.each(
            self.ends.len(),
            #[inline(always)]
            |atom| Bracket { low: zero.splat(low * self.norm(atom)), high: zero.splat(high * self.norm(atom)) },
        );
        FullyRead { shared: self, norms, injections: Vec::new(), zero }
    }
}

impl<V: Real> FullyRead<'_, V> {
    pub fn read(&mut self, trials: &[Prefix<'_>]) {
        let (Injections { scales, branches, .. }, zero) = (self.shared, self.zero);
        let (mut angles, mut sums) = (zero.each(scales.len(), |_| zero), zero.each(scales.len(), |_| zero));
        for (lane, trial) in trials.iter().enumerate() {
            trial
                .buses
                .iter()
                .zip(trial.changes)
                .for_each(|(bus, &change)| angles[bus.index()].lanes_mut()[lane] = change);
        }
        vectorized!(zero, || {
            for &(from, to, susceptance) in branches {
                let flow = zero.splat(susceptance) * (angles[from as usize] - angles[to as usize]);
                sums[from as usize] = sums[from as usize] + flow;
                sums[to as usize] = sums[to as usize] - flow;
            }
            for (sum, &scale) in sums.iter_mut().zip(scales) {
                *sum = *sum * zero.splat(scale);
            }
        });
        self.injections = sums;
    }

    /// The two entries of an atom.
    #[inline(always)]
    fn entries(&self, atom: usize) -> [(usize, f64); 2] {
        let [from, to] = [self.shared.ends[atom][0] as usize, self.shared.ends[atom][1] as usize];
        [(from, self.shared.scales[from]), (to, -self.shared.scales[to])]
    }
}

impl<V: Real> Whitened<V> for FullyRead<'_, V> {
    fn norms(&self) -> &[Bracket<V>] {
        &self.norms
    }

    fn readings(&mut self, _refined: bool) -> Vec<V> {
        self.injections.clone()
    }

    fn atom(&mut self, picks: &Picks, _refined: bool) -> Vec<V> {
        let mut vector = self.zero.each(self.injections.len(), |_| self.zero);
        for (lane, atom) in picked(picks) {
            self.entries(atom).into_iter().for_each(|(bus, entry)| vector[bus].lanes_mut()[lane] = entry);
        }
        vector
    }

    fn settle(&mut self, picks: &Picks) -> [V; 2] {
        let (mut correlation, mut norm) = (self.zero, self.zero);
        for (lane, atom) in picked(picks) {
            let terms = self.entries(atom).map(|(bus, entry)| entry * self.injections[bus].lanes()[lane]);
            (correlation.lanes_mut()[lane], norm.lanes_mut()[lane]) = (terms[0] + terms[1], self.shared.norm(atom));
        }
        [correlation, norm]
    }

    fn correlations(&self, vector: &[V]) -> Vec<V> {
        self.zero.each(
            self.norms.len(),
            #[inline(always)]
            |atom| {
                let [(from, first), (to, second)] = self.entries(atom);
                (vector[from] * self.zero.splat(first)).plus_product(vector[to], self.zero.splat(second))
            },
        )
    }
}
