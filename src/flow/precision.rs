//! The inverse noise covariance of many measured buses, through one sparse factorization.
//!
//! With `J` the Laplacian or Jacobian and `E` picking the measured angles, the covariance
//! `E J⁻¹ Σ J⁻ᵀ Eᵀ + τ² I` is dense. But `z`, its inverse times `y`, satisfies the sparse system
//! `J x = Σ μ`, `Jᵀ μ = Eᵀ z`, `E x + τ² z = y`. The last equation eliminates the measured part
//! of `x`, and `z` takes its place among the unknowns.

use std::sync::Arc;

use super::Sensitivity;
use super::factors::Factors;
use super::lu::System;
use crate::error::{Error, Result};

#[derive(Debug)]
pub struct Precision {
    sensitivity: Arc<Sensitivity>,
    factors: Factors,
    /// The measured buses, followed by the anchors if those are PMUs too.
    buses: Vec<usize>,
    pmu_variance: f64,
    /// The sum over each island of the inverse covariance times a vector of ones, and that product.
    offsets: (Vec<f64>, Vec<f64>),
}

impl Precision {
    /// For independent injection noise, and a `pmu_variance` above zero.
    pub fn new(sensitivity: &Arc<Sensitivity>, measured: &[usize], pmu_variance: f64) -> Result<Self> {
        let (system, frame, n) = (&sensitivity.system, &sensitivity.frame, sensitivity.grid.bus_count());
        let anchors = frame.anchors.iter().filter(|_| frame.measured);
        let buses: Vec<usize> = measured.iter().chain(anchors).copied().collect();
        let mut is_measured = vec![false; 2 * n];
        buses.iter().for_each(|&bus| is_measured[bus] = true);

        // Unknown i is x or z and unknown 2n + i is μ; the equations are J x = Σ μ, then Jᵀ μ = Eᵀ z.
        let entries = || {
            let coupled = system.entries().flat_map(|(row, column, value)| {
                let scale = if is_measured[column] { -pmu_variance } else { 1.0 };
                [(row, column, scale * value), (2 * n + column, 2 * n + row, value)]
            });
            let noise = (0..n).map(|bus| (bus, 2 * n + bus, -sensitivity.spread.deviation(bus).powi(2)));
            coupled.chain(noise).chain(buses.iter().map(|&bus| (2 * n + bus, bus, -1.0)))
        };
        let indices = system.indices.iter().flat_map(|&index| [index, 2 * n as u32 + index]).collect();
        let factors = (System::assemble(indices, entries()).column_order())
            .and_then(|order| System::assemble(order, entries()).lu())
            .ok_or_else(|| Error::Numerical("the noise covariance of the measured buses is singular".into()))?;

        let sensitivity = Arc::clone(sensitivity);
        let mut precision = Self { sensitivity, factors, buses, pmu_variance, offsets: Default::default() };
        let ones = precision.with_known_offset(&[vec![1.0; precision.buses.len()]]).remove(0);
        precision.offsets = (precision.island_sums(&ones), ones);
        Ok(precision)
    }

    /// The inverse covariance times each vector of readings.
    pub fn apply(&self, readings: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let mut solved = self.with_known_offset(readings);
        for (z, y) in solved.iter_mut().zip(readings) {
            // Readings relative to a PMU say what absolute ones say under an unknown offset per island.
            if self.sensitivity.frame.measured {
                let (sums, (totals, ones)) = (self.island_sums(z), &self.offsets);
                for ((value, one), &bus) in z.iter_mut().zip(ones).zip(&self.buses) {
                    let island = self.sensitivity.grid.nodes[bus].island;
                    *value -= one * sums[island] / totals[island];
                }
            }
            z.truncate(y.len());
        }
        solved
    }

    fn with_known_offset(&self, readings: &[Vec<f64>]) -> Vec<Vec<f64>> {
        let grid = &self.sensitivity.grid;
        let right_side = |y: &Vec<f64>| {
            let mut state = vec![0.0; 2 * grid.bus_count()];
            self.buses.iter().zip(y).for_each(|(&bus, &value)| state[bus] = value);
            let mut side = vec![0.0; state.len()];
            self.sensitivity.system.entries().for_each(|(row, column, value)| side[row] -= value * state[column]);
            side
        };
        let mut sides: Vec<Vec<f64>> = readings.iter().map(right_side).collect();
        self.factors.solve(&mut sides, false);
        let pick = |(side, y): (Vec<f64>, &Vec<f64>)| {
            let entry = |(place, &bus): (usize, &usize)| match grid.references[grid.nodes[bus].island] == bus {
                // A reference never moves, so its PMU reads pure error.
                true => y.get(place).unwrap_or(&0.0) / self.pmu_variance,
                false => side[bus],
            };
            self.buses.iter().enumerate().map(entry).collect()
        };
        sides.into_iter().zip(readings).map(pick).collect()
    }

    fn island_sums(&self, values: &[f64]) -> Vec<f64> {
        let grid = &self.sensitivity.grid;
        let mut sums = vec![0.0; grid.references.len()];
        self.buses.iter().zip(values).for_each(|(&bus, value)| sums[grid.nodes[bus].island] += value);
        sums
    }
}
