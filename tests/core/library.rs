//! What a program other than the binary needs: cancelling, storing, tables in memory, and its own rules.

use std::ops::ControlFlow;

use gridloc::store::{StoredSweep, SweepFolder};
use gridloc::{
    Angles, Bayes, Bus, Decider, Decision, Error, Event, Grid, Locate, Locator, Needs, Physics, Problem, Result, Rule,
    Select, Selector, Shard, Trial, TrialRecord,
};

use crate::support::{assert_close, grid, simulate, sweep};

#[test]
fn a_cancelled_sweep_resumes_from_its_folder() {
    let (folder, mut sweep) = (tempfile::tempdir().unwrap(), sweep(&[Select::Adaptive], &[30], |_| {}));
    sweep.resources.batch = Some(8);
    let study = sweep.prepare(&grid("case118")).unwrap();
    let stop = |_: &[TrialRecord]| ControlFlow::Break(());
    assert!(matches!(study.run(Shard::WHOLE, stop), Err(Error::Cancelled)));

    let mut stored = SweepFolder::open(folder.path(), study.header(), Shard::WHOLE).unwrap();
    assert!(matches!(stored.run(&study, stop), Err(Error::Cancelled)));
    assert_eq!(StoredSweep::read(folder.path()).unwrap().done, 8);
    stored.run(&study, |_| ControlFlow::Continue(())).unwrap();
    let finished = stored.finish(|_| Vec::new()).unwrap();
    assert_eq!(finished.results.results, sweep.run(&grid("case118")).unwrap().results);
    assert!(folder.path().join("results.json").is_file());
}

#[test]
fn tables_in_memory_are_checked_like_a_file() {
    let bus = |number: f64, kind: f64, load: f64| vec![number, kind, load, 0., 0., 0., 1., 1., 0., 230., 1., 1.1, 0.9];
    let (buses, generators) = ([bus(1., 3., 0.), bus(2., 1., 50.)], [[1., 50., 0., 9., -9., 1., 100., 1., 99., 0.]]);
    let with = |branch: &[f64]| Grid::from_tables("tables", 100., &buses, &generators, &[branch]);
    let angles =
        simulate(&with(&[1., 2., 0., 0.1, 0., 0., 0., 0., 0., 0., 1.]).unwrap(), &Event::default(), Physics::Dc);
    assert_close([angles[1].pre_deg], &[-0.05f64.to_degrees()], 1e-12, "0.5 per unit across 0.1");
    let refusal = |branch: &[f64]| with(branch).unwrap_err().to_string();
    assert!(
        refusal(&[1., 3., 0., 0.1, 0., 0., 0., 0., 0., 0., 1.]).starts_with("tables:1: branch 1 (1-3) ends at bus 3")
    );
    assert!(refusal(&[1., 2.]).contains("`branch` needs at least 11 columns"));
}

struct Backwards;

impl Selector for Backwards {
    fn name(&self) -> &str {
        "bayes"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        let buses: Vec<Bus> = problem.grid().buses().collect();
        Ok(buses.into_iter().rev().filter(|&bus| trial.readings.is_open(bus)).take(count).collect())
    }
}

#[test]
fn a_locator_takes_a_rule_of_ones_own() {
    let (grid, mut options) = (grid("case14"), Locate::default());
    let angles = simulate(&grid, &Event::default().with_outage(grid.line("9-14").unwrap()), Physics::Ac);
    options.budget = Some(6);
    let mut locator = Locator::with_rule(&grid, options, Rule::new(Backwards, Bayes::default())).unwrap();
    let answer = locator.locate(&Angles::from(&angles[..])).unwrap();
    assert!(answer.measured.iter().map(|bus| bus.0).eq((9..=14).rev()));
    assert_eq!(answer.lines[0].row, 17);
}

struct Renamed(Bayes);

impl Decider for Renamed {
    fn name(&self) -> &str {
        "mine"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        self.0.decide(problem, trial)
    }

    fn needs(&self, problem: &Problem, budget: usize) -> Needs {
        self.0.needs(problem, budget)
    }
}

#[test]
fn tables_follow_a_rules_needs_and_not_its_name() {
    let has_table = |rule: Rule| {
        let mut sweep = sweep(&[], &[4], |settings| settings.truth = Physics::Ac);
        sweep.rules.push(rule);
        sweep.header(&grid("case14")).unwrap().config.ac_table
    };
    assert!(has_table(Rule::new(Select::Static, Renamed(Bayes::default()))));
    assert!(!has_table(Rule::new(Backwards, gridloc::Omp::default())));
}
