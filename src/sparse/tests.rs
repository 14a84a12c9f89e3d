//! The block factors against dense ones, in lanes of every width.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use pulp::{Scalar128b, Scalar256b, Scalar512b};

use super::lanes::Vector;
use super::{Entry, InLanes, Ldl, Pattern, Real, Symmetric, Unsymmetric, in_lanes};

const NODES: usize = 23;

/// A ring with chords.
fn edges() -> impl Iterator<Item = [usize; 2]> {
    (0..NODES).map(|node| [node, (node + 1) % NODES]).chain((1..9).map(|node| [node, (7 * node + 3) % NODES]))
}

fn pattern() -> Pattern {
    Pattern::new(NODES, &Vec::from_iter((0..NODES as u32).map(|place| 5 * place % NODES as u32)), edges())
}

/// A number that looks random.
fn arbitrary(seed: usize) -> f64 {
    (seed as f64 * 12.9898).sin()
}

/// `[I, J; Jᵀ, 0]`.
fn saddle(pattern: &Pattern) -> Symmetric<f64, 2> {
    let mut matrix = Symmetric::filled(pattern, 0.0);
    matrix.diagonal.fill([[1.0, 6.0], [6.0, 0.0]]);
    for (place, [from, to]) in edges().enumerate() {
        matrix.add(pattern, [from, to], [0, 1], arbitrary(2 * place));
        matrix.add(pattern, [to, from], [0, 1], arbitrary(2 * place + 1));
    }
    matrix
}

/// The two nodes that a trial reads.
fn read_by(trial: usize) -> [usize; 2] {
    [3 * trial % NODES, (5 * trial + 1) % NODES]
}

/// For each trial in its lane: a solution, and the corners of the inverse's diagonal and of its entries.
struct Trials<'a>(&'a [usize]);

impl InLanes for Trials<'_> {
    type Output = Vec<Vec<f64>>;

    fn run<V: Real>(self, zero: V) -> Self::Output {
        let (pattern, trials) = (pattern(), &self.0[..self.0.len().min(V::LANES)]);
        let (matrix, mut factors, mut weights) = (saddle(&pattern), Ldl::new(&pattern, zero), [zero; NODES]);
        factors.factor(&pattern, &matrix, pattern.order(), |_, _| {});
        factors.share(&Arc::new(factors.first_lane()));
        for (lane, &trial) in trials.iter().enumerate() {
            read_by(trial).into_iter().for_each(|node| weights[node].lanes_mut()[lane] = 50.0);
        }
        let reached = pattern.reach(trials.iter().flat_map(|&trial| read_by(trial)));
        factors.factor(&pattern, &matrix, &reached, |node, pivot| pivot[1][1] = pivot[1][1] - weights[node]);
        let (mut inverse, mut corners) = (Symmetric::filled(&pattern, zero), Symmetric::filled(&pattern, zero));
        factors.select_inverse(&pattern, &reached, &mut inverse);
        factors.select_corners(&pattern, &inverse, &mut corners);
        let side = (0..NODES).map(|node| [0, 1].map(|part| zero.splat(arbitrary(2 * node + part)))).collect();
        let solution = factors.solve(&pattern, side);
        let corners = corners.diagonal.iter().chain(&corners.lower).map(|corner| corner[0][0]);
        let all: Vec<V> = solution.as_flattened().iter().copied().chain(corners).collect();
        (0..trials.len()).map(|lane| all.iter().map(|value| value.lanes()[lane]).collect()).collect()
    }
}

