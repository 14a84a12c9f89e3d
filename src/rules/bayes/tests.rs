//! The sequential and sparse algebra against dense Gaussian formulas.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::belief::Belief;
use super::chain::Chain;
use super::columns::Columns;
use super::coupling::Coupling;
use super::evidence::Evidence;
use super::hypothesis::Hypothesis;
use super::lookahead::Lookahead;
use super::model::Model;
use crate::flow::{Ac, Frame, Noise};
use crate::grid::{Bus, Grid, LineChange};
use crate::rules::{Count, Detect, Options, Problem, Readings};

/// case118 under either model, anchored at its reference or at a PMU.
fn problems() -> impl Iterator<Item = Problem> {
    problems_with(Count::UpTo(2))
}

fn problems_with(usual_count: Count) -> impl Iterator<Item = Problem> {
    [(false, false), (false, true), (true, false), (true, true)].into_iter().map(move |(ac, floating)| {
        let (grid, noise) = (Grid::load("case118").unwrap(), Noise::new(0.01, 0.02));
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
        let (columns, mut chain, mut lookahead) =
            (Columns::of(&problem, &model).unwrap(), Chain::default(), Lookahead::default());
        let others: Vec<Bus> = problem.readable().iter().copied().filter(|bus| bus.index() % 2 == 1).collect();
        for (step, &bus) in buses.iter().enumerate() {
            // Signature 7 and half of the other buses are updated step by step; but twice, a bus comes unannounced.
            let next = (step != 1 && step != 9).then_some(Bus::new(bus));
            lookahead.update(
                &model,
                &columns,
                &chain,
                &Vec::from_iter(others[..30].iter().copied().chain(next)),
                [7, step as u32].into_iter(),
            );
            chain.push(&model, bus);
        }
        lookahead.update(&model, &columns, &chain, &others, [7, 90].into_iter());

        let all = covariance(&problem, &model);
        let regression = all
            .select_rows(&buses)
            .select_columns(&buses)
            .cholesky()
            .unwrap()
            .solve(&all.select_rows(&buses))
            .transpose();
        let (left, scales) =
            (&all - &regression * all.select_rows(&buses), lookahead.scales(&model, |bus| others.contains(&bus)));
        assert_eq!(scales.iter().filter(|&&scale| scale > 0.0).count(), others.len());
        for signature in [7, 90] {
            let column = DVector::from_vec(model.columns(&[signature]).remove(0));
            let shape = &column - &regression * column.select_rows(&buses);
            for (place, &bus) in lookahead.buses.iter().enumerate().filter(|&(place, _)| scales[place] > 0.0) {
                assert!(
                    (f64::from(lookahead.shape(signature as u32)[place]) - shape[bus]).abs() < 1e-5 * column.amax()
                );
                assert!((f64::from(scales[place]).powi(2) * left[(bus, bus)] - 1.0).abs() < 1e-5);
            }
        }
    }
}

#[test]
fn the_vector_posterior_of_single_outages_is_the_plain_one() {
    for problem in problems_with(Count::Exactly(1)) {
        let (model, mut belief) = (Model::of(&problem).unwrap(), Belief::default());
        assert!(model.outages.is_some());
        let component = model.priors.components[40];
        let column = model.columns(&[component.signature as usize]).remove(0);
        let changes: Vec<f64> = column.iter().map(|entry| 0.9 * component.mean * entry * model.unit).collect();
        let mut readings = Readings::new(&problem, 0, None, 0);
        for bus in some_buses(&problem) {
            readings.extend(&[Bus::new(bus)], &changes, &[]);
            belief.update(&problem, &model, &readings).unwrap();
            let logs = model
                .priors
                .components
                .iter()
                .map(|one| belief.evidence.products().exact(one))
                .chain([model.priors.log_none]);
            let top = logs.clone().fold(f64::MIN, f64::max);
            let total: f64 = logs.clone().map(|log| (log - top).exp()).sum();
            let found = belief.outages.probabilities.iter().chain([&belief.outages.none]);
            found.zip(logs).for_each(|(&found, log)| assert_close(found, (log - top).exp() / total));
        }
        belief.list(&model, 5);
        assert_eq!(belief.hypotheses[0].branches[..], [40]);
        assert_close(belief.probabilities[0], belief.outages.likeliest);
    }
}
