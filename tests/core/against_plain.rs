//! Every fast path against the plain one.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use gridloc::bench::{Dc, Disturbance};
use gridloc::{
    Backend, Bus, Covariance, Decide, Decider, Decision, Event, Grid, Line, NoiseModel, Omp, Physics, Problem, Result,
    Rule, Select, Selector, Settings, Shard, Simulation, Sweep, Trial, TrialRecord,
};
use nalgebra::DMatrix;
use proptest::prelude::*;

use crate::bayes::assert_shortcuts_change_nothing;
use crate::plain::Plain;
use crate::random_grid::{Network, network, seeded};
use crate::support::{Oracle, assert_close, json, rows, simulate, sweep};

/// Passes on OMP's decisions, after checking each step of each against the plain pursuit.
struct Judge {
    omp: Omp,
    plain: Plain,
    /// `Σ^½` and τ, in units of σ.
    root: DMatrix<f64>,
    pmu: f64,
    sigma: f64,
    judged: Arc<AtomicUsize>,
}

impl Judge {
    fn new(network: &Network, settings: &Settings, judged: &Arc<AtomicUsize>) -> Self {
        let (plain, noise) = (Plain::new(network), settings.noise);
        let mean = plain.injections.abs().mean();
        let weight = |p: f64| if noise.model == NoiseModel::Proportional { (p.abs() / mean).max(0.1) } else { 1.0 };
        let (root, sigma) = (DMatrix::from_diagonal(&plain.injections.map(weight)), 0.01 * mean);
        Self {
            omp: Omp::default(),
            plain,
            root,
            pmu: noise.pmu_deg.to_radians() / sigma,
            sigma,
            judged: Arc::clone(judged),
        }
    }
}

impl Decider for Judge {
    fn name(&self) -> &str {
        "judge"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        let decision = self.omp.decide(problem, trial)?;
        let whitened = self.plain.whiten(trial.readings.buses(), trial.readings.changes(), &self.root, self.pmu);
        let size = whitened.readings.norm();
        // Rounding blurs the direction of an atom that can barely be seen, in both implementations.
        let blur = |line: Line| 1e-6 + 1e-10 / whitened.atoms.column(line.index()).norm().max(1e-10);
        for (step, &named) in decision.lines.iter().enumerate() {
            let residual = whitened.residual(&decision.lines[..step]);
            let outside =
                |line| if self.omp.name() == "oomp" { whitened.outside(line, &decision.lines[..step]) } else { 1.0 };
            let score = |line| if outside(line) < 1e-9 { 0.0 } else { whitened.score(line, &residual) / outside(line) };
            let blur = |line| (blur(line) / outside(line).max(1e-30).sqrt()).min(1.0);
            let at_least = |&line: &Line| score(line) * (1.0 - blur(line));
            let best = problem.candidate_lines().iter().map(at_least).fold(0.0, f64::max);
            for &line in decision.equivalent.iter().filter(|_| decision.lines.len() == 1).chain([&named]) {
                let at_most = score(line) * (1.0 + blur(line)) + 1e-14 * size * size + 1e-20;
                assert!(at_most >= best, "step {step}: {line:?} scores {at_most}, below {best}");
            }
        }
        let left = whitened.residual(&decision.lines).norm();
        assert_close(
            [decision.residual().unwrap() * self.sigma],
            &[left],
            decision.lines.iter().map(|&line| blur(line)).fold(1e-6, f64::max) * size + 1e-10,
            "residual",
        );
        self.judged.fetch_add(1, Ordering::Relaxed);
        Ok(decision)
    }
}

/// Runs `adaptive`, `static` and `random` under the judge.
fn judge(network: &Network, mut sweep: Sweep, adjust: impl Fn(&mut Judge)) {
    let judged = Arc::default();
    for select in [Select::Adaptive, Select::Static, Select::Random] {
        let mut judge = Judge::new(network, &sweep.settings, &judged);
        adjust(&mut judge);
        sweep.rules.push(Rule::new(select, judge));
    }
    let rows = sweep.run(&network.grid()).unwrap().results;
    assert_eq!(judged.load(Ordering::Relaxed) as u64, rows.iter().map(|row| row.trials).sum::<u64>());
    assert!(rows[0].trials > 0);
}

fn judge_case118(backend: Backend) {
    let variants: [fn(&mut Settings); 4] = [
        |settings| settings.noise.injection = 0.0,
        |settings| settings.lines = 3,
        |settings| settings.noise.pmu_deg = 0.01,
        |settings| (settings.noise.model, settings.lines) = (NoiseModel::Proportional, 2),
    ];
    for variant in variants {
        let mut sweep = sweep(&[], &[5, 20, 45, 80, 117], variant);
        (sweep.settings.events, sweep.resources.backend) = (Some(12), backend);
        judge(&Network::bundled("case118"), sweep, |_| {});
    }
}

#[test]
fn the_cpu_backend_pursues_as_the_plain_method_does() {
    judge_case118(Backend::Cpu);
}

