//! `gridloc simulate`.

use gridloc::{BusNumber, Event, Grid, Noise, NoiseModel, Physics, Result, Simulation};
use serde_json::json;

use crate::desk::Desk;
use crate::shape::Kind::{Count, Number};
use crate::shape::{assert_holds, assert_kinds};

#[test]
fn the_default_is_a_table_of_dc_angles_without_noise() {
    let desk = Desk::new();
    desk.write("angles.csv", &desk.run("simulate case14 --outage 9-14"));
    let rows = desk.table("angles.csv", "bus pre_deg post_deg");
    let last = ["bus", "pre_deg", "post_deg"].map(|column| rows[13][column].parse::<f64>().unwrap());
    assert_eq!((rows.len(), last.map(|number| (number * 1e4).round())), (14, [14e4, -171_883.0, -203_606.0]));
}

#[test]
fn each_flag_is_the_field_of_the_library() -> Result<()> {
    let found = Desk::new().json(
        "simulate case14 --outage 14-9 --outage #4 --scale 2-3=1.5 --scale #11=2 --inject 10=-5 --inject 12=3 \
         --truth ac --seed 3 --noise 0.02 --noise-model proportional --pmu-noise 0.01",
    );
    assert_kinds(&found, &[(Count, "angles[].bus"), (Number, "angles[].pre_deg angles[].post_deg")]);

    let (grid, mut simulation) = (Grid::load("case14")?, Simulation::default());
    let outages = Event::default().with_outage(grid.line("9-14")?).with_outage(grid.line("#4")?);
    simulation.event = outages.with_scale(grid.line("2-3")?, 1.5).with_scale(grid.line("#11")?, 2.0);
    simulation.injections = vec![(grid.bus(BusNumber(10))?, -5.0), (grid.bus(BusNumber(12))?, 3.0)];
    (simulation.truth, simulation.seed, simulation.noise) = (Physics::Ac, 3, Noise::new(0.02, 0.01));
    simulation.noise.model = NoiseModel::Proportional;
    assert_holds(&found, &json!({"schema": 1, "angles": simulation.run(&grid)?}));
    Ok(())
}
