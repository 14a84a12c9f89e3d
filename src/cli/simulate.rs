//! `gridloc simulate`.

use std::path::PathBuf;

use gridloc::{BusAngles, BusNumber, Change, Grid, LineChange, Noise, Physics, RecordedFrame, Simulation};
use gridloc::{LineName, SCHEMA};
use serde_json::json;

use super::flags::{CASE_HELP, WorldFlags};
use super::output::{self, Failure, Outcome};

const EXAMPLES: &str = "\
Examples:
  gridloc simulate case14 --outage 9-14
  gridloc simulate case118 --outage '#36' --outage '#38' --truth ac --noise 0.01
  gridloc simulate case118 --scale 23-25=1.5 --truth ac
  gridloc simulate case118 --inject 10=-100 --truth ac > step.csv
  gridloc simulate case118 --outage 23-25 --conditions field --pmus 30%
  gridloc simulate case118 --outage 23-25 --recording 20

LINE is two bus numbers in either order (9-14), perhaps with a circuit (9-14:2), or a branch row from 1 (#17).";

/// Print every bus's angle before and after an event, as CSV
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("noise", |noise| noise.help("Standard deviation of injections, as a share of the mean absolute injection [default: 0]")))]
pub struct Args {
    #[arg(help = CASE_HELP)]
    case: PathBuf,
    /// Take a line out; may be repeated
    #[arg(long, value_name = "LINE")]
    outage: Vec<LineName>,
    /// Take a radial line out; the buses beyond it get no angle after
    #[arg(long, value_name = "LINE")]
    radial: Option<LineName>,
    /// Close a line that the case has open; may be repeated
    #[arg(long, value_name = "LINE")]
    close: Vec<LineName>,
    /// Multiply a line's reactance; may be repeated
    #[arg(long, value_name = "LINE=FACTOR", value_parser = assignment::<LineName>)]
    scale: Vec<(LineName, f64)>,
    /// Step a bus's injection (negative: a lost generator); may be repeated
    #[arg(long, value_name = "BUS=MW", value_parser = assignment::<u64>)]
    inject: Vec<(u64, f64)>,
    /// Fixes the noise
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print a recording of this length instead: 30 frames a second, with drift but no dynamics; it changes the
    /// defaults to --truth ac, --noise 0.003 and --pmu-noise 0.01
    #[arg(long, value_name = "SECONDS", conflicts_with = "json", allow_hyphen_values = true)]
    recording: Option<f64>,
    /// The time of the event in the recording [default: half way]
    #[arg(long, value_name = "SECONDS", requires = "recording", allow_hyphen_values = true)]
    at: Option<f64>,
    /// Print JSON instead
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    world: WorldFlags,
}

fn assignment<T: std::str::FromStr<Err: std::fmt::Display>>(text: &str) -> Result<(T, f64), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a number")?;
    let number = value.trim().parse().map_err(|_| format!("`{value}` is not a number"))?;
    Ok((name.trim().parse().map_err(|error| format!("`{name}`: {error}"))?, number))
}

impl Args {
    pub fn simulation(&self, grid: &Grid) -> Outcome<Simulation> {
        let mut simulation = Simulation::default();
        let mut world =
            self.world.settings(if self.recording.is_some() { Noise::new(0.003, 0.01) } else { Noise::new(0.0, 0.0) });
        if self.recording.is_some() {
            world.truth = self.world.truth.unwrap_or(Physics::Ac);
        }
        (simulation.truth, simulation.noise, simulation.seed) = (world.truth, world.noise, self.seed);
        (simulation.errors, simulation.pmus) = (world.errors, world.pmus);
        if let Some(name) = &self.radial {
            simulation.event = simulation.event.with(Change::Line(grid.find_line(name)?, LineChange::RadialOutage));
        }
        for name in &self.close {
            simulation.event = simulation.event.with(Change::Line(grid.find_open_line(name)?, LineChange::Closing));
        }
        for name in &self.outage {
            simulation.event = simulation.event.with_outage(grid.find_line(name)?);
        }
        for (name, factor) in &self.scale {
            if *factor == 0.0 {
                return Err(Failure::Message(format!(
                    "--scale {name}=0: the factor must be above 0; --outage takes a line out"
                )));
            }
            simulation.event = simulation.event.with_scale(grid.find_line(name)?, *factor);
        }
        for &(number, megawatts) in &self.inject {
            simulation.injections.push((grid.bus(BusNumber(number))?, megawatts));
        }
        Ok(simulation)
    }

    pub fn run(self) -> Outcome {
        let grid = Grid::load(&self.case)?;
        output::warn(grid.warnings());
        let simulation = self.simulation(&grid)?;
        if let Some(seconds) = self.recording {
            return print_recording(simulation.record(&grid, seconds, self.at.unwrap_or(seconds / 2.0))?);
        }
        let angles = simulation.run(&grid)?;

        if self.json {
            return output::json(&json!({"schema": SCHEMA, "angles": angles}), false);
        }
        let row = |BusAngles { bus, pre_deg, post_deg, .. }: &BusAngles| {
            format!("{bus},{pre_deg:.12},{post_deg:.12}\n").replace("NaN", "")
        };
        output::print(&angles.iter().map(row).fold("bus,pre_deg,post_deg\n".to_owned(), |text, row| text + &row))
    }
}

fn print_recording(frames: impl Iterator<Item = RecordedFrame>) -> Outcome {
    for (number, frame) in frames.enumerate() {
        if number == 0 {
            let names: Vec<String> = frame.angles.iter().map(|(bus, _)| format!("bus{bus}_deg")).collect();
            output::print(&format!("time_s,{}\n", names.join(",")))?;
        }
        let cells: Vec<String> = frame.angles.iter().map(|(_, angle)| format!("{angle:.4}")).collect();
        output::print(&format!("{},{}\n", frame.stamp, cells.join(",")).replace("NaN", ""))?;
    }
    Ok(())
}
