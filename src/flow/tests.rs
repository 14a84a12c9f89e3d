//! The sparse estimator against the dense covariance that it stands for.

use std::sync::Arc;

use super::{Ac, Dc, Estimator, Small};
use crate::grid::Grid;
use crate::vector::dot;

#[test]
fn products_determinant_and_variances_are_those_of_the_dense_covariance() {
    let dc = Arc::new(Dc::new(Arc::new(Grid::load("case14").unwrap())).unwrap());
    for ac in [None, Some(Arc::new(Ac::new(&dc).unwrap()))] {
        let (estimator, grid, read) = (Estimator::new(&dc, ac.as_ref()).unwrap(), &dc.grid, [1, 3, 4, 8, 9, 12, 13]);
        let noise = |bus: usize| 1e-2 * (1.0 + bus as f64);
        let weights: Vec<f64> = (0..14).map(|bus| if read.contains(&bus) { 500.0 + bus as f64 } else { 0.0 }).collect();
        let strays: Vec<_> =
            (0..20).map(|line| [[0.1 * f64::from(line), 0.0], [-0.09 * f64::from(line), 0.0]]).collect();
        let estimate = estimator.factor(|bus| [noise(bus), 0.0], 0.2, &strays, weights.clone()).unwrap();

        let side = |terms: &[(usize, f64)]| {
            let mut side = vec![[0.0; 4]; 14];
            terms.iter().for_each(|&(bus, power)| estimator.inject(&mut side, bus, power));
            side
        };
        let column = |terms: &[(usize, f64)]| read.map(|bus| estimator.response(&side(terms))[bus]);
        let by_line = grid
            .branches
            .iter()
            .zip(&strays)
            .map(|(line, at)| column(&[(line.from, 0.2 * at[0][0]), (line.to, 0.2 * at[1][0])]));
        let columns: Vec<_> =
            (0..14).map(|bus| column(&[(bus, noise(bus).sqrt())])).chain(by_line).chain([[10.0; 7]]).collect();
        let covariance = Small::symmetric(read.len(), |i, j| {
            columns.iter().map(|column| column[i] * column[j]).sum::<f64>() + f64::from(i == j) / weights[read[i]]
        });
        let product = |a: &[f64], b: &[f64]| dot(a, &covariance.clone().solve(b).unwrap().0);
        let close =
            |found: f64, expected: f64| assert!((found / expected - 1.0).abs() < 1e-6, "{found}, not {expected}");

        let (reading, line) = (|bus: usize| (bus as f64).sin(), &grid.branches[16]);
        let (y, transfer) = (read.map(reading), [(line.from, 1.0), (line.to, -1.0)]);
        let gram = estimator.gram(&estimate, vec![estimate.readings(reading), side(&transfer)]);
        close(gram[(0, 0)], product(&y, &y));
        close(gram[(0, 1)], product(&y, &column(&transfer)));
        close(estimate.log_determinant, covariance.clone().solve(&y).unwrap().1.ln());
        let (variances, unit) = (estimator.variances(&estimate), read.map(|bus| f64::from(bus == 8)));
        close(variances.transfer_norms[16], product(&column(&transfer), &column(&transfer)));
        close(variances.injection_norms[10], product(&column(&[(10, 1.0)]), &column(&[(10, 1.0)])));
        close(estimate.reading_norm(&variances, 8), product(&unit, &unit));
    }
}
