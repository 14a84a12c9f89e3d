//! A Gaussian Markov field of unit variances on a grid's maximum spanning tree.
//!
//! Across an edge of correlation ρ, `x_child | x_parent ~ N(ρ x_parent, 1 − ρ²)`. What the readings
//! beyond a bus say about it is a factor `exp(h x − J x² / 2)`, which crosses an edge as
//! `(J, h) → (ρ² J, ρ h) / (1 + (1 − ρ²) J)`. So the density of any set of readings is exact.

use std::collections::BinaryHeap;

use crate::grid::{Bus, Grid};
use crate::rules::shares;

/// The tree and its correlations.
pub struct Field {
    /// Each bus's neighbours in the tree, with their correlations.
    edges: Vec<Vec<(usize, f64)>>,
    /// Each bus after its parent, with that parent and their correlation; a root has correlation 0.
    descent: Vec<(usize, usize, f64)>,
}

impl Field {
    /// The tree of each island that is heaviest under `ρ_ij = sqrt(r_ij r_ji)`, by Prim's algorithm.
    pub fn new(grid: &Grid) -> Self {
        let r = |from: Bus, to: Bus| {
            let mut corridors = grid.neighbours(from).iter().zip(shares(grid.corridor_susceptance.get(from.index())));
            corridors.find(|corridor| *corridor.0 == to).map_or(0.0, |corridor| corridor.1.sqrt())
        };
        let mut field = Self { edges: vec![Vec::new(); grid.bus_count()], descent: Vec::new() };
        let mut reached = vec![false; grid.bus_count()];
        for root in grid.buses() {
            // The bits of numbers that are not negative sort as the numbers do.
            let mut frontier = BinaryHeap::from([(0, root, root)]);
            while let Some((bits, bus, parent)) = frontier.pop() {
                if std::mem::replace(&mut reached[bus.index()], true) {
                    continue;
                }
                let correlation = f64::from_bits(bits);
                field.descent.push((bus.index(), parent.index(), correlation));
                if bus != parent {
                    field.edges[bus.index()].push((parent.index(), correlation));
                    field.edges[parent.index()].push((bus.index(), correlation));
                }
                let edge = |&other: &Bus| ((r(bus, other) * r(other, bus)).sqrt().to_bits(), other, bus);
                frontier.extend(grid.neighbours(bus).iter().map(edge));
            }
        }
        field
    }

    /// Each bus's neighbours in the tree, with their correlations.
    pub fn edges(&self) -> &[Vec<(usize, f64)>] {
        &self.edges
    }

    /// Turns independent standard normal values into a draw of the field.
    pub fn correlate(&self, values: &mut [f64]) {
        for &(bus, parent, correlation) in &self.descent {
            values[bus] = correlation * values[parent] + (1.0 - correlation * correlation).sqrt() * values[bus];
        }
    }

    /// What reading `value` at `bus` adds to `Λ = ln(independent density / field density)`.
    pub fn log_ratio(&self, readings: &[Option<f64>], bus: usize, value: f64) -> f64 {
        let (precision, shift) = self.beyond(readings, bus, bus);
        let (precision, mean) = (1.0 + precision, shift / (1.0 + precision));
        0.5 * (precision * (value - mean).powi(2) - precision.ln() - value * value)
    }

    /// `(J, h)` at `bus`, from the readings that do not lie behind `from`.
    fn beyond(&self, readings: &[Option<f64>], bus: usize, from: usize) -> (f64, f64) {
        let message = |&(other, correlation): &(usize, f64)| {
            let spread = 1.0 - correlation * correlation;
            let (precision, shift, divisor) = match readings[other] {
                Some(value) => (1.0, value, spread),
                None => {
                    let (precision, shift) = self.beyond(readings, other, bus);
                    (precision, shift, 1.0 + spread * precision)
                }
            };
            (correlation * correlation * precision / divisor, correlation * shift / divisor)
        };
        let messages = self.edges[bus].iter().filter(|edge| edge.0 != from).map(message);
        messages.fold((0.0, 0.0), |sum, message| (sum.0 + message.0, sum.1 + message.1))
    }
}