#[test]
#[ignore = "needs a graphics adapter"]
fn the_gpu_backend_pursues_as_the_plain_method_does() {
    judge_case118(Backend::Gpu);
}

#[test]
fn the_order_recursive_pursuit_takes_the_line_that_leaves_least() {
    for pmu in [0.0, 0.01] {
        let sweep = sweep(&[], &[20, 60, 117], |s| (s.lines, s.events, s.noise.pmu_deg) = (3, Some(6), pmu));
        judge(&Network::bundled("case118"), sweep, |judge| judge.omp = Omp::default().order_recursive());
    }
}

/// SPAMS names all three rightly in .838 of such trials.
#[test]
fn the_order_recursive_pursuit_is_as_accurate_as_spams() {
    let sweep = sweep(&[Select::Full], &[1], |s| (s.decide, s.lines, s.events) = (Some(Decide::Oomp), 3, Some(5000)));
    let row = rows("case118", &sweep).remove(0);
    assert!(row.decide == "oomp" && row.accuracy > 0.83, "{row:?}");
}

/// The wrapped twin decides anew at each budget, as the judge's does.
#[test]
fn deciding_all_budgets_at_the_end_names_the_same_lines() {
    let variants: [fn(&mut Settings); 5] = [
        |settings| settings.noise.injection = 0.0,
        |settings| settings.lines = 3,
        |settings| (settings.lines, settings.max_lines) = (2, Some(3)),
        |settings| settings.noise.pmu_deg = 0.01,
        |settings| settings.truth = Physics::Ac,
    ];
    for (variant, select) in
        variants.into_iter().flat_map(|variant| [(variant, Select::Random), (variant, Select::Metric)])
    {
        for omp in [Omp::default(), Omp::default().order_recursive()] {
            let mut sweep = sweep(&[], &[8, 9, 20, 33, 64, 117], variant);
            sweep.settings.events = Some(40);
            assert_shortcuts_change_nothing("case118", sweep, select, omp);
        }
    }
    let sweep = sweep(&[], &[10, 100, 300], |settings| settings.events = Some(60));
    assert_shortcuts_change_nothing("case2383wp", sweep, Select::Random, Omp::default());
}

/// Rows 2180, 2185 and 2381 lie in one pocket of the Polish grid, where 50 hubs cannot tell them apart. It holds
/// reactances of 1e-4, which round their scores apart by more than a tie is wide.
#[test]
fn a_tie_beside_a_stiff_line_goes_to_the_lowest_row() {
    let study = sweep(&[Select::Static], &[50], |_| {}).prepare(&Grid::load("case2383wp").unwrap()).unwrap();
    let mut named = Vec::new();
    let keep = |records: &[TrialRecord]| {
        named.extend(records.iter().map(|record| record.outcomes[0].named[0].line().unwrap().row));
        ControlFlow::Continue(())
    };
    study.run(Shard::WHOLE, keep).unwrap();
    assert_eq!([2180, 2185, 2381].map(|row| named.contains(&row)), [true, false, false]);
}

#[test]
fn stiff_lines_cost_no_accuracy() {
    let mut network = Network::bundled("case118");
    network.branches.iter_mut().step_by(6).for_each(|branch| branch.reactance = 2e-6);
    judge(&network, sweep(&[], &[20, 45, 80], |settings| settings.events = Some(12)), |_| {});
}

#[test]
fn the_plain_model_gives_matpowers_angles() {
    for case in ["case14", "case118"] {
        let (network, oracle) = (Network::bundled(case), json::<Oracle>(&format!("oracle/{case}.json")));
        let angles = Plain::new(&network).angles.map(|angle| angle.to_degrees() + oracle.dc_deg[network.reference]);
        assert_close(angles.iter().copied(), &oracle.dc_deg, 1e-6, case);
    }
}

#[test]
fn a_full_covariance_per_event_is_whitened_as_plainly() {
    let network = Network::bundled("case14");
    let root = DMatrix::from_fn(14, 14, |i, j| 0.6f64.powi(i.abs_diff(j) as i32));
    let events: Vec<Event> = network.grid().lines().map(|line| Event::default().with_outage(line)).collect();
    judge(&network, sweep(&[], &[4, 9, 13], |_| {}), |judge| {
        let covariance = Covariance::Full((&root * &root * judge.sigma.powi(2)).as_slice().to_vec());
        judge.omp =
            Omp::default().with_covariances(events.iter().map(|event| (event.clone(), covariance.clone())).collect());
        judge.root = root.clone();
    });
}

/// Passes on `adaptive`'s picks, after checking them against the plain Algorithm 1.
struct CheckedWalk(Plain);

impl Selector for CheckedWalk {
    fn name(&self) -> &str {
        "checked"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        let (picks, readings) = (Select::Adaptive.select(problem, trial, count)?, trial.readings);
        match readings.buses() {
            [] => assert_eq!(picks, problem.readable()[..count]),
            buses => {
                // One step may ask for more than the neighbours of all measured buses.
                let plain = self.0.adaptive(problem.grid(), buses, readings.changes(), count);
                assert_eq!(picks[..plain.len()], plain);
            }
        }
        Ok(picks)
    }
}

