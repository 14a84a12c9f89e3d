//! Many events at once, PMUs from a list, and buses that switches join.

use gridloc::{Angles, BusNumber, Error, Event, Grid, Locate, Locator, Noise, Physics, Pmus, Simulation};

#[test]
fn a_draw_is_the_same_in_any_batch_and_a_bad_event_spares_the_rest() {
    let (grid, mut simulation) = (Grid::load("case14").unwrap(), Simulation::default());
    simulation.noise = Noise::new(0.01, 0.01);
    let events: Vec<Event> = grid.lines().map(|line| Event::default().with_outage(line)).collect();
    let simulator = simulation.simulator(&grid).unwrap();
    let all = simulator.run(&events, 0);
    assert_eq!(all.len(), 20);
    for (draw, (event, together)) in events.iter().zip(&all).enumerate() {
        assert_eq!(matches!(together, Err(Error::Invalid(_))), event.splits(&grid));
        let alone = |draw: usize| simulator.run(std::slice::from_ref(event), draw as u64).remove(0).ok();
        assert_eq!(alone(draw).as_ref(), together.as_ref().ok());
        assert!(together.is_err() || alone(draw + 1) != alone(draw));
    }
}

#[test]
fn a_list_of_pmus_parses_and_is_stored_whole() {
    let (grid, mut simulation) = (Grid::load("case14").unwrap(), Simulation::default());
    let pmus: Pmus = "buses:14, 4,9".parse().unwrap();
    assert_eq!(serde_json::to_string(&pmus).unwrap(), "\"buses:14,4,9\"");
    assert!(["buses:", "buses:4,x"].iter().all(|text| text.parse::<Pmus>().is_err()));
    simulation.pmus = Some(pmus);
    assert_eq!(Vec::from_iter(simulation.run(&grid).unwrap().iter().map(|angles| angles.bus.0)), [4, 9, 14]);
}

#[test]
fn a_fused_bus_stands_in_for_a_silent_one() {
    let (grid, mut simulation) = (Grid::load("case14").unwrap(), Simulation::default());
    (simulation.event, simulation.truth) = (Event::default().with_outage(grid.line("9-14").unwrap()), Physics::Ac);
    let rows = simulation.run(&grid).unwrap();
    let renamed = |bus: BusNumber| if bus.0 == 14 { BusNumber(99) } else { bus };
    let moved = rows.iter().map(|row| (renamed(row.bus), row.pre_deg, row.post_deg));
    let angles = Angles::from_pairs("simulation", [(BusNumber(14), 0.0, f64::NAN)].into_iter().chain(moved));
    let fused = angles.fused(|bus| if bus.0 == 99 { BusNumber(14) } else { bus });
    let mut locator = Locator::new(&grid, Locate::default()).unwrap();
    assert_eq!(locator.locate(&fused).unwrap(), locator.locate(&Angles::from(&rows[..])).unwrap());
}
