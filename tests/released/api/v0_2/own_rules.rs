//! The methods that selectors and deciders gained, and what more they can see.

use gridloc::{
    Anomaly, Bayes, Bus, BusNumber, Change, Decide, Decider, Decision, Needs, Omp, Problem, Result, ResultRow, Rule,
    Select, Selector, Settings, Trial, Verdict,
};

use super::{case14, small_sweep};

/// `rule` alone, at budgets of 4 and 8, two buses a step.
fn sweep(rule: Rule) -> Result<Vec<ResultRow>> {
    let mut sweep = small_sweep(&[]);
    sweep.rules.push(rule);
    Ok(sweep.run(&case14())?.results)
}

/// Reads by degree, in batches of at most three trials.
struct Modest;

impl Selector for Modest {
    fn name(&self) -> &str {
        "modest"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        Select::Static.select(problem, trial, count)
    }

    fn select_batch(&self, problem: &Problem, trials: &mut [Trial<'_>], count: usize) -> Result<Vec<Vec<Bus>>> {
        assert!(trials.len() <= 3);
        Select::Static.select_batch(problem, trials, count)
    }

    fn needs(&self, _: &Problem, _budget: usize) -> Needs {
        let mut needs = Needs::default();
        (needs.batch, needs.cpu_only) = (Some(3), true);
        needs
    }
}

/// Would settle at once, but says that it cannot before it has four buses.
struct Patient;

impl Decider for Patient {
    fn name(&self) -> &str {
        "patient"
    }

    fn decide(&self, _: &Problem, _: &mut Trial<'_>) -> Result<Decision> {
        Ok(Decision::new(Verdict::None, Vec::new()))
    }

    fn stops_early(&self) -> bool {
        true
    }

    fn may_settle(&self, _: &Problem, trial: &mut Trial<'_>) -> Result<bool> {
        Ok(trial.readings.buses().len() >= 4)
    }
}

/// `bayes`, which shows each trial and its decision to a function.
struct Probe(fn(&Problem, &mut Trial<'_>, &Decision));

impl Decider for Probe {
    fn name(&self) -> &str {
        "probe"
    }

    fn decide(&self, problem: &Problem, trial: &mut Trial<'_>) -> Result<Decision> {
        let decision = Bayes::default().decide(problem, trial)?;
        self.0(problem, trial, &decision);
        Ok(decision)
    }

    fn needs(&self, problem: &Problem, budget: usize) -> Needs {
        Bayes::default().needs(problem, budget)
    }
}

/// Shows `look` one trial, with every bus read.
fn probe(mut settings: Settings, anomaly: Anomaly, look: fn(&Problem, &mut Trial<'_>, &Decision)) -> Result<()> {
    let mut sweep = small_sweep(&[]);
    (settings.select, settings.anomaly, settings.events) = (Some(Vec::new()), anomaly, Some(1));
    (sweep.settings, sweep.rules) = (settings, vec![Rule::new(Select::Full, Probe(look))]);
    assert_eq!(sweep.run(&case14())?.results[0].trials, 1);
    Ok(())
}

#[test]
fn the_needs_of_a_rule_are_heeded() -> Result<()> {
    let Needs { batch, trial_bytes, posterior, cpu_only, .. } = Needs::default();
    assert_eq!((batch, trial_bytes, posterior, cpu_only), (None, 0, false, false));
    assert_eq!(sweep(Rule::new(Modest, Omp::default()))?[1].trials, 19);
    Ok(())
}

#[test]
fn a_decider_that_cannot_settle_yet_reads_on() -> Result<()> {
    let row = &sweep(Rule::new(Select::Static, Patient))?[1];
    assert_eq!((row.budget, row.mean_measurements), (8, 4.0));
    Ok(())
}

#[test]
fn the_new_methods_have_defaults() -> Result<()> {
    probe(Settings::default(), Anomaly::Outage, |problem, trial, _| {
        assert_eq!(Patient.needs(problem, 4_usize), Needs::default());
        assert!(Bayes::default().needs(problem, 4).posterior);
        assert!(Probe(|_, _, _| ()).may_settle(problem, trial).unwrap());
        assert!(trial.readings.before().is_empty() && trial.readings.dark().is_empty());
    })
}

#[test]
fn in_the_field_a_rule_sees_dark_pmus_and_bayes_gives_a_diagnosis() -> Result<()> {
    probe(Settings::field(), Anomaly::Radial, |problem, trial, decision| {
        let (before, dark): (&[f64], &[Bus]) = (trial.readings.before(), trial.readings.dark());
        assert_eq!((before.len(), trial.readings.buses().len()), (12, 12));
        assert_eq!(dark, [problem.grid().bus(BusNumber(8)).unwrap()]);

        let diagnosis = decision.diagnosis.as_ref().unwrap();
        let radial = problem.grid().line("7-8").unwrap();
        assert!(matches!(diagnosis.event.changes(), [Change::Line(line, _)] if *line == radial));
        assert!((0.0..=1.0).contains(&diagnosis.probability));
        assert_eq!(decision.is_settled(), diagnosis.settled);
    })
}

#[test]
fn a_decision_without_a_diagnosis_is_settled_by_its_verdict() {
    for verdict in [Verdict::Event, Verdict::None, Verdict::Undecided, Verdict::Unexplained] {
        let decision = Decision::new(verdict, Vec::new());
        assert_eq!((decision.is_settled(), decision.diagnosis), (verdict.is_settled(), None));
    }
}

#[test]
fn a_built_in_decider_makes_a_rule_with_its_own_stop() -> Result<()> {
    assert_eq!([Decide::Omp, Decide::Oomp, Decide::Bayes].map(Decide::is_pursuit), [true, true, false]);
    let (beta, gamma) = (0.1_f64, 3.0_f64);
    for (decide, name, by_hand) in [
        (Decide::Omp, "omp", Rule::new(Select::Static, Omp::default().with_gamma(gamma))),
        (Decide::Oomp, "oomp", Rule::new(Select::Static, Omp::default().order_recursive().with_gamma(gamma))),
        (Decide::Bayes, "bayes", Rule::new(Select::Static, Bayes::default().with_beta(beta))),
    ] {
        let rows = sweep(decide.rule(Select::Static, Some(beta), Some(gamma)))?;
        assert_eq!(rows, sweep(by_hand)?);
        assert!(rows[1].decide == name && rows[1].mean_measurements < 8.0);
    }
    Ok(())
}
