//! `gridloc simulate`.

use gridloc::{BusNumber, Event, FieldErrors, Grid, Noise, Physics, Pmus, Result, Simulation};
use serde_json::json;

use crate::desk::Desk;
use crate::samples::case14_with_9_14_open;
use crate::shape::{assert_holds, at};

/// `simulate` with `flags` must give the angles of the library, after whatever `set` changes.
#[track_caller]
fn assert_simulates(flags: &str, set: impl FnOnce(&mut Simulation)) -> Result<()> {
    let (grid, mut simulation) = (Grid::load("case14")?, Simulation::default());
    (simulation.event, simulation.truth) = (Event::default().with_outage(grid.line("9-14")?), Physics::Ac);
    set(&mut simulation);
    let found = Desk::new().json(&format!("simulate case14 --outage 9-14 {flags}"));
    assert_holds(&found, &json!({"angles": simulation.run(&grid)?}));
    Ok(())
}

#[test]
fn each_flag_is_the_field_of_the_library() -> Result<()> {
    let flags = "--conditions ideal --truth ac --case-error 2% --load-error 0.03 --shared-slack --reactive-limits \
        --bad-pmus 1 --pmus buses:4,9,14 --noise 1%";
    assert_simulates(flags, |simulation| {
        let errors = &mut simulation.errors;
        (errors.case_error, errors.load_error, errors.bad_pmus) = (0.02, 0.03, 1);
        (errors.shared_slack, errors.reactive_limits) = (true, true);
        simulation.pmus = Some(Pmus::Buses([4, 9, 14].map(BusNumber).into()));
        simulation.noise.injection = 0.01;
    })
}

#[test]
fn a_flag_beside_the_field_conditions_changes_one_of_them() -> Result<()> {
    let field = |simulation: &mut Simulation| {
        (simulation.errors, simulation.noise) = (FieldErrors::FIELD, Noise::new(0.01, 0.01));
    };
    assert_simulates("--conditions field", field)?;
    assert_simulates("--conditions field --shared-slack=false --reactive-limits=false --pmus 50%", |simulation| {
        field(simulation);
        (simulation.errors.shared_slack, simulation.errors.reactive_limits) = (false, false);
        simulation.pmus = Some(Pmus::Percent(50.0));
    })
}

#[test]
fn pmus_may_be_listed_in_a_file() {
    let desk = Desk::new();
    desk.write("pmus.txt", "bus\n4; 9 # two\n14\n");
    assert_eq!(at(&desk.json("simulate case14 --pmus pmus.txt"), "angles[].bus"), [4, 9, 14]);
}

#[test]
fn a_bus_beyond_a_radial_line_has_no_angle_after() {
    let desk = Desk::new();
    assert_holds(&desk.json("simulate case14 --radial 7-8")["angles"][7], &json!({"bus": 8, "post_deg": null}));
    desk.write("angles.csv", &desk.run("simulate case14 --radial 7-8"));
    assert_eq!(desk.table("angles.csv", "bus pre_deg post_deg")[7]["post_deg"], "");
}

#[test]
fn a_closing_undoes_an_outage() {
    let desk = Desk::new();
    desk.write("open.m", &case14_with_9_14_open());
    let (closing, outage) = (desk.json("simulate open.m --close 9-14"), desk.json("simulate case14 --outage 9-14"));
    let [closing, outage] = [&closing["angles"][13], &outage["angles"][13]];
    assert_holds(closing, &json!({"pre_deg": outage["post_deg"], "post_deg": outage["pre_deg"]}));
}

#[test]
fn a_line_may_be_named_by_its_circuit() {
    let desk = Desk::new();
    assert_eq!(desk.run("simulate case118 --outage 42-49:2"), desk.run("simulate case118 --outage #67"));
}

#[test]
fn a_recording_has_a_row_for_each_frame_and_its_own_defaults() {
    let (desk, command) = (Desk::new(), "simulate case14 --outage 9-14 --recording 2 --pmus buses:4,14");
    let recording = desk.run(command);
    desk.write("recording.csv", &recording);
    let frames = desk.table("recording.csv", "time_s bus4_deg bus14_deg");
    assert_eq!((frames.len(), frames[30]["time_s"].parse()), (61, Ok(1.0)));
    assert_eq!(recording, desk.run(&format!("{command} --at 1 --truth ac --noise 0.003 --pmu-noise 0.01")));
    assert_ne!(recording, desk.run(&format!("{command} --at 0.5")));
}

#[test]
fn what_does_not_suit_the_grid_is_bad_input() {
    let desk = Desk::new();
    for flags in ["--radial 9-14", "--close 9-14", "--pmus missing.txt", "--bad-pmus 99", "--recording 2 --at 3"] {
        assert_eq!(desk.pipe("", &format!("simulate case14 {flags}"), 1), "");
    }
    assert_eq!(desk.pipe("", "simulate case14 --conditions no-such-kind", 2), "");
}
