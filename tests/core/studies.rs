//! Placements, lists of deciders, comparisons, timing, synthetic grids, and what a rule's author may ask.

use std::sync::{Arc, Mutex};

use gridloc::scale::{Design, Work};
use gridloc::timing::{Contender, Timing};
use gridloc::{
    Bayes, BayesModel, Bus, Decide, Event, GridInfo, Noise, Physics, Pmus, Problem, Result, Rule, Select, Selector,
    Simulation, Sweep, Trial, TrialRecord,
};
use serde_json::json;

use crate::support::{Oracle, assert_close, grid, json, records, rows, sweep};

/// Shows each problem to a function, and reads nothing.
struct Looking<F>(F);

impl<F: Fn(&Problem) + Send + Sync> Selector for Looking<F> {
    fn name(&self) -> &str {
        "looking"
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        self.0(problem);
        Ok(())
    }

    fn select(&self, _: &Problem, _: &mut Trial<'_>, _: usize) -> Result<Vec<Bus>> {
        Ok(Vec::new())
    }
}

/// What `question` gives for the problem of each placement.
fn ask<T: Send + 'static>(
    case: &str,
    sweep: &Sweep,
    question: impl Fn(&Problem) -> T + Send + Sync + 'static,
) -> Vec<T> {
    let (answers, mut sweep) = (Arc::new(Mutex::new(Vec::new())), sweep.clone());
    let kept = Arc::clone(&answers);
    sweep.rules = vec![Rule::new(
        Looking(move |problem: &Problem| kept.lock().unwrap().push(question(problem))),
        Bayes::default(),
    )];
    sweep.prepare(&grid(case)).unwrap();
    std::mem::take(&mut answers.lock().unwrap())
}

#[test]
fn a_trial_of_a_placement_is_that_of_a_sweep_with_those_pmus_alone() {
    let selectors = [Select::Static, Select::Random, Select::Adaptive, Select::Metric, Select::Bayes, Select::Full];
    for (case, truth, case_error) in [("case118", Physics::Ac, 0.0), ("case14", Physics::Dc, 0.05)] {
        let mut spread = sweep(&selectors, &[3, 200], |settings| {
            (settings.pmus, settings.placements, settings.events) = (Some(Pmus::Percent(40.0)), 4, Some(11));
            (settings.truth, settings.errors.case_error, settings.trials) = (truth, case_error, 2);
            settings.deciders = Some(vec![Decide::Omp, Decide::Bayes]);
        });
        spread.settings.errors.bad_pmus = usize::from(case_error > 0.0);
        let numbers =
            |problem: &Problem| Vec::from_iter(problem.readable().iter().map(|&bus| problem.grid().number(bus)));
        let (sets, all) = (ask(case, &spread, numbers), records(case, &spread));
        assert!(sets.len() == 4 && sets[0] != sets[1]);
        for (number, set) in sets.into_iter().enumerate() {
            let mut alone = spread.clone();
            alone.settings.placements = 1;
            if number > 0 {
                alone.settings.pmus = Some(Pmus::Buses(set));
            }
            let own = |records: &[TrialRecord]| Vec::from_iter(records.iter().skip(number).step_by(4).cloned());
            assert_eq!(own(&all), own(&records(case, &alone)), "{case}, placement {number}");
        }
    }
}

