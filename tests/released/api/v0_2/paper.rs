//! `gridloc::paper`. The tests of the command run every experiment, so most have only their signatures here.

use gridloc::paper::{
    BETA, BETAS, BinaryRow, Calibration, Comparison, ELLS, ENOUGH, Estimate, LEVELS, Needed, Order, Paper, Run, Speed,
    Walk,
};
use gridloc::{Backend, Result, ResultRow, Select};

use super::rows;

const _: fn(&mut Paper) -> Result<Vec<Run>> = Paper::lines;
const _: fn(&mut Paper) -> Result<Speed> = Paper::speed;
const _: fn(&mut Paper) -> Result<Vec<Needed>> = Paper::steps;
const _: fn(&mut Paper) -> Result<[Run; 4]> = Paper::polish;
const _: fn(&Paper) -> Result<Vec<BinaryRow>> = Paper::binary;
const _: fn(&mut Paper) -> Result<Vec<Comparison>> = Paper::bayes;
const _: fn(&mut Paper) -> Result<[Run; 2]> = Paper::gains;
const _: fn(&mut Paper) -> Result<Vec<Calibration>> = Paper::confidence;

#[test]
fn the_constants_are_kept() {
    let scalars: (f64, usize, [f64; 3]) = (BETA, ENOUGH, LEVELS);
    assert_eq!(scalars, (0.05, 70, [0.6, 0.7, 0.8]));
    let (ells, betas): (&[usize], &[f64]) = (ELLS, BETAS);
    assert!(ells.contains(&5) && betas.contains(&0.01));
    let [first, second, third]: [&'static str; 3] = [Order::LookAhead, Order::Chernoff, Order::Random].map(Order::name);
    assert!(first != second && second != third && third != first);
}

#[test]
fn the_walk_finds_its_line() -> Result<()> {
    let walk: Walk = Paper::default().walk()?;
    assert_eq!((walk.grid.label(walk.line).row, walk.ell, walk.angles.len()), (17, 2, 14));
    assert_eq!(rows(&walk.answer.lines), [17]);
    Ok(())
}

#[test]
fn a_run_is_kept_and_gives_its_rows() -> Result<()> {
    let mut paper = Paper::default();
    let command: String = paper.command("info case14");
    assert_eq!(command, "gridloc info case14");
    (paper.quick, paper.seed, paper.resources.backend) = (true, 3, Backend::Cpu);
    let run: Run = paper.accuracy()?;
    let runs: &[Run] = paper.runs();
    assert!(runs.len() == 1 && runs[0].command == run.command && run.results.config.settings.seed == 3);

    let last: &ResultRow = run.row(Select::Adaptive, None);
    assert_eq!(run.rows(Select::Adaptive).clone().last(), Some(last));
    let [adaptive, by_degree]: [Estimate; 2] =
        [Select::Adaptive, Select::Static].map(|rule| run.accuracy(rule, ENOUGH));
    let row = run.row(Select::Adaptive, Some(ENOUGH));
    assert_eq!((adaptive.value, Estimate::accuracy(row).low), (row.accuracy, row.ci95[0]));
    assert_eq!(run.lead(ENOUGH).value, adaptive.value - by_degree.value);
    Ok(())
}

#[test]
fn an_estimate_decides_only_outside_its_interval() {
    let estimate: Estimate = Estimate::new(0.5_f64, [0.25, 0.75]);
    let Estimate { value, low, high } = estimate.map(|share: f64| 4.0 * share);
    assert_eq!([value, low, high], [2.0, 1.0, 3.0]);
    assert_eq!([0.1, 0.5, 0.9].map(|level| estimate.above(level)), [Some(true), None, Some(false)]);
    assert_eq!([0.1, 0.5, 0.9].map(|level| estimate.at_most(level)), [Some(false), None, Some(true)]);
}
