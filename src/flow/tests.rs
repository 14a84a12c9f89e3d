//! The sparse estimator against the dense covariance that it stands for, and the power flows in lanes.

use std::sync::Arc;

use super::phasors::cosine_and_sine;
use super::{Ac, Dc, Disturbance, Estimator, Small};
use crate::grid::{Event, Grid};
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

#[test]
fn the_sine_and_cosine_in_lanes_are_the_librarys() {
    for angle in (-2000..2000).map(|step| 0.004_973 * f64::from(step)) {
        let [cosine, sine] = cosine_and_sine(angle);
        assert!((cosine - angle.cos()).abs().max((sine - angle.sin()).abs()) < 2e-15, "{angle}");
    }
}

fn outages(grid: &Grid) -> Vec<Event> {
    grid.lines().map(|line| Event::default().with_outage(line)).filter(|event| !event.splits(grid)).collect()
}

#[test]
fn a_power_flow_has_the_same_bits_in_any_company_even_that_of_failures() {
    let dc = Dc::new(Arc::new(Grid::load("case118").unwrap())).unwrap();
    let (ac, events) = (Ac::new(&dc).unwrap(), outages(&dc.grid));
    let load = |place: usize| if place % 5 == 3 { -1e3 } else { -1e-3 * place as f64 };
    let disturbance = |(place, event)| Disturbance { event, injection: vec![load(place); 20] };
    let disturbances = Vec::from_iter(events.iter().take(23).enumerate().map(disturbance));
    for (place, (together, one)) in ac.changes(&disturbances).into_iter().zip(&disturbances).enumerate() {
        assert_eq!(together.is_err(), place % 5 == 3);
        assert_eq!(together.ok(), ac.changes(std::slice::from_ref(one)).remove(0).ok());
    }
}

/// Bus 2 lies between reactances that cancel, so its own block of the Jacobian is singular at a flat start.
#[test]
fn a_bad_pivot_in_a_newton_step_gives_way_to_pivoting() {
    let bus = |number: f64, kind: f64| [number, kind, 0., 0., 0., 0., 1., 1., 0., 230., 1., 1.1, 0.9];
    let branch = |from: f64, to: f64, reactance: f64| [from, to, 0., reactance, 0., 0., 0., 0., 0., 0., 1.];
    let buses = [bus(1., 3.), bus(2., 1.), bus(3., 1.), bus(4., 1.), bus(5., 1.)];
    let mesh = [(1., 3.), (1., 4.), (1., 5.), (3., 4.), (3., 5.), (4., 5.)].map(|(from, to)| branch(from, to, 0.3));
    let branches = [&mesh[..], &[branch(1., 2., 0.1), branch(2., 3., -0.1)]].concat();
    let grid = Grid::from_tables("series", 100., &buses, &[[1., 0., 0., 99., -99., 1., 100., 1., 99., 0.]], &branches);
    let dc = Dc::new(Arc::new(grid.unwrap())).unwrap();
    assert!(dc.topology().pattern.links(1).is_empty(), "bus 2 is not eliminated first");
    let (ac, disturbance) = (Ac::new(&dc).unwrap(), Disturbance { event: &Event::default(), injection: vec![-0.2; 5] });
    let (plain, found) = (ac.plain_changes(&disturbance).unwrap(), ac.changes(&[disturbance]).remove(0).unwrap());
    assert!(
        plain[1].abs() > 1e-3 && plain.iter().zip(&found).all(|(a, b)| (a - b).abs() < 1e-8),
        "{found:?}, not {plain:?}"
    );
}
