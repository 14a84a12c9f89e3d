//! The sparse pursuit against the dense one, and against itself in other company.

use std::sync::Arc;

use rand::RngExt;

use super::batch::{defect, pursue};
use crate::compute::pursuit::LARGEST_DEFECT;
use crate::compute::{Dictionary, Found, Goal, PursuitJob};
use crate::flow::{Ac, Allowance, Dc, Frame, Sensitivity, Spread, draw};
use crate::grid::{Bus, Grid, Line};
use crate::random::generator;

const TWO_LINES: Goal = Goal { most_atoms: 2, enough: None, least_score: None, recursive: false, wants_residual: true };

#[derive(Clone, Copy, Debug, Default)]
struct Model {
    ac: bool,
    /// Whether the readings are relative to a PMU at a bus other than the reference.
    anchored: bool,
    pmu_variance: f64,
    /// The dense path subtracts the responses at the ends of a stiff line, and so loses the digits that show ties.
    stiff: bool,
}

fn dictionary(grid: &Grid, model: Model) -> Dictionary {
    let dc = Dc::new(Arc::new(grid.clone())).unwrap();
    let ac = model.ac.then(|| Ac::new(&dc).unwrap());
    let frame = if model.anchored { Frame { anchors: vec![4], measured: true } } else { Frame::of_references(grid) };
    let spread = Spread::Independent((0..grid.bus_count()).map(|bus| 1.0 + 0.5 * (bus as f64).sin()).collect());
    let sensitivity = Sensitivity::new(&dc, ac.as_ref(), frame, spread, model.pmu_variance, Allowance::new(1 << 28));
    let lines = grid.lines().filter(|&line| !grid.is_bridge(line)).collect();
    Dictionary::new(Arc::new(sensitivity), ac.as_ref(), lines, 0, Arc::default())
}

/// Random buses, and their readings after transfers across two lines.
fn trial(dictionary: &Dictionary, size: usize, seed: u64) -> (Vec<Bus>, Vec<f64>) {
    let (sensitivity, mut rng) = (&dictionary.sensitivity, generator(seed));
    let mut injections = [draw(sensitivity.grid.buses().map(|_| 0.01), &mut rng)];
    for _ in 0..2 {
        let line: Line = dictionary.lines[rng.random_range(0..dictionary.lines.len())];
        injections[0][sensitivity.grid.branch(line).from] += 1.0;
        injections[0][sensitivity.grid.branch(line).to] -= 1.0;
    }
    sensitivity.apply(&mut injections);
    let mut open: Vec<Bus> =
        sensitivity.grid.buses().filter(|bus| sensitivity.anchor(bus.index()) != bus.index()).collect();
    let buses: Vec<Bus> = (0..size).map(|_| open.swap_remove(rng.random_range(0..open.len()))).collect();
    let changes = buses.iter().map(|bus| injections[0][bus.index()]).collect();
    (buses, changes)
}

fn found(
    dictionary: &Dictionary,
    goal: &Goal,
    trials: &[(Vec<Bus>, Vec<f64>)],
    sizes: &[usize],
    common: usize,
) -> Vec<Found> {
    let jobs = trials.iter().map(|(buses, changes)| PursuitJob { buses, changes, sizes, common });
    pursue(dictionary, goal, &Vec::from_iter(jobs)).unwrap()
}

/// Returns the largest defect.
fn assert_equals_dense(grid: &Grid, model: Model, goal: &Goal, sizes: &[usize], trials: u64) -> f64 {
    let (sparse, dense) = (dictionary(grid, model), Dictionary { system: None, ..dictionary(grid, model) });
    let trials = Vec::from_iter((0..trials).map(|seed| trial(&sparse, sizes[sizes.len() - 1], seed)));
    let (expected, tolerance) = (found(&dense, goal, &trials, sizes, 0), if model.stiff { 1e-5 } else { 1e-7 });
    for common in [0, usize::MAX] {
        for (sparse, dense) in found(&sparse, goal, &trials, sizes, common).iter().zip(&expected) {
            if !model.stiff {
                assert_eq!((&sparse.atoms, &sparse.tied), (&dense.atoms, &dense.tied), "{model:?}");
            }
            for (energy, expected) in sparse.energies.iter().zip(&dense.energies) {
                assert!(
                    (energy - expected).abs() < tolerance * dense.energies[0],
                    "{model:?}: {energy}, not {expected}"
                );
            }
        }
    }
    trials.iter().map(|(buses, _)| defect(&sparse, &buses[..sizes[0]])).fold(0.0, f64::max)
}

