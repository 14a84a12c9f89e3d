//! The paper's method as printed, in dense f64 and with no shortcut: the judge of both backends.

use gridloc::{Bus, Grid, Line};
use nalgebra::{DMatrix, DVector};

use crate::random_grid::{Branch, Network};

pub struct Plain {
    /// `M`.
    incidence: DMatrix<f64>,
    /// `H`, with the reference still in it.
    laplacian: DMatrix<f64>,
    /// `B`, with zeros for the reference.
    pub inverse: DMatrix<f64>,
    reference: usize,
    /// Per unit, with the reference's balancing injection.
    pub injections: DVector<f64>,
    pub angles: DVector<f64>,
}

/// The whitened problem `y = A s + noise`.
pub struct Whitened {
    pub atoms: DMatrix<f64>,
    pub readings: DVector<f64>,
}

impl Network {
    /// A bundled case, read with no help from gridloc. Its buses are numbered from 1 in order.
    pub fn bundled(case: &str) -> Self {
        let text = std::fs::read_to_string(format!("{}/cases/{case}.m", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let table = |name: &str| -> Vec<Vec<f64>> {
            let body = text.split_once(&format!("mpc.{name} = [")).unwrap().1.split_once("];").unwrap().0;
            let row = |row: &str| row.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
            body.trim().split_terminator(';').map(row).collect()
        };
        let mut loads: Vec<f64> = table("bus").iter().map(|row| row[2] + row[4]).collect();
        table("gen").iter().for_each(|row| loads[row[0] as usize - 1] -= row[1] * row[7]);
        let branch = |row: &Vec<f64>| Branch {
            from: row[0] as usize - 1,
            to: row[1] as usize - 1,
            reactance: row[3],
            tap: if row[8] == 0.0 { 1.0 } else { row[8] },
            shift_deg: row[9],
        };
        let reference = table("bus").iter().position(|row| row[1] == 3.0).unwrap();
        Self { loads, reference, branches: table("branch").iter().map(branch).collect() }
    }
}

impl Plain {
    pub fn new(network: &Network) -> Self {
        let Network { loads, reference, branches } = network;
        let (buses, reference) = (loads.len(), *reference);
        let incidence = DMatrix::from_fn(buses, branches.len(), |i, j| {
            f64::from(i == branches[j].from) - f64::from(i == branches[j].to)
        });
        let susceptances = DVector::from_fn(branches.len(), |j, _| 1.0 / (branches[j].reactance * branches[j].tap));
        let laplacian = &incidence * DMatrix::from_diagonal(&susceptances) * incidence.transpose();
        let reduced = laplacian.clone().remove_row(reference).remove_column(reference);
        let inverse = reduced.try_inverse().unwrap().insert_row(reference, 0.0).insert_column(reference, 0.0);
        let mut injections = DVector::from_fn(buses, |i, _| -loads[i] / 100.0);
        injections[reference] -= injections.sum();
        let pushed = DVector::from_fn(branches.len(), |j, _| susceptances[j] * branches[j].shift_deg.to_radians());
        let angles = &inverse * (&injections + &incidence * pushed);
        Self { incidence, laplacian, inverse, reference, injections, angles }
    }

    /// Whitens by the SVD of `[B_S Σ^½, τ I]`, where `root` is `Σ^½` and `pmu` is τ.
    pub fn whiten(&self, buses: &[Bus], changes: &[f64], root: &DMatrix<f64>, pmu: f64) -> Whitened {
        let rows = self.inverse.select_rows(&buses.iter().map(|bus| bus.index()).collect::<Vec<_>>());
        let mut noise = (&rows * root).insert_columns(root.ncols(), buses.len(), 0.0);
        noise.columns_mut(root.ncols(), buses.len()).fill_diagonal(pmu);
        let svd = noise.svd(true, false);
        let whitener = DMatrix::from_diagonal(&svd.singular_values.map(f64::recip)) * svd.u.unwrap().transpose();
        Whitened { atoms: &whitener * rows * &self.incidence, readings: whitener * DVector::from_column_slice(changes) }
    }

    /// One step of Algorithm 1, after the first.
    pub fn adaptive(&self, grid: &Grid, buses: &[Bus], changes: &[f64], count: usize) -> Vec<Bus> {
        let metric = |j: Bus| {
            let weights = || grid.neighbours(j).iter().map(|l| self.laplacian[(j.index(), l.index())].abs());
            let r = weights().fold(0.0, f64::max) / weights().sum::<f64>();
            (-(1.0 - (r * r).min(1.0 - 1e-6)).ln() * 1e9).round() as i64
        };
        let mut moved: Vec<(Bus, f64)> = buses.iter().copied().zip(changes.iter().copied()).collect();
        moved.sort_by_key(|entry| -(entry.1.abs() * 1e12).round() as i64);
        let mut picks = Vec::new();
        for bus in moved.iter().map(|entry| entry.0).chain(grid.buses().nth(self.reference)) {
            let mut neighbours = grid.neighbours(bus).to_vec();
            neighbours.sort_by_key(|&j| -metric(j));
            neighbours.retain(|j| j.index() != self.reference && !buses.contains(j) && !picks.contains(j));
            picks.extend(neighbours);
        }
        picks.truncate(count);
        picks
    }
}

impl Whitened {
    /// What least squares on `lines` leaves of the readings.
    pub fn residual(&self, lines: &[Line]) -> DVector<f64> {
        if lines.is_empty() {
            return self.readings.clone();
        }
        let chosen = self.atoms.select_columns(&lines.iter().map(|line| line.index()).collect::<Vec<_>>());
        let amounts = chosen.clone().svd(true, true).solve(&self.readings, 1e-9).unwrap();
        &self.readings - chosen * amounts
    }

    /// The share of a line's `‖a‖²` that lies outside the span of `lines`.
    pub fn outside(&self, line: Line, lines: &[Line]) -> f64 {
        let alone = Self { atoms: self.atoms.clone(), readings: self.atoms.column(line.index()).into() };
        alone.residual(lines).norm_squared() / alone.readings.norm_squared().max(f64::MIN_POSITIVE)
    }

    pub fn score(&self, line: Line, residual: &DVector<f64>) -> f64 {
        let atom = self.atoms.column(line.index());
        if atom.norm_squared() < 1e-14 { 0.0 } else { atom.dot(residual).powi(2) / atom.norm_squared() }
    }
}
