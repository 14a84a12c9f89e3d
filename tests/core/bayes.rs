//! The posterior-following rule: few buses, and an error rate that holds.

use std::ops::ControlFlow;

use gridloc::{
    Anomaly, Bayes, Decide, Decider, Decision, Physics, Problem, ResultRow, Rule, Select, Settings, Shard, Sweep,
    Trial, TrialRecord,
};

use crate::support::{grid, rows, sweep};

fn sequential(budget: usize, adjust: impl FnOnce(&mut Settings)) -> Sweep {
    sweep(&[Select::Bayes], &[budget], |settings| {
        (settings.truth, settings.beta) = (Physics::Ac, Some(0.05));
        adjust(settings);
    })
}

fn fully_measured(case: &str, adjust: impl FnOnce(&mut Settings)) -> ResultRow {
    let mut sweep = sweep(&[Select::Full], &[1], adjust);
    sweep.settings.decide = Some(Decide::Bayes);
    rows(case, &sweep).remove(0)
}

#[test]
fn case118_takes_under_seven_buses_on_ac_physics() {
    let row = rows("case118", &sequential(30, |settings| settings.trials = 4)).remove(0);
    assert!(row.accuracy >= 0.97 && row.mean_measurements <= 7.0, "{row:?}");
}

#[test]
fn the_polish_grid_takes_under_thirty() {
    let row = rows("case2383wp", &sequential(200, |settings| settings.events = Some(200))).remove(0);
    assert!(row.accuracy >= 0.98 && row.mean_measurements <= 30.0, "{row:?}");
}

#[test]
fn it_is_confidently_wrong_in_at_most_beta_of_trials() {
    for (beta, pmu, ell) in [(0.1, 0.0, 1), (0.1, 0.01, 3), (0.01, 0.0, 3), (0.01, 0.01, 1)] {
        let row = rows(
            "case118",
            &sequential(30, |s| (s.beta, s.noise.pmu_deg, s.ell, s.trials) = (Some(beta), pmu, Some(ell), 3)),
        )
        .remove(0);
        assert!(row.wrong <= beta && row.undecided < 0.1, "{row:?}");
    }
}

#[test]
fn refining_the_leaders_does_nearly_as_well_as_the_table() {
    let mut sweep = sequential(30, |settings| settings.trials = 2);
    sweep.resources.memory = 100_000;
    let results = sweep.run(&crate::support::grid("case118")).unwrap();
    assert!(!results.config.ac_table);
    assert!(results.results[0].accuracy >= 0.95 && results.results[0].wrong <= 0.05, "{:?}", results.results);
}

#[test]
fn it_names_no_line_when_nothing_happened() {
    let nothing = |settings: &mut Settings| {
        (settings.anomaly, settings.truth, settings.events) = (Anomaly::None, Physics::Ac, Some(300))
    };
    assert!(rows("case118", &sequential(30, nothing))[0].wrong <= 0.05);
    assert!(fully_measured("case118", nothing).wrong <= 0.05);
}

#[test]
fn it_names_several_lines_whether_or_not_it_knows_how_many() {
    for (lines, max_lines, least) in [(2, None, 0.97), (3, None, 0.95), (1, Some(3), 0.97), (2, Some(3), 0.95)] {
        let row = fully_measured("case118", |s| (s.lines, s.max_lines, s.events) = (lines, max_lines, Some(170)));
        assert!(row.accuracy >= least, "{lines} lines: {row:?}");
    }
    let row =
        rows("case118", &sequential(30, |s| (s.lines, s.truth, s.events) = (2, Physics::Dc, Some(150)))).remove(0);
    assert!(row.accuracy >= 0.9 && row.wrong <= 0.05, "{row:?}");
}

#[test]
fn it_looks_for_a_second_line_before_it_stops() {
    let unknown = |s: &mut Settings| (s.lines, s.max_lines, s.truth, s.events) = (2, Some(3), Physics::Dc, Some(300));
    let row = rows("case118", &sequential(30, unknown)).remove(0);
    // Stopping at the first line that fits errs in half the trials. Second lines too faint to see leave about 5%.
    assert!(row.accuracy >= 0.9 && row.wrong <= 0.1, "{row:?}");
}

#[test]
fn it_finds_reactance_changes_of_unknown_size() {
    for (factor, truth) in [(2.0, Physics::Dc), (0.5, Physics::Ac)] {
        let row =
            rows("case118", &sequential(60, |s| (s.anomaly, s.truth) = (Anomaly::Scale(factor), truth))).remove(0);
        assert!(row.accuracy >= 0.85 && row.wrong <= 0.05, "{row:?}");
    }
}

#[test]
fn its_selector_and_its_decider_each_improve_on_the_papers() {
    let accuracy = |select, decide| {
        rows("case118", &sweep(&[select], &[15], |settings| settings.decide = Some(decide)))[0].accuracy
    };
    let paper = accuracy(Select::Adaptive, Decide::Omp);
    assert!(accuracy(Select::Bayes, Decide::Omp) > paper + 0.1);
    assert!(accuracy(Select::Adaptive, Decide::Bayes) > paper + 0.1);
}

/// Hides what the decider offers the loop, as a user's own does.
struct Wrapped<D>(D);

impl<D: Decider> Decider for Wrapped<D> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> gridloc::Result<Decision> {
        self.0.decide(problem, trial)
    }

    fn stops_early(&self) -> bool {
        self.0.stops_early()
    }
}

/// Each trial ends alike under a decider and under its wrapped twin.
#[track_caller]
pub fn assert_shortcuts_change_nothing(
    case: &str,
    mut sweep: Sweep,
    select: Select,
    decider: impl Decider + Clone + 'static,
) {
    sweep.rules = vec![Rule::new(select, decider.clone()), Rule::new(select, Wrapped(decider))];
    let check = |records: &[TrialRecord]| {
        for TrialRecord { outcomes, .. } in records {
            assert_eq!(outcomes[..outcomes.len() / 2], outcomes[outcomes.len() / 2..]);
        }
        ControlFlow::Continue(())
    };
    assert!(sweep.prepare(&grid(case)).unwrap().run(Shard::WHOLE, check).unwrap().results[0].trials > 0);
}

#[test]
fn the_decisions_that_are_spared_would_not_have_settled() {
    for (anomaly, beta) in [(Anomaly::Outage, 0.05), (Anomaly::Outage, 0.6), (Anomaly::None, 0.05)] {
        let sweep = sweep(&[], &[3, 10, 60], |settings| (settings.anomaly, settings.events) = (anomaly, Some(177)));
        assert_shortcuts_change_nothing("case118", sweep, Select::Bayes, Bayes::default().with_beta(beta));
    }
}

#[test]
fn every_pmu_is_found_however_few_there_are() {
    let sweep =
        sweep(&[Select::Bayes], &[2383], |settings| (settings.pmus, settings.events) = ("5%".parse().ok(), Some(4)));
    let row = rows("case2383wp", &sweep).remove(0);
    assert!(row.budget < 130 && row.mean_measurements == row.budget as f64, "{row:?}");
}
