//! Radial outages: which side is lost, and naming them from exact angles, where no noise hides a misfit.

use gridloc::{Angles, Answer, BusAngles, Change, Decide, Event, Grid, LineChange, Locate, Locator, Physics, Select};

use crate::support::{edited_case14, grid, simulate};

fn outage(grid: &Grid, line: &str) -> Event {
    Event::default().with(Change::Line(grid.line(line).unwrap(), LineChange::RadialOutage))
}

fn dark(angles: &[BusAngles]) -> Vec<u64> {
    angles.iter().filter(|bus| bus.post_deg.is_nan()).map(|bus| bus.bus.0).collect()
}

#[track_caller]
fn assert_named(locator: &mut Locator, grid: &Grid, line: &str) -> Answer {
    let answer = locator.locate(&Angles::from(&simulate(grid, &outage(grid, line), Physics::Ac)[..])).unwrap();
    assert!(answer.cause.settled && answer.cause.lines == [grid.label(grid.line(line).unwrap())], "{line}: {answer:?}");
    answer
}

/// Six buses in a row, fed from the first.
fn feeder() -> Grid {
    let bus = |number: u8| {
        let (kind, load) = if number == 1 { (3., 0.) } else { (1., 2.) };
        [number.into(), kind, load, load / 4., 0., 0., 1., 1., 0., 20., 1., 1.1, 0.9]
    };
    let branch = |from: u8| [from.into(), (from + 1).into(), 0.02, 0.05, 0., 0., 0., 0., 0., 0., 1.];
    let (buses, branches) = (Vec::from_iter((1..=6).map(bus)), Vec::from_iter((1..6).map(branch)));
    Grid::from_tables("feeder", 100., &buses, &[[1., 0., 0., 99., -99., 1., 100., 1., 99., 0.]], &branches).unwrap()
}

#[test]
fn a_feeder_loses_all_beyond_the_line_however_much_that_is() {
    let grid = feeder();
    let mut locator = Locator::new(&grid, Locate::default()).unwrap();
    for from in 1..6 {
        let (line, beyond) = (format!("{from}-{}", from + 1), Vec::from_iter(from + 1..=6));
        assert_eq!(dark(&simulate(&grid, &outage(&grid, &line), Physics::Ac)), beyond);
        let answer = assert_named(&mut locator, &grid, &line);
        assert_eq!(Vec::from_iter(answer.cause.cut_off.iter().map(|bus| bus.0)), beyond);
        assert_eq!(answer.warnings.iter().any(|warning| warning.contains("which PMUs went dark")), from == 1);
    }
}

#[test]
fn darkness_that_no_line_explains_settles_nothing() {
    let grid = grid("case14");
    let only_first = |bus: &BusAngles| (bus.bus, bus.pre_deg, if bus.bus.0 == 1 { bus.pre_deg } else { f64::NAN });
    let angles = Angles::from_pairs("dark", simulate(&grid, &Event::default(), Physics::Ac).iter().map(only_first));
    for select in [Select::Full, Select::Static, Select::Random, Select::Adaptive, Select::Metric, Select::Bayes] {
        let locate = |decide| {
            let mut options = Locate::default();
            (options.select, options.decide) = (select, decide);
            Locator::new(&grid, options).unwrap().locate(&angles)
        };
        let answer = locate(Decide::Bayes).unwrap();
        assert!(answer.measured.is_empty() && !answer.cause.settled, "{select:?}: {answer:?}");
        assert!(locate(Decide::Omp).unwrap_err().to_string().contains("omp needs two buses"));
    }
}

#[test]
fn a_reference_that_is_one_plant_among_many_is_the_side_that_is_lost() {
    let with_second_plant =
        |megawatts: f64| edited_case14(&format!("mpc.branch(2, 11) = 0; mpc.gen(2, 2) = {megawatts};")).unwrap();
    let (main_source, lesser) = (with_second_plant(40.0), with_second_plant(200.0));
    assert_eq!(dark(&simulate(&main_source, &outage(&main_source, "1-2"), Physics::Dc)), Vec::from_iter(2..=14));
    let mut simulation = gridloc::Simulation::default();
    simulation.event = outage(&lesser, "1-2");
    assert!(simulation.run(&lesser).unwrap_err().to_string().contains("would cut off the reference bus"));

    // Unless the PMUs show otherwise, as they do after a power flow with a single slack.
    let only_first = |bus: &BusAngles| (bus.bus, bus.pre_deg, if bus.bus.0 == 1 { bus.pre_deg } else { f64::NAN });
    let angles = Angles::from_pairs("dark", simulate(&lesser, &Event::default(), Physics::Ac).iter().map(only_first));
    let cause = Locator::new(&lesser, Locate::default()).unwrap().locate(&angles).unwrap().cause;
    assert!(cause.settled && cause.lines[0].row == 1 && cause.cut_off.len() == 13, "{cause:?}");
}

/// The first two cut off loads, and the others generators that held their voltage.
#[test]
fn on_the_polish_grid_the_lost_buses_no_longer_count() {
    let grid = grid("case2383wp");
    let mut locator = Locator::new(&grid, Locate::default()).unwrap();
    for line in ["#741", "#1519", "#427", "#701"] {
        assert_named(&mut locator, &grid, line);
    }
}

#[test]
fn a_line_that_carries_only_reactive_power_is_named() {
    let grid = grid("case14");
    assert_named(&mut Locator::new(&grid, Locate::default()).unwrap(), &grid, "7-8");
}
