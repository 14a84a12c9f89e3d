//! Making the angles of an event.

use gridloc::{Bus, BusAngles, BusNumber, Error, Event, Noise, NoiseModel, Physics, Result, Simulation};

use super::case14;

#[test]
fn the_default_is_no_event_and_no_noise() -> Result<()> {
    let simulation = Simulation::default();
    let Simulation { event, injections, truth, noise, seed, .. } = simulation.clone();
    let fields: (Event, Vec<(Bus, f64)>, Physics, Noise, u64) = (event, injections, truth, noise, seed);
    assert_eq!(fields, (Event::default(), Vec::new(), Physics::Dc, Noise::new(0.0, 0.0), 0));
    let angles: Vec<BusAngles> = simulation.run(&case14())?;
    assert_eq!(angles.len(), 14);
    assert!(angles.iter().all(|bus| (bus.pre_deg - bus.post_deg).abs() < 1e-9));
    Ok(())
}

#[test]
fn an_outage_gives_the_angles_of_the_power_flow() -> Result<()> {
    let (grid, mut simulation) = (case14(), Simulation::default());
    simulation.event = Event::default().with_outage(grid.line("9-14")?);
    let BusAngles { bus, pre_deg, post_deg, .. } = simulation.run(&grid)?[13];
    let (bus, pre_deg, post_deg): (BusNumber, f64, f64) = (bus, pre_deg, post_deg);
    assert_eq!(bus, BusNumber(14));
    assert!((pre_deg + 17.188288).abs() < 1e-5 && (post_deg + 20.360614).abs() < 1e-5, "{pre_deg}, {post_deg}");
    simulation.truth = Physics::Ac;
    assert!((simulation.run(&grid)?[13].pre_deg + 16.0336).abs() < 1e-3);
    Ok(())
}

#[test]
fn injections_are_in_megawatts() -> Result<()> {
    let (grid, mut simulation) = (case14(), Simulation::default());
    let change = |simulation: &Simulation| simulation.run(&grid).map(|all| all[7].post_deg - all[7].pre_deg);
    // Bus 8 hangs on bus 7 alone, so the step crosses that one reactance.
    simulation.injections = vec![(grid.bus(BusNumber(8))?, 10.0), (grid.bus(BusNumber(7))?, -10.0)];
    assert!((change(&simulation)? - (0.1 * 0.17615_f64).to_degrees()).abs() < 1e-9);
    Ok(())
}

#[test]
fn the_seed_fixes_the_noise() -> Result<()> {
    const NOISE: Noise = Noise::new(0.02, 0.001);
    let fields: (f64, NoiseModel, f64) = (NOISE.injection, NOISE.model, NOISE.pmu_deg);
    assert_eq!(fields, (0.02, NoiseModel::Uniform, 0.001));
    assert_eq!(Noise::default(), Noise::new(0.01, 0.0));

    let run = |seed: u64, model: NoiseModel| {
        let mut simulation = Simulation::default();
        (simulation.noise, simulation.seed) = (NOISE, seed);
        simulation.noise.model = model;
        simulation.run(&case14())
    };
    assert_eq!(run(1, NoiseModel::Uniform)?, run(1, NoiseModel::Uniform)?);
    assert_ne!(run(1, NoiseModel::Uniform)?, run(2, NoiseModel::Uniform)?);
    assert_ne!(run(1, NoiseModel::Uniform)?, run(1, NoiseModel::Proportional)?);
    Ok(())
}

#[test]
fn a_negative_factor_is_invalid() -> Result<()> {
    let (grid, mut simulation) = (case14(), Simulation::default());
    simulation.event = Event::default().with_scale(grid.line("9-14")?, -1.0);
    assert!(matches!(simulation.run(&grid), Err(Error::Invalid(_))));
    Ok(())
}
