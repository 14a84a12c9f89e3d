//! What an answer says of causes other than outages, of PMUs and of noise. Each event here is beyond doubt.

use gridloc::{
    Angles, Answer, BusAngles, BusChange, BusNumber, CauseKind, Change, Decide, Detect, DeviceKind, Estimate, Event,
    Grid, LineChange, Locate, Locator, Noise, Omp, Physics, Result, Rule, Select, Simulation, Verdict,
};

use super::{case14, open_case14, outage_of_9_14, rows};

fn simulated(grid: &Grid, event: Event) -> Vec<BusAngles> {
    let mut simulation = Simulation::default();
    (simulation.event, simulation.truth, simulation.noise) = (event, Physics::Ac, Noise::new(0.003, 0.001));
    simulation.run(grid).unwrap()
}

fn locate(grid: &Grid, event: Event, options: Locate) -> Result<Answer> {
    Locator::new(grid, options)?.locate(&Angles::from(&simulated(grid, event)[..]))
}

fn after(grid: &Grid, change: Change) -> Result<Answer> {
    locate(grid, Event::default().with(change), Locate::default())
}

#[test]
fn an_outage_is_a_cause_and_has_its_evidence() -> Result<()> {
    let Answer { cause, other_causes, evidence, measured, suspect_pmus, dark_pmus, .. } =
        locate(&case14(), outage_of_9_14(), Locate::default())?;
    assert_eq!((cause.kind, rows(&cause.lines), cause.settled), (CauseKind::Outage, vec![17], true));
    assert_eq!((cause.bus, cause.mw, cause.device), (None, None, None));
    assert!(cause.probability.is_some_and(|probability| (0.95..=1.0).contains(&probability)));
    assert!(cause.cut_off.is_empty() && suspect_pmus.is_empty() && dark_pmus.is_empty());
    assert!(other_causes.iter().all(|other| !other.settled));

    assert!(measured.iter().all(|&bus| evidence.iter().any(|one| one.bus == bus)));
    let bus_14 = evidence.iter().find(|one| one.bus == BusNumber(14)).unwrap();
    assert!(bus_14.measured_deg < -1.0 && (bus_14.predicted_deg.unwrap() - bus_14.measured_deg).abs() < 0.5);
    Ok(())
}

#[test]
fn no_change_is_a_cause_too() -> Result<()> {
    let cause = locate(&case14(), Event::default(), Locate::default())?.cause;
    assert_eq!((cause.kind, rows(&cause.lines), cause.bus), (CauseKind::None, vec![], None));
    Ok(())
}

#[test]
fn a_lost_load_is_a_step_up() -> Result<()> {
    let grid = case14();
    let Answer { cause, verdict, .. } = after(&grid, Change::Bus(grid.bus(BusNumber(3))?, BusChange::LoadLoss))?;
    assert_eq!((cause.kind, cause.bus, cause.settled), (CauseKind::Injection, Some(BusNumber(3)), true));
    assert_eq!((verdict, rows(&cause.lines)), (Verdict::Unexplained, vec![]));
    assert!((80.0..110.0).contains(&cause.mw.unwrap()), "{cause:?}");
    let device = cause.device.unwrap();
    assert_eq!((device.kind, device.row, device.mw.round()), (DeviceKind::Load, None, 94.0));
    Ok(())
}

#[test]
fn a_lost_generator_is_a_step_down() -> Result<()> {
    let grid = case14();
    let cause = after(&grid, Change::Bus(grid.bus(BusNumber(2))?, BusChange::GeneratorLoss))?.cause;
    assert_eq!((cause.kind, cause.bus), (CauseKind::Injection, Some(BusNumber(2))));
    assert!((-50.0..-30.0).contains(&cause.mw.unwrap()), "{cause:?}");
    let device = cause.device.unwrap();
    assert_eq!((device.kind, device.row, device.mw.round()), (DeviceKind::Generator, Some(2), 40.0));
    Ok(())
}

#[test]
fn an_outage_may_come_with_a_step() -> Result<()> {
    let grid = case14();
    let both = outage_of_9_14().with(Change::Bus(grid.bus(BusNumber(3))?, BusChange::LoadLoss));
    let cause = locate(&grid, both, Locate::default())?.cause;
    assert_eq!((cause.kind, rows(&cause.lines), cause.bus), (CauseKind::Outage, vec![17], Some(BusNumber(3))));
    Ok(())
}

