//! Naming the event behind measured angles.

use std::path::PathBuf;

use gridloc::{
    Angles, Answer, Backend, BusAngles, BusNumber, Decide, Detect, Error, Event, LineLabel, Locate, Locator, Noise,
    Physics, Resources, Result, RunnerUp, Select, Simulation, Verdict,
};

use super::{case14, rows};

/// AC angles with the usual noise, after whatever `change` sets.
fn simulated(change: impl FnOnce(&mut Simulation)) -> Vec<BusAngles> {
    let mut simulation = Simulation::default();
    (simulation.truth, simulation.noise) = (Physics::Ac, Noise::default());
    change(&mut simulation);
    simulation.run(&case14()).unwrap()
}

fn outage(line: &str) -> Vec<BusAngles> {
    simulated(|simulation| simulation.event = Event::default().with_outage(case14().line(line).unwrap()))
}

/// Options that leave neither the model nor the noise to the defaults.
fn under_ac() -> Locate {
    let mut options = Locate::default();
    (options.model, options.noise) = (Some(Physics::Ac), Noise::new(0.01, 0.0));
    options
}

fn locate(angles: &[BusAngles], options: Locate) -> Result<Answer> {
    Locator::new(&case14(), options)?.locate(&Angles::from(angles))
}

#[test]
fn options_keep_their_types_and_defaults() {
    let Locate { select, decide, budget, ell, beta, gamma, seed, resources, .. } = Locate::default();
    let rule: (Select, Decide, Option<usize>, Option<usize>) = (select, decide, budget, ell);
    assert_eq!(rule, (Select::Full, Decide::Bayes, None, None));
    let run: (f64, Option<f64>, u64, Resources) = (beta, gamma, seed, resources);
    assert_eq!(run, (0.05, None, 0, Resources::default()));

    let Locate { noise, model, lines, max_lines, detect, event_file, prior_none, .. } = Locate::default();
    let (_, model, detect): (Noise, Option<Physics>, Detect) = (noise, model, detect);
    assert_eq!((model, detect), (None, Detect::Outage));
    let candidates: (Option<usize>, Option<usize>, Option<PathBuf>, Option<f64>) =
        (lines, max_lines, event_file, prior_none);
    assert_eq!(candidates, (None, None, None, None));

    let Resources { backend, threads, memory, batch, .. } = Resources::default();
    let resources: (Backend, Option<usize>, usize, Option<usize>) = (backend, threads, memory, batch);
    assert_eq!(resources, (Backend::Auto, None, 1 << 30, None));
}

#[test]
fn a_clear_outage_is_named() -> Result<()> {
    let answer: Answer = locate(&outage("9-14"), Locate::default())?;
    let about: (u32, String, Verdict) = (answer.schema, answer.file, answer.verdict);
    assert_eq!(about, (1, "simulation".into(), Verdict::Event));
    let (lines, equivalent): (Vec<LineLabel>, Vec<LineLabel>) = (answer.lines, answer.equivalent);
    assert_eq!(rows(&lines), [17]);
    assert!(!equivalent.contains(&lines[0]));
    let (confidence, factors): (Option<f64>, Vec<f64>) = (answer.confidence, answer.factors);
    assert!(confidence.is_some_and(|confidence| (0.0..=1.0).contains(&confidence)));
    assert!(factors.is_empty());
    let mut measured: Vec<BusNumber> = answer.measured;
    measured.sort_unstable();
    assert!(measured.into_iter().eq((2..=14).map(BusNumber)));
    Ok(())
}

#[test]
fn no_change_is_none_and_a_lost_load_is_unexplained() -> Result<()> {
    let mut locator: Locator = Locator::new(&case14(), Locate::default())?;
    let quiet = locator.locate(&Angles::from(&simulated(|simulation| simulation.noise.injection = 0.0)[..]))?;
    assert_eq!((quiet.verdict, rows(&quiet.lines)), (Verdict::None, vec![]));
    let step = (case14().bus(BusNumber(4))?, 47.8);
    let moved = locator.locate(&Angles::from(&simulated(|simulation| simulation.injections.push(step))[..]))?;
    assert_eq!(moved.verdict, Verdict::Unexplained);
    Ok(())
}

#[test]
fn angles_come_from_numbers_bytes_or_a_file() -> Result<()> {
    let changes: Vec<(BusNumber, f64)> = outage("9-14").iter().map(|at| (at.bus, at.post_deg - at.pre_deg)).collect();
    let table = changes.iter().fold("bus,delta_deg\n".to_owned(), |text, (bus, at)| text + &format!("{bus},{at}\n"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("day.csv");
    std::fs::write(&path, &table).unwrap();
    let one_silent = changes.iter().map(|&(bus, change)| (bus, if bus.0 == 3 { f64::NAN } else { change }));

    let mut locator = Locator::new(&case14(), Locate::default())?;
    let sources: [(Angles, &str, usize); 3] = [
        (Angles::from_degrees("numbers", one_silent), "numbers", 12),
        (Angles::parse("bytes", table.as_bytes())?, "bytes", 13),
        (Angles::load(&path)?, path.to_str().unwrap(), 13),
    ];
    for (angles, source, measured) in sources {
        let answer = locator.locate(&angles)?;
        assert_eq!((answer.file.as_str(), rows(&answer.lines), answer.measured.len()), (source, vec![17], measured));
    }
    let stranger = Angles::from_degrees("stranger", [(BusNumber(2), 0.0), (BusNumber(99), 1.0)]);
    assert!(matches!(locator.locate(&stranger), Err(Error::Input { .. })));
    Ok(())
}

#[test]
fn a_sequential_rule_is_replayed() -> Result<()> {
    let mut options = under_ac();
    (options.select, options.decide, options.lines) = (Select::Static, Decide::Omp, Some(1));
    (options.budget, options.ell) = (Some(4), Some(2));
    let answer = locate(&outage("4-5"), options.clone())?;
    assert_eq!(answer.measured, [4, 2, 5, 6].map(BusNumber));
    let model: Physics = answer.model;
    assert_eq!((rows(&answer.lines), answer.confidence, model), (vec![7], None, Physics::Ac));

    options.budget = Some(100);
    let warnings: Vec<String> = locate(&outage("4-5"), options.clone())?.warnings;
    assert!(!warnings.is_empty(), "a budget above the number of buses is capped with a warning");
    options.budget = Some(0);
    assert!(matches!(Locator::new(&case14(), options), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn a_reactance_change_gets_its_factor() -> Result<()> {
    let (line, mut options) = (case14().line("2-3")?, under_ac());
    options.detect = Detect::Any;
    let answer = locate(&simulated(|simulation| simulation.event = Event::default().with_scale(line, 2.0)), options)?;
    assert_eq!(rows(&answer.lines), [3]);
    assert!((1.5..2.5).contains(&answer.factors[0]), "{:?}", answer.factors);
    Ok(())
}

#[test]
fn too_few_buses_leave_alternatives() -> Result<()> {
    let mut options = under_ac();
    (options.select, options.budget, options.lines) = (Select::Static, Some(1), Some(1));
    let alternatives: Vec<RunnerUp> = locate(&outage("12-13"), options)?.alternatives;
    assert!(!alternatives.is_empty() && alternatives.is_sorted_by(|a, b| a.probability >= b.probability));
    for other in alternatives {
        let (lines, probability): (Vec<LineLabel>, f64) = (other.lines, other.probability);
        assert!(lines.len() <= 1 && (0.0..=1.0).contains(&probability));
    }
    Ok(())
}
