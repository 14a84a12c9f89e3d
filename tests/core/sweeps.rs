//! Accuracy against an independent implementation's, and what a sweep promises.

use gridloc::wilson;
use gridloc::{Anomaly, Bus, Covariance, Event, Omp, Physics, Problem, Result, Rule, Select, Selector, Sweep, Trial};

use crate::support::{assert_close, edited_case14, grid, records, rows, sweep};

fn accuracies(case: &str, sweep: &Sweep) -> Vec<f64> {
    rows(case, sweep).iter().map(|row| row.accuracy).collect()
}

#[test]
fn case118_matches_the_numpy_implementation() {
    let run = |select, budgets: &[usize], trials| {
        accuracies("case118", &sweep(&[select], budgets, |settings| settings.trials = trials))
    };
    let budgets = [10, 20, 30, 50, 70, 90, 117];
    assert_close(run(Select::Static, &budgets, 40), &[0.267, 0.381, 0.440, 0.551, 0.659, 0.817, 0.987], 0.02, "static");
    assert_close(
        run(Select::Adaptive, &budgets, 40),
        &[0.357, 0.489, 0.625, 0.760, 0.865, 0.931, 0.987],
        0.02,
        "adaptive",
    );
    assert_close(run(Select::Random, &budgets[2..6], 20), &[0.58, 0.73, 0.83, 0.90], 0.04, "random");
    assert_close(run(Select::Metric, &budgets[2..6], 20), &[0.69, 0.87, 0.94, 0.97], 0.04, "metric");
}

#[test]
fn the_polish_grid_matches_the_numpy_implementation() {
    let expected = [
        (0.0, [[0.415, 0.415, 0.416, 0.421, 0.421, 0.427, 0.435], [0.415, 0.433, 0.508, 0.750, 0.933, 0.977, 0.989]]),
        (0.01, [[0.075, 0.140, 0.256, 0.342, 0.370, 0.387, 0.406], [0.075, 0.149, 0.233, 0.348, 0.417, 0.454, 0.510]]),
    ];
    for (noise, expected) in expected {
        let sweep = sweep(&[Select::Static, Select::Adaptive], &[10, 20, 50, 100, 150, 200, 300], |settings| {
            settings.noise.injection = noise
        });
        assert_close(accuracies("case2383wp", &sweep), expected.as_flattened(), 0.02, "static, then adaptive");
    }
}

#[test]
fn threads_batches_and_memory_change_no_trial() {
    let all = sweep(Select::ALL, &[7, 25], |settings| (settings.events, settings.trials) = (Some(20), 2));
    let several = sweep(&[Select::Adaptive, Select::Bayes], &[12], |settings| {
        (settings.events, settings.lines, settings.truth) = (Some(12), 2, Physics::Ac)
    });
    for mut sweep in [all, several] {
        let expected = records("case118", &sweep);
        for (threads, batch, memory) in [(1, 1, 1 << 30), (3, 5, 0), (2, 1000, 20_000)] {
            (sweep.resources.threads, sweep.resources.batch, sweep.resources.memory) =
                (Some(threads), Some(batch), memory);
            assert_eq!(records("case118", &sweep), expected);
        }
        sweep.settings.seed = 1;
        assert_ne!(records("case118", &sweep), expected);
    }
}

#[test]
fn a_row_does_not_depend_on_the_other_budgets_or_the_sample() {
    for select in [Select::Adaptive, Select::Metric, Select::Random, Select::Bayes] {
        let run = |budgets: &[usize], events| {
            let stop = if select == Select::Bayes { (Some(0.05), None) } else { (None, Some(3.0)) };
            records(
                "case118",
                &sweep(&[select], budgets, |s| (s.events, s.ell, (s.beta, s.gamma)) = (events, Some(4), stop)),
            )
        };
        let all = run(&[3, 10, 13, 40], None);
        for record in run(&[13], Some(30)) {
            assert_eq!(record.outcomes[0], all.iter().find(|other| other.truth == record.truth).unwrap().outcomes[2]);
        }
    }
}

#[test]
fn the_residual_stop_is_as_weak_as_the_numpy_implementation_found() {
    for (gamma, buses, accuracy) in [(1.0, 89.0, 0.76), (0.5, 114.0, 0.96)] {
        let row = rows(
            "case118",
            &sweep(&[Select::Adaptive], &[117], |settings| (settings.gamma, settings.trials) = (Some(gamma), 5)),
        )
        .remove(0);
        assert_close(
            [row.mean_measurements / 100.0, row.accuracy],
            &[buses / 100.0, accuracy],
            0.05,
            "buses and accuracy",
        );
    }
}

#[test]
fn a_calibrated_gamma_meets_beta_or_says_that_none_does() {
    let run = |budget| {
        sweep(&[Select::Adaptive], &[budget], |settings| (settings.beta, settings.trials) = (Some(0.2), 5))
            .run(&grid("case118"))
            .unwrap()
    };
    let (enough, too_few) = (run(117), run(20));
    assert!(enough.warnings.is_empty() && enough.results[0].gamma.is_some());
    assert!(
        (0.76..0.9).contains(&enough.results[0].accuracy) && enough.results[0].mean_measurements < 117.0,
        "{:?}",
        enough.results
    );
    assert!(too_few.warnings[0].contains("no γ reaches β = 0.2"));
}

