//! The sequential and sparse algebra against dense Gaussian formulas.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::coupling::Coupling;
use super::evidence::Evidence;
use super::hypothesis::Hypothesis;
use super::lookahead::{Lookahead, Start};
use super::model::Model;
use crate::flow::{Ac, Frame, Noise};
use crate::grid::{Bus, Grid, LineChange};
use crate::rules::{Count, Detect, Options, Problem, Readings};

/// case118 under either model, anchored at its reference or at a PMU.
fn problems() -> impl Iterator<Item = Problem> {
    [(false, false), (false, true), (true, false), (true, true)].into_iter().map(|(ac, floating)| {
        let (grid, noise, usual_count) = (Grid::load("case118").unwrap(), Noise::new(0.01, 0.02), Count::UpTo(2));
        let mut assumptions = Options {
            noise,
            beta: None,
            ell: None,
            count: None,
            usual_count,
            detect: Detect::Outage,
            event_file: None,
            change: LineChange::Outage,
            prior_none: None,
            memory: 1 << 30,
            any_cause: false,
        }
        .assumptions(&grid, &mut Vec::new())
        .unwrap();
        assumptions.ac = ac.then(|| Arc::new(Ac::new(&assumptions.dc).unwrap()));
        if floating {
            assumptions.frame = Frame { anchors: vec![11], measured: true };
        }
        Problem::new(assumptions)
    })
}

/// The covariance of the readings at all buses.
fn covariance(problem: &Problem, model: &Model) -> DMatrix<f64> {
    let sensitivity =
        DMatrix::from_vec(118, 118, problem.grid().buses().flat_map(|bus| problem.sensitivity(bus)).collect());
    let shared = f64::from(problem.sensitivity.frame.measured);
    sensitivity.transpose() * sensitivity + DMatrix::identity(118, 118).add_scalar(shared) * model.pmu_variance
}

/// Includes the reference bus wherever that can be read.
fn some_buses(problem: &Problem) -> Vec<usize> {
    problem.readable().iter().map(|bus| bus.index()).filter(|bus| bus % 2 == 0).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-7 * (1.0 + expected.abs()), "{found}, not {expected}");
}

#[test]
fn both_kinds_of_evidence_give_the_dense_likelihood() {
    for problem in problems() {
        let (model, buses) = (Model::of(&problem).unwrap(), some_buses(&problem));
        let noise = covariance(&problem, &model).select_rows(&buses).select_columns(&buses);
        let changes: Vec<f64> = (0..118).map(|bus| 1e-3 * f64::from(bus).sin()).collect();
        let y = DVector::from_vec(changes.clone()).select_rows(&buses) / model.unit;
        let set = [2, 3];
        let branches = DMatrix::from_vec(118, 2, model.columns(&[2, 3]).concat()).select_rows(&buses);
        let prior = Coupling::new(&model.branches, &set, &model.end_rows(&set)).transfers(&[1.0, 0.5], 0.1).unwrap();
        let log_density = |mean: DVector<f64>, covariance: DMatrix<f64>| {
            let factor = covariance.cholesky().unwrap();
            -0.5 * ((&y - &mean).dot(&factor.solve(&(&y - &mean))) + factor.ln_determinant())
        };
        let spread = &branches * DMatrix::from_fn(2, 2, |i, j| prior.covariance[(i, j)]) * branches.transpose();
        let expected = log_density(&branches * DVector::from_column_slice(&prior.mean), &noise + spread)
            - log_density(&y * 0.0, noise.clone());

        let mut readings = Readings::new(&problem, 0, None, 0);
        readings.extend(&buses.iter().map(|&bus| Bus::new(bus)).collect::<Vec<_>>(), &changes, &[]);
        let weighed = [false, true].map(|in_bulk| {
            let mut evidence = Evidence::default();
            evidence.absorb_with(&problem, &model, &readings, in_bulk).unwrap();
            assert_close(evidence.energy(), y.dot(&noise.clone().cholesky().unwrap().solve(&y)));
            let gram = evidence.gram(&model, &set);
            assert_close(Hypothesis::of_set(&model, &evidence, &set, &prior, &gram).unwrap().log_likelihood, expected);
            evidence
        });
        let [one_by_one, in_bulk] = weighed.each_ref().map(Evidence::products);
        one_by_one.correlations.iter().zip(in_bulk.correlations).for_each(|(&a, &b)| assert_close(a, b));
        let sampled = one_by_one.norms.iter().zip(in_bulk.norms).filter(|(exact, _)| **exact > 1e-9);
        assert!(sampled.map(|(exact, sampled)| sampled / exact).all(|ratio| (0.3..2.2).contains(&ratio)));
    }
}

#[test]
fn the_lookahead_is_the_gaussian_conditional() {
    for problem in problems() {
        let (model, buses) = (Model::of(&problem).unwrap(), some_buses(&problem));
        let mut lookahead = Lookahead::default();
        lookahead.begin(&model, &Start::of(&problem).unwrap());
        for &bus in &buses {
            // One shape is updated bus by bus, and the other is made at the end.
            lookahead.want(&model, [7].into_iter());
            lookahead.choose(&model, bus);
        }
        lookahead.want(&model, [7, 90].into_iter());

        let all = covariance(&problem, &model);
        let regression = all
            .select_rows(&buses)
            .select_columns(&buses)
            .cholesky()
            .unwrap()
            .solve(&all.select_rows(&buses))
            .transpose();
        let (left, noise) = (&all - &regression * all.select_rows(&buses), lookahead.noise(&model, |_| true));
        for signature in [7, 90] {
            let column = DVector::from_vec(model.columns(&[signature]).remove(0));
            let shape = &column - &regression * column.select_rows(&buses);
            for bus in (1..118).step_by(2) {
                assert_close(1e3 * lookahead.shape(signature as u32)[bus], 1e3 * shape[bus]);
                assert_close(1e3 * noise[bus], 1e3 * left[(bus, bus)]);
            }
        }
    }
}
