//! Whether intervals and p-values mean what they say, over many seeds. `--nocapture` prints the figures.

use gridloc::{
    Bus, Decide, Grid, Omp, Pmus, Problem, Result, Results, Rule, Select, Selector, Settings, Sweep, Trial, wilson,
};

use crate::support::{grid, sweep};

const SEEDS: u64 = 200;
/// That of the long runs that stand for the truth.
const OTHER_SEED: u64 = 1 << 32;

/// Reads buses in a random order. Two of them with different salts are equally good.
struct Shuffled(u64);

impl Selector for Shuffled {
    fn name(&self) -> &str {
        "shuffled"
    }

    fn select(&self, problem: &Problem, trial: &mut Trial<'_>, count: usize) -> Result<Vec<Bus>> {
        let mix = |key: u64| (key ^ (key >> 31)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let start = mix(trial.readings.seed() ^ self.0);
        let mut open = Vec::from_iter(problem.readable().iter().copied().filter(|&bus| trial.readings.is_open(bus)));
        open.sort_by_cached_key(|bus| mix(mix(start.wrapping_add(bus.index() as u64))));
        Ok(open.into_iter().take(count).collect())
    }
}

fn over_seeds(grid: &Grid, mut sweep: Sweep) -> Vec<Results> {
    let run = |seed| {
        sweep.settings.seed = seed;
        sweep.run(grid).unwrap()
    };
    (0..SEEDS).map(run).collect()
}

/// The share of the intervals that hold `truth`, and their mean width over that of ±1.96 standard deviations.
fn coverage(what: &str, truth: f64, estimates: impl Iterator<Item = (f64, [f64; 2])> + Clone) -> (f64, f64) {
    let mean = |of: &dyn Fn(f64, [f64; 2]) -> f64| {
        estimates.clone().map(|(value, interval)| of(value, interval)).sum::<f64>() / SEEDS as f64
    };
    let covered = mean(&|_, [low, high]| f64::from((low..=high).contains(&truth)));
    let width = mean(&|_, [low, high]| high - low) / (2.0 * 1.96 * mean(&|value, _| (value - truth).powi(2)).sqrt());
    println!("{what}: truth {truth:.3}, covered {covered:.3}, width {width:.2}");
    (covered, width)
}

/// Holds the first rule's accuracy and the second's lead against a run of `everything`. Returns the greater width.
fn assert_covers(what: &str, sweep: Sweep, everything: impl FnOnce(&mut Settings)) -> f64 {
    let (grid, mut long) = (grid("case118"), sweep.clone());
    (long.settings.seed, long.settings.events) = (OTHER_SEED, None);
    everything(&mut long.settings);
    let (truth, runs) = (long.run(&grid).unwrap(), over_seeds(&grid, sweep));
    let rows = runs.iter().map(|run| (run.results[0].accuracy, run.results[0].ci95));
    let leads = runs.iter().map(|run| (run.comparisons[0].difference, run.comparisons[0].ci95));
    let accuracy = coverage(&format!("{what}, accuracy"), truth.results[0].accuracy, rows);
    let lead = coverage(&format!("{what}, difference"), truth.comparisons[0].difference, leads);
    assert!(accuracy.0 >= 0.92 && lead.0 >= 0.92, "{accuracy:?} {lead:?}");
    accuracy.1.max(lead.1)
}

fn with_events(settings: &mut Settings) {
    (settings.events, settings.trials) = (Some(40), 50);
}

fn with_placements(settings: &mut Settings) {
    (settings.pmus, settings.placements, settings.trials) = (Some(Pmus::Percent(10.0)), 20, 2);
}

fn with_both(settings: &mut Settings) {
    with_placements(settings);
    (settings.events, settings.trials) = (Some(40), 10);
}

#[test]
fn sampled_events_are_covered_without_waste() {
    let sweep = sweep(&[Select::Static, Select::Adaptive], &[30], with_events);
    assert!(assert_covers("events", sweep, |settings| settings.trials = 400) <= 4.0 / 3.0);
}

/// Two of the 177 outages carry next to nothing, and most samples of 40 have neither.
#[test]
fn rare_failures_that_a_sample_misses_are_covered() {
    let sweep = sweep(&[Select::Adaptive, Select::Static], &[110], |settings| {
        (settings.events, settings.trials) = (Some(40), 20);
    });
    assert_covers("events, at 110 buses", sweep, |settings| settings.trials = 200);
}

#[test]
fn sampled_placements_are_covered_alone_and_with_events() {
    for (what, sample) in [("placements", with_placements as fn(&mut Settings)), ("both", with_both)] {
        let sweep = sweep(&[Select::Full], &[12], |settings| {
            settings.deciders = Some(vec![Decide::Bayes, Decide::Omp]);
            sample(settings);
        });
        assert_covers(what, sweep, |settings| (settings.placements, settings.trials) = (1000, 300));
    }
}

#[test]
fn two_placements_or_nearly_all_events_are_covered_too() {
    let few = sweep(&[Select::Static], &[12], |settings| {
        (settings.pmus, settings.placements, settings.trials) = (Some(Pmus::Percent(10.0)), 2, 4);
        settings.deciders = Some(vec![Decide::Omp, Decide::Bayes]);
    });
    assert_covers("two placements", few, |settings| (settings.placements, settings.trials) = (1000, 300));
    let most = sweep(&[Select::Static, Select::Adaptive], &[30], |settings| {
        (settings.events, settings.trials) = (Some(170), 3);
    });
    assert_covers("170 events", most, |settings| settings.trials = 400);
}

#[test]
fn rules_that_are_equally_good_seldom_differ() {
    let designs: [(_, fn(&mut Settings)); 4] = [
        ("all events", |settings| settings.trials = 2),
        ("events", |settings| (settings.events, settings.trials) = (Some(40), 10)),
        ("placements", with_placements),
        ("both", with_both),
    ];
    for (what, design) in designs {
        let mut sweep = sweep(&[], &[8], design);
        sweep.rules = [1, 2].map(|salt| Rule::new(Shuffled(salt), Omp::default()).with_ell(8)).into();
        let runs = over_seeds(&grid("case118"), sweep);
        assert!(runs.iter().filter(|run| run.comparisons[0].difference != 0.0).count() as u64 > SEEDS / 2);
        let differing = runs.iter().filter(|run| run.comparisons[0].p_value < 0.05).count();
        println!("equal rules, {what}: p < 0.05 for {differing} of {SEEDS}");
        assert!(differing as f64 <= 0.08 * SEEDS as f64);
    }
}

#[test]
fn every_event_at_one_placement_keeps_wilsons_interval() {
    for events in [None, Some(19), Some(500)] {
        let sweep = sweep(&[Select::Static], &[4], |settings| {
            (settings.events, settings.trials, settings.pmus) = (events, 7, Some(Pmus::Percent(50.0)));
        });
        let row = &sweep.run(&grid("case14")).unwrap().results[0];
        assert_eq!(row.ci95, wilson((row.accuracy * 133.0).round() as u64, 133));
    }
}
