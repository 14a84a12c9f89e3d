//! Selectors and deciders written in another crate, and all that they can see.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use gridloc::{
    Alternative, Bayes, Bus, BusNumber, Decider, Decision, Error, Grid, Line, Notes, Omp, Problem, Readings, Result,
    ResultRow, Rule, Select, Selector, Trial, Verdict,
};

use super::{case14, small_sweep};

fn sweep(rule: Rule) -> Result<Vec<ResultRow>> {
    let mut sweep = small_sweep(&[]);
    (sweep.settings.ell, sweep.rules) = (None, vec![rule]);
    Ok(sweep.run(&case14())?.results)
}

/// Has the required methods only: reads by degree, and never sees an event.
struct Plain;

impl Selector for Plain {
    fn name(&self) -> &str {
        "plain"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        Ok(problem.readable().iter().copied().filter(|&bus| trial.readings.is_open(bus)).take(count).collect())
    }
}

impl Decider for Plain {
    fn name(&self) -> &str {
        "calm"
    }

    fn decide(&self, _: &Problem, _: &mut Trial<'_>) -> Result<Decision> {
        Ok(Decision::new(Verdict::None, Vec::new()))
    }
}

/// Has every method, and keeps the names of those that were called.
#[derive(Clone, Default)]
struct Complete(Arc<Mutex<BTreeSet<&'static str>>>);

impl Complete {
    fn called(&self, method: &'static str) {
        self.0.lock().unwrap().insert(method);
    }
}

impl Selector for Complete {
    fn name(&self) -> &str {
        "complete"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        Select::Static.select(problem, trial, count)
    }

    fn select_batch(&self, problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
        self.called("select_batch");
        Select::Static.select_batch(problem, trials, count)
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        self.called("Selector::prepare");
        Select::Static.prepare(problem)
    }

    fn default_step(&self, _: &Problem) -> usize {
        3
    }

    fn common_buses(&self, step: usize) -> usize {
        Select::Static.common_buses(step)
    }

    fn reads_all(&self) -> bool {
        false
    }
}

impl Decider for Complete {
    fn name(&self) -> &str {
        "hasty"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        Omp::default().decide(problem, trial)
    }

    fn decide_batch(&self, problem: &Problem, trials: &mut [Trial<'_>]) -> Result<Vec<Decision>> {
        self.called("decide_batch");
        Omp::default().decide_batch(problem, trials)
    }

    fn prepare(&self, problem: &Problem) -> Result<()> {
        self.called("Decider::prepare");
        Omp::default().prepare(problem)
    }

    fn stops_early(&self) -> bool {
        true
    }
}

/// A decider that shows each trial to a function.
struct Probe(fn(&Problem, &mut Trial<'_>) -> Result<()>);

impl Decider for Probe {
    fn name(&self) -> &str {
        "probe"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        self.0(problem, trial).map(|()| Decision::new(Verdict::Undecided, Vec::new()))
    }
}

/// Shows `look` every trial of the `static` selector, at 4 buses and then at 8.
fn probe(look: fn(&Problem, &mut Trial<'_>) -> Result<()>) -> Result<()> {
    let rows = sweep(Rule::new(Select::Static, Probe(look)))?;
    assert_eq!(rows.iter().map(|row| (row.trials, row.undecided)).collect::<Vec<_>>(), [(19, 1.0); 2]);
    Ok(())
}

#[test]
fn the_required_methods_are_enough() -> Result<()> {
    let row = &sweep(Rule::new(Plain, Plain))?[1];
    assert_eq!((row.select.as_str(), row.decide.as_str(), row.ell), ("plain", "calm", 5));
    assert_eq!((row.mean_measurements, row.accuracy, row.wrong), (8.0, 0.0, 1.0));
    let (selector, decider): (&dyn Selector, &dyn Decider) = (&Plain, &Plain);
    assert_eq!((selector.common_buses(5), selector.reads_all(), decider.stops_early()), (0, false, false));

    let accuracy = |rule: Rule| sweep(rule).map(|rows| rows[1].accuracy);
    assert_eq!(accuracy(Rule::new(Plain, Omp::default()))?, accuracy(Rule::new(Select::Static, Omp::default()))?);
    Ok(())
}

#[test]
fn the_optional_methods_are_heeded() -> Result<()> {
    let complete = Complete::default();
    let row = &sweep(Rule::new(complete.clone(), complete.clone()))?[1];
    assert_eq!((row.budget, row.ell, row.mean_measurements, row.mean_steps), (8, 3, 3.0, 1.0));
    let expected = BTreeSet::from(["Decider::prepare", "Selector::prepare", "decide_batch", "select_batch"]);
    assert_eq!(*complete.0.lock().unwrap(), expected);
    Ok(())
}

#[test]
fn an_error_of_a_rule_ends_the_run() {
    assert!(matches!(probe(|_, _| Err(Error::Rule("mine".into()))), Err(Error::Rule(cause)) if cause.contains("mine")));
}

#[test]
fn the_problem_holds_the_grid_and_its_physics() -> Result<()> {
    probe(|problem, _| {
        let (grid, readable, lines): (&Grid, &[Bus], &[Line]) =
            (problem.grid(), problem.readable(), problem.candidate_lines());
        assert_eq!((readable.len(), grid.number(readable[0])), (13, BusNumber(4)));
        assert!(lines.len() == 19 && lines.is_sorted() && !lines.contains(&grid.line("7-8")?));
        let flow: f64 = problem.flow(grid.line("1-2")?);
        assert!((flow - 1.478386).abs() < 1e-5, "{flow}");

        // Bus 8 hangs on bus 7 alone, so its own injection crosses one more reactance.
        let bus = grid.bus(BusNumber(8))?;
        let response: Vec<f64> = problem.sensitivity(bus);
        assert!(response.len() == 14 && (response[7] - response[6] - 0.17615).abs() < 1e-9);
        // The noise is 1% of the mean absolute injection, at every bus.
        let deviations: Vec<f64> = problem.deviations(&[bus]);
        let norm = response.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
        assert!((deviations[0] / norm - 0.01 * 4.746 / 14.0).abs() < 1e-9, "{}", deviations[0] / norm);

        assert_eq!((Select::Adaptive.default_step(problem), Select::Bayes.default_step(problem)), (5, 1));
        Ok(())
    })
}

#[test]
fn a_table_is_built_once() -> Result<()> {
    struct Table(u8);
    probe(|problem, _| {
        let first: Arc<Table> = problem.table(|| Ok(Table(1)))?;
        let second: Arc<Table> = problem.table(|| Ok(Table(2)))?;
        assert!(Arc::ptr_eq(&first, &second) && second.0 == 1);
        Ok(())
    })
}

#[test]
fn a_trial_has_its_readings_and_keeps_its_notes() -> Result<()> {
    #[derive(Default)]
    struct Seeds(Vec<u64>);
    probe(|problem, trial| {
        let (readings, notes): (&Readings, &mut Notes) = (trial.readings, trial.notes);
        let (buses, changes): (&[Bus], &[f64]) = (readings.buses(), readings.changes());
        assert_eq!(buses, &problem.readable()[..changes.len()]);
        assert!(changes.iter().all(|radians| radians.abs() < 1.0));
        let open: Vec<bool> = problem.readable().iter().map(|&bus| readings.is_open(bus)).collect();
        assert!(open.into_iter().eq((0..13).map(|place| place >= buses.len())));
        let (seed, told): (u64, Option<usize>) = (readings.seed(), readings.known_lines());
        assert_eq!(told, Some(1));

        let seeds: &mut Seeds = notes.get::<Seeds>();
        seeds.0.push(seed);
        assert_eq!(seeds.0, vec![seed; buses.len() / 4]);
        Ok(())
    })
}

#[test]
fn a_new_decision_has_no_detail() -> Result<()> {
    let line = case14().line("9-14")?;
    let decision: Decision = Decision::new(Verdict::Event, vec![line]);
    let numbers: [Option<f64>; 2] = [decision.confidence, decision.residual()];
    assert_eq!(numbers, [None; 2]);
    let guess: (Verdict, Vec<Line>, Vec<Line>) = (decision.verdict, decision.lines, decision.equivalent);
    assert_eq!(guess, (Verdict::Event, vec![line], vec![]));
    let detail: (Vec<Alternative>, Vec<f64>) = (decision.alternatives, decision.factors);
    assert_eq!(detail, (vec![], vec![]));
    Ok(())
}

#[test]
fn the_built_in_deciders_give_their_detail() -> Result<()> {
    assert_eq!([Omp::default().name(), Bayes::default().name()], ["omp", "bayes"]);
    assert!(!Omp::default().stops_early() && Omp::default().with_gamma(1.0).stops_early());
    assert!(!Bayes::default().stops_early() && Bayes::default().with_beta(0.1).stops_early());
    probe(|problem, trial| {
        let (omp, bayes) = (Omp::default().decide(problem, trial)?, Bayes::default().decide(problem, trial)?);
        assert!(omp.confidence.is_none() && bayes.confidence.is_some());
        assert!([omp.residual(), bayes.residual()].iter().all(|norm| norm.is_some_and(|norm| norm >= 0.0)));
        for other in bayes.alternatives {
            let (lines, probability): (Vec<Line>, f64) = (other.lines, other.probability);
            assert!(lines != bayes.lines && (0.0..=1.0).contains(&probability));
        }
        Ok(())
    })
}
