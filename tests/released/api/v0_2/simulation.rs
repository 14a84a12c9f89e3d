//! Other kinds of event, the errors of a real grid, many events at once, and recordings.

use gridloc::{
    BusAngles, BusChange, BusNumber, Change, Error, Event, FieldErrors, Grid, LineChange, Noise, Physics, Pmus,
    RecordedFrame, Result, Simulation, Simulator,
};

use super::{case14, numbers, open_case14, outage_of_9_14};

fn after(grid: &Grid, event: Event) -> Result<Vec<BusAngles>> {
    let mut simulation = Simulation::default();
    simulation.event = event;
    simulation.run(grid)
}

/// The largest difference between the angles after two events, in degrees.
fn gap(one: &[BusAngles], other: &[BusAngles]) -> f64 {
    one.iter().zip(other).map(|(one, other)| (one.post_deg - other.post_deg).abs()).fold(0.0, f64::max)
}

#[test]
fn the_default_is_the_case_itself_with_every_pmu() {
    let Simulation { errors, pmus, .. } = Simulation::default();
    assert_eq!((errors, pmus), (FieldErrors::default(), None));
    assert_eq!((errors.case_error, errors.load_error, errors.bad_pmus), (0.0, 0.0, 0));
    assert_eq!((errors.shared_slack, errors.reactive_limits), (false, false));
}

#[test]
fn a_lost_generator_or_load_is_a_step_of_its_size() -> Result<()> {
    let grid = case14();
    for (number, loss, megawatts) in [(2, BusChange::GeneratorLoss, -40.0), (3, BusChange::LoadLoss, 94.2)] {
        let bus = grid.bus(BusNumber(number))?;
        let at_bus = |change| after(&grid, Event::default().with(Change::Bus(bus, change)));
        assert!(gap(&at_bus(loss)?, &at_bus(BusChange::Step(megawatts))?) < 1e-9);
        assert!(gap(&at_bus(loss)?, &after(&grid, Event::default())?) > 1.0);
    }
    Ok(())
}

#[test]
fn a_radial_outage_darkens_the_buses_beyond() -> Result<()> {
    let grid = case14();
    let angles = after(&grid, Event::default().with(Change::Line(grid.line("7-8")?, LineChange::RadialOutage)))?;
    let dark: Vec<BusNumber> = angles.iter().filter(|at| at.post_deg.is_nan()).map(|at| at.bus).collect();
    assert_eq!(dark, [BusNumber(8)]);
    Ok(())
}

#[test]
fn a_closing_undoes_an_outage() -> Result<()> {
    let grid = open_case14();
    let closing = Change::Line(grid.open_lines().next().unwrap(), LineChange::Closing);
    assert!(gap(&after(&grid, Event::default().with(closing))?, &after(&case14(), Event::default())?) < 1e-9);
    Ok(())
}

#[test]
fn each_error_of_the_field_moves_the_angles() -> Result<()> {
    let run = |set: fn(&mut FieldErrors)| {
        let mut simulation = Simulation::default();
        (simulation.event, simulation.truth) = (outage_of_9_14(), Physics::Ac);
        simulation.injections.push((case14().bus(BusNumber(3))?, -20.0));
        set(&mut simulation.errors);
        simulation.run(&case14())
    };
    let errors: [fn(&mut FieldErrors); 5] = [
        |errors| errors.case_error = 0.05,
        |errors| errors.load_error = 0.1,
        |errors| errors.shared_slack = true,
        |errors| errors.reactive_limits = true,
        |errors| errors.bad_pmus = 1,
    ];
    for (place, set) in errors.into_iter().enumerate() {
        assert!(gap(&run(set)?, &run(|_| ())?) > 1e-3, "error {place}");
    }
    Ok(())
}

#[test]
fn only_buses_with_a_pmu_have_angles() -> Result<()> {
    let buses = |pmus: Pmus| -> Result<Vec<BusNumber>> {
        let mut simulation = Simulation::default();
        simulation.pmus = Some(pmus);
        Ok(simulation.run(&case14())?.iter().map(|at| at.bus).collect())
    };
    let folder = tempfile::tempdir().unwrap();
    let list = folder.path().join("pmus.txt");
    std::fs::write(&list, "bus\n14\n4, 9\n").unwrap();
    assert_eq!(buses(Pmus::Buses(numbers(&[14, 4, 9])))?, numbers(&[4, 9, 14]));
    assert_eq!(buses(Pmus::File(list))?, numbers(&[4, 9, 14]));
    assert_eq!(buses(Pmus::Percent(50.0))?.len(), 7);
    assert!(matches!(buses(Pmus::Percent(0.0)), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn a_simulator_spares_the_other_events_of_one_that_fails() -> Result<()> {
    let (grid, simulation) = (case14(), Simulation::default());
    let events = [Event::default().with_outage(grid.line("7-8")?), outage_of_9_14()];
    let checks: [Result<()>; 2] = events.each_ref().map(|event| simulation.check(&grid, event));
    assert!(matches!(checks, [Err(Error::Invalid(_)), Ok(())]));

    let simulator: Simulator = simulation.simulator(&grid)?;
    assert_eq!(simulator.buses().len(), 14);
    assert!(simulator.buses().eq((1..=14).map(BusNumber)));
    let mut angles: Vec<Result<Vec<BusAngles>>> = simulator.run(&events, 0_u64);
    assert!(gap(&angles.remove(1)?, &after(&grid, outage_of_9_14())?) < 1e-9);
    assert!(matches!(angles[..], [Err(Error::Invalid(_))]));
    Ok(())
}

#[test]
fn the_draw_fixes_the_noise_of_a_simulator() -> Result<()> {
    let mut simulation = Simulation::default();
    simulation.noise = Noise::default();
    let (simulator, events) = (simulation.simulator(&case14())?, [outage_of_9_14(), outage_of_9_14()]);
    let from = |draw: u64| simulator.run(&events, draw).into_iter().collect::<Result<Vec<_>>>();
    assert_eq!(from(0)?[1], from(1)?[0]);
    assert_ne!(from(0)?[0], from(1)?[0]);
    Ok(())
}

#[test]
fn a_recording_has_thirty_frames_a_second_and_outlives_its_simulation() -> Result<()> {
    fn owned(frames: impl Iterator<Item = RecordedFrame> + 'static) -> Vec<RecordedFrame> {
        frames.collect()
    }
    let (grid, mut simulation) = (case14(), Simulation::default());
    simulation.event = outage_of_9_14();
    let frames = owned(simulation.record(&grid, 2.0_f64, 1.0_f64)?);
    assert_eq!((frames.len(), frames[30].seconds, frames[30].angles[13].0), (61, 1.0, 14));

    let lag_of_bus_14 = |frame: &RecordedFrame| (frame.angles[0].1 - frame.angles[13].1).rem_euclid(360.0);
    assert!((lag_of_bus_14(&frames[29]) - 17.188288).abs() < 1e-3);
    assert!((lag_of_bus_14(&frames[30]) - 20.360614).abs() < 1e-3);
    assert!(matches!(simulation.record(&grid, 2.0, 3.0), Err(Error::Invalid(_))));
    Ok(())
}
