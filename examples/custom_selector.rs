//! A selector of your own, swept beside the built-in ones: `cargo run --release --example custom_selector`.

use gridloc::{Bus, Grid, Omp, Problem, Result, Rule, Select, Selector, Sweep, Trial};

/// Reads beside the buses whose change is largest for their noise, not largest outright.
struct Surprise;

impl Selector for Surprise {
    fn name(&self) -> &str {
        "surprise"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        let (grid, readings) = (problem.grid(), trial.readings);
        let deviations = problem.deviations(readings.buses());
        let mut pull = vec![0.0f64; grid.bus_count()];
        for ((&bus, change), deviation) in readings.buses().iter().zip(readings.changes()).zip(deviations) {
            for neighbour in grid.neighbours(bus) {
                pull[neighbour.index()] = pull[neighbour.index()].max(change.abs() / deviation);
            }
        }
        // `readable` runs by falling degree, which settles the first step and all ties.
        let mut open: Vec<Bus> = problem.readable().iter().copied().filter(|&bus| readings.is_open(bus)).collect();
        open.sort_by(|a, b| pull[b.index()].total_cmp(&pull[a.index()]));
        open.truncate(count);
        Ok(open)
    }
}

fn main() -> Result<()> {
    let mut sweep = Sweep::default();
    sweep.settings.select = Some(vec![Select::Static, Select::Adaptive]);
    sweep.settings.budgets = Some(vec![30, 50, 70]);
    sweep.settings.trials = 10;
    sweep.rules.push(Rule::new(Surprise, Omp::default()).with_version("1"));
    sweep.settings.against = Some("adaptive".into());
    let results = sweep.run(&Grid::load("case118")?)?;
    for row in &results.results {
        println!("{:<9} {} buses: accuracy {:.3}", row.select, row.budget, row.accuracy);
    }
    for pair in results.comparisons.iter().filter(|pair| pair.select == "surprise") {
        println!("at {} buses: {:+.3} against adaptive, p = {:.3}", pair.budget, pair.difference, pair.p_value);
    }
    Ok(())
}