#[test]
fn solutions_and_the_selected_inverse_are_those_of_the_dense_matrix() {
    let pattern = pattern();
    let (matrix, mut dense) = (saddle(&pattern), DMatrix::zeros(2 * NODES, 2 * NODES));
    let entries = || (0..NODES).flat_map(|column| pattern.column(column).map(move |entry| (entry, column)));
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        (0..NODES).for_each(|node| dense[(2 * node + i, 2 * node + j)] = matrix.diagonal[node][i][j]);
        for (entry, column) in entries() {
            let (row, column) = (2 * pattern.rows[entry] as usize + i, 2 * column + j);
            (dense[(row, column)], dense[(column, row)]) = (matrix.lower[entry][i][j], matrix.lower[entry][i][j]);
        }
    }
    read_by(4).into_iter().for_each(|node| dense[(2 * node + 1, 2 * node + 1)] = -50.0);
    assert!(pattern.reach(read_by(4)).len() < NODES - 5, "too few columns come from the base");

    let (inverse, found) = (dense.try_inverse().unwrap(), in_lanes(Trials(&[4])).remove(0));
    let solution = &inverse * DVector::from_fn(2 * NODES, |row, _| arbitrary(row));
    let diagonal = (0..NODES).map(|node| (2 * NODES + node, inverse[(2 * node, 2 * node)]));
    let lower =
        entries().map(|(entry, column)| (3 * NODES + entry, inverse[(2 * pattern.rows[entry] as usize, 2 * column)]));
    for (place, expected) in solution.iter().copied().enumerate().chain(diagonal).chain(lower) {
        assert!((found[place] - expected).abs() < 1e-13, "{} at {place}, not {expected}", found[place]);
    }
}

#[test]
fn a_trial_has_the_same_bits_in_any_lane_width_and_company() {
    let trials = [4, 9, 2, 17, 6, 11, 0, 20];
    let alone = trials.map(|trial| Trials(&[trial]).run(Vector::<_, f64>::zero(Scalar128b)).remove(0));
    assert_eq!(Trials(&trials).run(Vector::<_, f64>::zero(Scalar128b)), alone[..2]);
    assert_eq!(Trials(&trials).run(Vector::<_, f64>::zero(Scalar256b)), alone[..4]);
    assert_eq!(Trials(&trials).run(Vector::<_, f64>::zero(Scalar512b)), alone);
    for (together, trial) in in_lanes(Trials(&trials)).into_iter().zip(trials) {
        assert_eq!(together, in_lanes(Trials(&[trial]))[0]);
    }
}

#[test]
fn the_unsymmetric_solve_is_the_dense_one_and_shows_a_bad_pivot() {
    let (pattern, zero) = (pattern(), Vector::<_, f64>::zero(Scalar128b));
    let block = |seed: usize| [0, 1].map(|i| [0, 1].map(|j| zero.splat(arbitrary(4 * seed + 2 * i + j))));
    let mut matrix = Unsymmetric::new(&pattern, zero);
    matrix.diagonal.fill([[7.0, 1.0], [-2.0, 6.0]].map(|row| row.map(|value| zero.splat(value))));
    let entries: Vec<Entry> = edges().filter_map(|[from, to]| pattern.entry(from, to)).collect();
    for (place, &entry) in entries.iter().enumerate() {
        let [first, second] = matrix.blocks(entry);
        (*first, *second) = (block(2 * place), block(2 * place + 1));
    }
    matrix.diagonal[pattern.order()[0] as usize]
        .as_flattened_mut()
        .iter_mut()
        .for_each(|value| value.lanes_mut()[1] = 0.0);

    let mut dense = DMatrix::zeros(2 * NODES, 2 * NODES);
    matrix.elements(&pattern, 0).into_iter().for_each(|(row, column, value)| dense[(row, column)] = value);
    let mut sides: Vec<_> = (0..NODES).map(block).collect();
    let growth = matrix.solve(&pattern, &mut sides);
    let solutions = DMatrix::from_fn(2 * NODES, 2, |row, column| sides[row / 2][row % 2][column].lanes()[0]);
    assert!(
        (dense * solutions - DMatrix::from_fn(2 * NODES, 2, |row, column| arbitrary(2 * row + column))).amax() < 1e-13
    );
    assert!(growth.lanes()[0] < 10.0 && growth.lanes()[1].is_nan());
}