#[test]
fn omp_finds_the_number_of_lines_when_it_is_not_told() {
    for (anomaly, lines, least) in
        [(Anomaly::None, 1, 0.95), (Anomaly::Outage, 1, 0.9), (Anomaly::Outage, 2, 0.7), (Anomaly::Scale(2.0), 1, 0.85)]
    {
        let sweep = sweep(&[Select::Full], &[1], |s| {
            (s.anomaly, s.lines, s.max_lines, s.events) = (anomaly, lines, Some(3), Some(150))
        });
        assert!(accuracies("case118", &sweep)[0] > least, "{anomaly} {lines}");
    }
}

#[test]
fn omp_is_not_told_of_a_line_when_there_is_none_and_gamma_is_still_set_on_outages() {
    let run = |beta| {
        rows("case14", &sweep(&[Select::Full], &[13], |s| (s.anomaly, s.beta) = (Anomaly::None, beta))).remove(0)
    };
    assert!(run(None).wrong < 0.02);
    assert!(run(Some(0.05)).gamma.unwrap() < 50.0);
}

#[test]
fn the_event_with_the_smallest_residual_under_its_own_covariance_wins() {
    let grid = grid("case14");
    let run = |variance: f64| {
        let loud = (Event::default().with_outage(grid.line("9-14").unwrap()), Covariance::Diagonal(vec![variance; 14]));
        let mut sweep = sweep(&[], &[13], |_| {});
        sweep.rules.push(Rule::new(Select::Full, Omp::default().with_covariances(vec![loud])));
        sweep.run(&grid).map(|results| (results.results[0].accuracy * 19.0).round())
    };
    // So loud a noise explains anything, and only its own event is then named rightly.
    assert_eq!((run(1.4e-5).unwrap(), run(1e6).unwrap()), (19.0, 1.0));
    assert!(run(-1.0).unwrap_err().to_string().contains("positive variances"));
}

#[test]
fn an_event_file_is_both_the_events_and_the_candidates() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), grid("case14"));
    let run = |text: &str| {
        let path = folder.path().join("events.txt");
        std::fs::write(&path, text).unwrap();
        sweep(&[Select::Full, Select::Bayes], &[3], |settings| settings.event_file = Some(path)).run(&grid)
    };
    let results = run("9-14 weight=3\n7-8\n#1\n2-4 6-13\n").unwrap();
    assert_eq!((results.events.simulated, results.events.splitting), (3, 1));
    assert!(results.results.iter().all(|row| row.accuracy == 1.0));
    for (text, cause) in [
        ("#1\n9-41\n", "events.txt:2: line 9-41"),
        ("#17\n\n14-9\n", ":3: this event is already on line 1"),
        ("7-8\n", "splits"),
    ] {
        assert!(run(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn events_without_an_ac_solution_are_listed_and_not_scored() {
    let stressed = edited_case14("mpc.bus(:, 3:4) = mpc.bus(:, 3:4) * 3;").unwrap();
    let results = sweep(&[Select::Full], &[13], |settings| settings.truth = Physics::Ac).run(&stressed).unwrap();
    assert!(results.events.not_converged.iter().any(|event| event.lines[0].row == 1));
    assert_eq!(results.events.not_converged.len() as u64, results.events.failed_trials);
    assert_eq!(results.results[0].trials + results.events.failed_trials, 19);
}

struct Stubborn(fn(&Problem) -> Vec<Bus>);

impl Selector for Stubborn {
    fn name(&self) -> &str {
        "stubborn"
    }

    fn select(&self, problem: &Problem, _: &mut Trial<'_>, _: usize) -> Result<Vec<Bus>> {
        Ok(self.0(problem))
    }
}

#[test]
fn the_loop_lets_no_selector_cheat() {
    let run = |picks| {
        let mut sweep = sweep(&[], &[4], |_| {});
        sweep.rules.push(Rule::new(Stubborn(picks), Omp::default()));
        sweep.run(&grid("case14"))
    };
    let cheats: [fn(&Problem) -> Vec<Bus>; 4] = [
        |problem| problem.readable()[..1].to_vec(),
        |problem| vec![problem.readable()[0]; 4],
        |problem| problem.readable().to_vec(),
        |problem| problem.grid().buses().take(4).collect(),
    ];
    for cheat in cheats {
        assert!(matches!(run(cheat), Err(gridloc::Error::Rule(cause)) if cause.contains("`stubborn`")));
    }
    assert_eq!(run(|_| Vec::new()).unwrap().results[0].mean_measurements, 0.0);
}

#[test]
fn wilson_intervals_match_the_textbook() {
    assert_close(wilson(81, 263), &[0.2553, 0.3662], 1e-4, "81 of 263");
    assert_close(wilson(0, 20), &[0.0, 0.1611], 1e-4, "0 of 20");
}