#[test]
fn a_radial_outage_lists_the_buses_cut_off() -> Result<()> {
    let grid = case14();
    let Answer { cause, dark_pmus, .. } = after(&grid, Change::Line(grid.line("7-8")?, LineChange::RadialOutage))?;
    assert_eq!((cause.kind, rows(&cause.lines)), (CauseKind::Outage, vec![14]));
    assert_eq!([cause.cut_off, dark_pmus], [[BusNumber(8)]; 2]);
    Ok(())
}

#[test]
fn a_closing_is_named() -> Result<()> {
    let grid = open_case14();
    let answer = after(&grid, Change::Line(grid.open_lines().next().unwrap(), LineChange::Closing))?;
    assert_eq!((answer.cause.kind, rows(&answer.cause.lines)), (CauseKind::Closing, vec![17]));
    assert_eq!(answer.verdict, Verdict::Unexplained);
    Ok(())
}

#[test]
fn a_changed_reactance_is_named() -> Result<()> {
    let (grid, mut options) = (case14(), Locate::default());
    options.detect = Detect::Any;
    let cause = locate(&grid, Event::default().with_scale(grid.line("2-3")?, 2.0), options)?.cause;
    assert_eq!((cause.kind, rows(&cause.lines)), (CauseKind::Reactance, vec![3]));
    Ok(())
}

#[test]
fn a_pmu_that_jumps_is_a_suspect() -> Result<()> {
    let jump = |at: &BusAngles| if at.bus == BusNumber(5) { 4.0 } else { 0.0 };
    let angles = simulated(&case14(), outage_of_9_14());
    let pairs = Angles::from_pairs("pairs", angles.iter().map(|at| (at.bus, at.pre_deg, at.post_deg + jump(at))));
    let answer = Locator::new(&case14(), Locate::default())?.locate(&pairs)?;
    assert_eq!((answer.file.as_str(), rows(&answer.cause.lines)), ("pairs", vec![17]));
    assert_eq!(answer.suspect_pmus, [BusNumber(5)]);
    Ok(())
}

#[test]
fn fused_buses_count_as_their_node() -> Result<()> {
    let angles = simulated(&case14(), outage_of_9_14());
    let renamed = angles.iter().map(|at| (BusNumber(at.bus.0 + 100), at.pre_deg, at.post_deg));
    let fused: Angles = Angles::from_pairs("pairs", renamed).fused(|bus: BusNumber| BusNumber(bus.0 - 100));
    assert_eq!(rows(&Locator::new(&case14(), Locate::default())?.locate(&fused)?.lines), [17]);
    Ok(())
}

#[test]
fn levels_that_are_given_are_kept() -> Result<()> {
    let mut options = Locate::default();
    assert_eq!((options.estimate, options.case_error), (None, None));
    (options.noise, options.case_error) = (Noise::new(0.02, 0.005), Some(0.03));
    options.estimate = Some(Estimate { injection: false, pmu: false });
    let given = locate(&case14(), outage_of_9_14(), options.clone())?.noise;
    assert_eq!([given.injection, given.pmu_deg, given.case_error].map(|level| (level * 1e6).round()), [2e4, 5e3, 3e4]);

    (options.noise.injection, options.estimate) = (0.5, Some(Estimate { injection: true, pmu: false }));
    assert!(locate(&case14(), outage_of_9_14(), options)?.noise.injection < 0.1);
    Ok(())
}

#[test]
fn a_pursuit_gives_a_cause_without_a_probability() -> Result<()> {
    let (grid, mut options) = (case14(), Locate::default());
    (options.decide, options.lines) = (Decide::Oomp, Some(1));
    let cause = locate(&grid, outage_of_9_14(), options)?.cause;
    assert_eq!((cause.kind, rows(&cause.lines), cause.probability), (CauseKind::Outage, vec![17], None));
    Ok(())
}

#[test]
fn a_rule_takes_the_place_of_select_and_decide() -> Result<()> {
    let (grid, mut options) = (case14(), Locate::default());
    (options.budget, options.lines) = (Some(2), Some(1));
    let mut locator: Locator = Locator::with_rule(&grid, options, Rule::new(Select::Static, Omp::default()))?;
    let answer = locator.locate(&Angles::from(&simulated(&grid, outage_of_9_14())[..]))?;
    assert_eq!((answer.measured, answer.confidence), (vec![BusNumber(4), BusNumber(2)], None));
    Ok(())
}