#[test]
fn the_sparse_pursuit_is_the_dense_one_under_every_model() {
    let grid = Grid::load("case118").unwrap();
    for (ac, anchored) in [(false, false), (false, true), (true, false), (true, true)] {
        for (pmu_variance, recursive) in [(0.0, false), (0.0, true), (1e-3, false)] {
            let goal = Goal { recursive, ..TWO_LINES };
            let defect = assert_equals_dense(
                &grid,
                Model { ac, anchored, pmu_variance, stiff: false },
                &goal,
                &[12, 60, 117],
                5,
            );
            assert!(defect < LARGEST_DEFECT);
        }
    }
    assert!(
        assert_equals_dense(&Grid::load("case2383wp").unwrap(), Model::default(), &TWO_LINES, &[10, 80], 6)
            < LARGEST_DEFECT
    );
}

#[test]
fn a_pursuit_has_the_same_bits_alone_in_company_and_on_a_shared_factor() {
    let dictionary = dictionary(&Grid::load("case2383wp").unwrap(), Model::default());
    let (trials, sizes) = (Vec::from_iter((0..5).map(|seed| trial(&dictionary, 90, seed))), [7, 30, 90]);
    let together = found(&dictionary, &TWO_LINES, &trials, &sizes, 0);
    let alone =
        |trial| sizes.map(|size| found(&dictionary, &TWO_LINES, std::slice::from_ref(trial), &[size], 0).remove(0));
    assert_eq!(together, Vec::from_iter(trials.iter().flat_map(alone)));
    assert_eq!(together, found(&dictionary, &TWO_LINES, &trials, &sizes, usize::MAX));
}

/// Bus 3 of case14 has two branches, and bus 12 too.
#[test]
fn reactances_that_cancel_at_a_bus_stay_on_the_sparse_path() {
    let edits = "mpc.branch(6, 4) = -mpc.branch(3, 4); mpc.branch(19, 4) = -1.0001 * mpc.branch(12, 4);";
    let text = format!("{}{edits}", include_str!("../../../cases/case14.m"));
    let grid = Grid::parse("cancelling.m", text.as_bytes()).unwrap();
    assert!(assert_equals_dense(&grid, Model::default(), &TWO_LINES, &[5, 9], 12) < 1e-10);
}

fn with_stiff_lines(reactance: f64) -> Grid {
    let text = format!("{}mpc.branch(1:6:end, 4) = {reactance:e};", include_str!("../../../cases/case118.m"));
    Grid::parse("stiff.m", text.as_bytes()).unwrap()
}

#[test]
fn stiff_lines_leave_the_same_residuals() {
    for reactance in [1e-4, 1e-5, 1e-6, 3e-7, 1e-9] {
        assert_equals_dense(
            &with_stiff_lines(reactance),
            Model { stiff: true, ..Model::default() },
            &TWO_LINES,
            &[12, 40],
            12,
        );
    }
}

#[test]
fn a_lane_with_a_bad_pivot_takes_the_dense_path_alone() {
    let mut broken = dictionary(&Grid::load("case14").unwrap(), Model::default());
    let dense = Dictionary { system: None, ..dictionary(&Grid::load("case14").unwrap(), Model::default()) };
    let trials = Vec::from_iter((0..8).map(|seed| trial(&dense, 6, seed)));
    // The first pivot is now singular unless its bus is read.
    let pivot = &mut broken.system.as_mut().unwrap().matrix.diagonal[0];
    (pivot[0][1], pivot[1][0]) = (0.0, 0.0);
    let (outcomes, expected) =
        (found(&broken, &TWO_LINES, &trials, &[6], 0), found(&dense, &TWO_LINES, &trials, &[6], 0));
    let is_bad: Vec<bool> = trials.iter().map(|(buses, _)| defect(&broken, buses).is_nan()).collect();
    assert!(is_bad.contains(&true) && is_bad.contains(&false));
    assert_eq!(Vec::from_iter(outcomes.iter().zip(&expected).map(|(one, dense)| one == dense)), is_bad);
}