/// Branches 8 to 10 tie buses 6 to 14 to the rest.
#[test]
fn the_selected_inverse_serves_open_lines_and_every_island() {
    for opened in ["[3 17]", "[3 8 9 10 17]"] {
        let text = format!("{}mpc.branch({opened}, 11) = 0;", include_str!("../../cases/case14.m"));
        let dc = Dc::new(Arc::new(Grid::parse("opened.m", text.as_bytes()).unwrap())).unwrap();
        assert_eq!(dc.grid.open_lines().len(), 2);
        let lines = || dc.grid.lines().chain(dc.grid.open_lines());
        let solved = lines().zip(dc.transfers(lines())).map(|(line, angles)| dc.across(line, &angles));
        assert_close(dc.driving_reactances(), &Vec::from_iter(solved), 1e-12, opened);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_sparse_kernel_equals_plain_whitening(network in network(), lines in 1..3usize, noisy: bool) {
        let budgets: Vec<usize> = (2..network.loads.len()).step_by(3).collect();
        let sweep = sweep(&[], &budgets, |settings| {
            (settings.ell, settings.events, settings.max_lines) = (Some(2), Some(6), (lines > 1).then_some(lines));
            settings.noise.injection = if noisy { 0.01 } else { 0.0 };
        });
        judge(&network, sweep, |_| {});
    }

    #[test]
    fn adaptive_walks_as_algorithm_1_is_printed(network in network(), ell in 1..4usize) {
        let mut sweep = sweep(&[], &[network.loads.len() - 1], |settings| settings.ell = Some(ell));
        sweep.rules.push(Rule::new(CheckedWalk(Plain::new(&network)), Omp::default()));
        prop_assert_eq!(sweep.run(&network.grid()).unwrap().results[0].mean_measurements as usize, network.loads.len() - 1);
    }

    #[test]
    fn the_update_equals_the_refactorization(network in network(), picks in prop::collection::btree_map(0..1000usize, 0.2..6.0f64, 1..4)) {
        let (grid, mut changed, mut event, mut lost) = (network.grid(), network.clone(), Event::default(), Vec::new());
        let picks: std::collections::BTreeMap<usize, f64> = picks.into_iter().map(|(pick, factor)| (pick % network.branches.len(), factor)).collect();
        for (&index, &factor) in &picks {
            let factor = if factor > 3.0 { f64::INFINITY } else { factor };
            lost.extend(factor.is_infinite().then_some(index));
            changed.branches[index].reactance *= factor;
            event = event.with_scale(grid.lines().nth(index).unwrap(), factor);
        }
        let mut simulation = Simulation::default();
        simulation.event = event.clone();
        prop_assert_eq!(simulation.run(&grid).is_ok(), network.is_connected_without(&lost));
        if network.is_connected_without(&lost) {
            changed.loads.iter_mut().for_each(|load| *load -= 2.0);
            let plain = Plain::new(&changed).angles - Plain::new(&network).angles;
            let (dc, tolerance) = (Dc::new(Arc::new(grid)).unwrap(), 1e-8 * (1.0 + plain.amax()));
            let disturbance = Disturbance { event: &event, injection: vec![0.02; network.loads.len()] };
            assert_close(dc.refactored_changes(&disturbance).unwrap(), plain.as_slice(), tolerance, "refactorization");
            assert_close(dc.changes(vec![disturbance]).remove(0).unwrap(), plain.as_slice(), tolerance, "update");
        }
    }

    #[test]
    fn the_selected_inverse_equals_the_dense_one(network in network()) {
        let inverse = Plain::new(&network).inverse;
        let across = |f: usize, t: usize| inverse[(f, f)] + inverse[(t, t)] - 2.0 * inverse[(f, t)];
        let plain: Vec<f64> = network.branches.iter().map(|branch| across(branch.from, branch.to)).collect();
        assert_close(Dc::new(Arc::new(network.grid())).unwrap().driving_reactances(), &plain, 1e-8 * inverse.amax(), "reactances");
    }

    #[test]
    fn renumbering_the_buses_changes_no_angle(network in network(), numbers in Just((1..=30).map(|i| i * 7919).collect::<Vec<u64>>()).prop_shuffle()) {
        let (plain, renumbered) = (network.grid(), network.numbered(&numbers));
        let event = Event::default().with_outage(plain.lines().last().unwrap());
        let (expected, found) = (simulate(&plain, &event, Physics::Dc), simulate(&renumbered, &event, Physics::Dc));
        for (row, number) in expected.iter().zip(&numbers) {
            let same = found.iter().find(|other| other.bus.0 == *number).unwrap();
            assert_close([same.pre_deg, same.post_deg], &[row.pre_deg, row.post_deg], 1e-7 * (1.0 + row.post_deg.abs()), "angles");
        }
    }
}