#[test]
fn placements_need_a_share_and_enough_trials() {
    for (pmus, placements, cause) in [
        (None, 2, "--pmus 10%"),
        (Some("buses:2,3"), 2, "--pmus 10%"),
        (Some("20%:2,3;4,5"), 1, "--placements 2"),
        (Some("50%"), 20, "19 trials"),
        (Some("50%"), 0, "at least 1"),
    ] {
        let sweep = sweep(&[Select::Static], &[2], |settings| {
            (settings.pmus, settings.placements) = (pmus.map(|pmus| pmus.parse().unwrap()), placements);
        });
        let error = sweep.run(&grid("case14")).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn every_selector_meets_every_decider_and_each_is_compared_with_one() {
    let (selectors, deciders) = ([Select::Static, Select::Adaptive], [Decide::Omp, Decide::Bayes]);
    let both = sweep(&selectors, &[10, 30], |settings| {
        (settings.deciders, settings.against) = (Some(deciders.into()), Some("adaptive+omp".into()));
    });
    let results = both.run(&grid("case118")).unwrap();
    let alone =
        |select, decide| rows("case118", &sweep(&[select], &[10, 30], |settings| settings.decide = Some(decide)));
    assert_eq!(results.results, selectors.map(|select| deciders.map(|decide| alone(select, decide)).concat()).concat());

    let pairs = results.comparisons.iter().map(|pair| (pair.row, pair.against_row));
    assert!(pairs.eq([(0, 4), (1, 5), (2, 4), (3, 5), (6, 4), (7, 5)]));
    for pair in &results.comparisons {
        let (row, other) = (&results.results[pair.row], &results.results[pair.against_row]);
        assert_eq!(
            (&pair.select, &pair.decide, pair.budget, &*pair.against),
            (&row.select, &row.decide, row.budget, "adaptive+omp")
        );
        assert!((pair.difference - (row.accuracy - other.accuracy)).abs() < 1e-12);
        assert_eq!(pair.p_value < 0.05, !(pair.ci95[0]..=pair.ci95[1]).contains(&0.0));
    }
}

#[test]
fn the_model_of_bayes_is_chosen_and_told() {
    let run = |case_error: f64, bayes: BayesModel| {
        let sweep = sweep(&[Select::Bayes], &[4], |settings| {
            (settings.errors.case_error, settings.bayes, settings.noise) = (case_error, bayes, Noise::new(0.1, 0.0));
        });
        let confidences = records("case14", &sweep).into_iter().map(|record| record.outcomes[0].confidence.unwrap());
        (sweep.header(&grid("case14")).unwrap().config.settings.bayes, confidences.sum::<f64>())
    };
    let (exact, nearly) = (run(0.0, BayesModel::Auto), run(1e-9, BayesModel::Auto));
    assert_eq!((exact.0, nearly.0), (BayesModel::Ideal, BayesModel::Field));
    assert!((exact.1 - nearly.1).abs() > 0.01);
    for (found, expected) in [(run(1e-9, BayesModel::Ideal), exact), (run(0.0, BayesModel::Field), nearly)] {
        assert!(found.0 == expected.0 && (found.1 - expected.1).abs() < 1e-3, "{found:?} {expected:?}");
    }
}

#[test]
fn signatures_are_matpowers_angle_changes() {
    let oracle: Oracle = json("oracle/case118.json");
    let singles =
        Vec::from_iter(oracle.events.iter().filter(|event| event.rows.len() == 1 && event.reactance_factor == 0.0));
    assert!(!singles.is_empty());
    for truth in [Physics::Dc, Physics::Ac] {
        // Row 9 is a bridge.
        let rows = Vec::from_iter([9].into_iter().chain(singles.iter().map(|event| event.rows[0])));
        let signatures = ask("case118", &sweep(&[], &[1], |settings| settings.truth = truth), move |problem| {
            problem.signatures(&Vec::from_iter(rows.iter().map(|row| problem.grid().line(&format!("#{row}")).unwrap())))
        });
        assert_eq!(signatures[0][0], None);
        for (signature, event) in signatures[0][1..].iter().zip(&singles) {
            let (after, before) =
                if truth == Physics::Ac { (&event.ac_deg, &oracle.ac_deg) } else { (&event.dc_deg, &oracle.dc_deg) };
            let expected = Vec::from_iter(after.iter().zip(before).map(|(after, before)| after - before));
            assert_close(signature.iter().flatten().map(|angle| angle.to_degrees()), &expected, 1e-5, "a signature");
        }
    }
}

#[test]
fn the_covariance_is_that_of_simulated_noise() {
    let (case, noise, draws) = (grid("case14"), Noise::new(0.01, 0.05), 4000);
    let buses = [1, 8, 13].map(|place| case.buses().nth(place).unwrap());
    let covariance =
        ask("case14", &sweep(&[], &[1], |settings| settings.noise = noise), move |problem| problem.covariance(&buses));
    let mut sampled = [[0.0; 3]; 3];
    for seed in 0..draws {
        let mut simulation = Simulation::default();
        (simulation.event, simulation.noise, simulation.seed) = (Event::default(), noise, seed);
        let angles = simulation.run(&case).unwrap();
        let changes = buses.map(|bus| (angles[bus.index()].post_deg - angles[bus.index()].pre_deg).to_radians());
        for (row, first) in sampled.iter_mut().zip(changes) {
            row.iter_mut().zip(changes).for_each(|(entry, second)| *entry += first * second / draws as f64);
        }
    }
    let tolerance = 0.05 * covariance[0][2][2];
    assert_close(sampled.into_iter().flatten(), &covariance[0].concat(), tolerance, "the covariance");
}

#[test]
fn impedances_are_those_of_the_file() {
    let case = grid("case14");
    let [line, transformer] = ["1-2", "4-7"].map(|name| case.impedance(case.line(name).unwrap()));
    assert_eq!([line.resistance, line.reactance, line.charging, line.tap], [0.01938, 0.05917, 0.0528, 1.0]);
    assert_eq!([transformer.reactance, transformer.tap, transformer.shift], [0.20912, 0.978, 0.0]);
}

#[test]
fn any_two_rules_are_timed_and_scored_as_in_a_sweep() {
    let own = Rule::new(Select::Static, Bayes::default()).with_ell(2).with_version("1");
    let mut trials = sweep(&[Select::Adaptive], &[4, 8], |settings| (settings.events, settings.trials) = (Some(9), 4));
    let sides = ["adaptive+oomp".parse().unwrap(), Contender::Own(own.clone())];
    let timing = Timing::between(sides, grid("case14"), trials.clone(), 0, 2).unwrap();
    let first = timing.run(Vec::new(), |_| Ok(())).unwrap();

    (trials.settings.decide, trials.rules) = (Some(Decide::Oomp), vec![own]);
    let sides = [0, 1].into_iter().flat_map(|place| first.results.iter().map(move |row| &row.sides[place]));
    for (side, row) in sides.zip(rows("case14", &trials)) {
        assert_eq!(
            (side.cell.ell, side.cell.budget, side.accuracy, side.ci95),
            (row.ell, row.budget, row.accuracy, Some(row.ci95))
        );
    }
    let document = json!(first);
    assert!(
        document["results"][0].get("adaptive_seconds").is_none() && document["samples"][0].get("adaptive").is_none()
    );

    let stored =
        Vec::from_iter((0..3).map(|place| serde_json::from_value(document["samples"][place].clone()).unwrap()));
    let resumed = timing.run(stored, |_| Ok(())).unwrap();
    assert_eq!(Vec::from_iter(resumed.results.iter().map(|row| &row.sittings[..])), [&[1][..], &[1, 2]]);
    assert!(first.warnings.is_empty() && resumed.warnings[0].contains("several sittings"));
}

#[test]
fn a_synthetic_grid_is_one_island_with_an_ac_solution() {
    let (one, five) = (GridInfo::of(&grid("case2383wp"), false).unwrap(), grid("synthetic-polish-5"));
    let info = GridInfo::of(&five, true).unwrap();
    assert_eq!((info.buses, info.islands, info.ac_converges), (5 * 2383, 1, Some(true)));
    // Five copies on a lattice three wide have five pairs of neighbours.
    assert_eq!((info.branches, info.bridges), (5 * one.branches + 5 * 5, 5 * one.bridges));
    assert!(gridloc::Grid::load("synthetic-polish-1").unwrap_err().to_string().contains("2 to 32"));
}

#[test]
fn scale_has_seven_sizes_of_equal_work_unless_its_folder_began_otherwise() {
    let mut plain = sweep(&[Select::Static], &[], |settings| settings.budgets = None);
    plain.resources.threads = Some(1);
    let design = Design::of_equal_work(&[], &plain, None, None).unwrap();
    assert_eq!((design.config.cases.len(), &design.config.work), (7, &Some(Work::Budgets(vec![100]))));
    let of_case = |name: &str| design.setups.iter().filter(|setup| setup.case.as_os_str() == name).count();
    assert!(of_case("case2383wp") > 1 && of_case("synthetic-polish-16") == 1);

    let earlier = Design::new(&["case14", "case118", "case2383wp"].map(Into::into), &plain).unwrap();
    let resumed = Design::of_equal_work(&[], &plain, None, Some(&earlier.identity())).unwrap();
    assert_eq!((json!(resumed.identity()), resumed.setups), (json!(earlier.identity()), earlier.setups));
}
