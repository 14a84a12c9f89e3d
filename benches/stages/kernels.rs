//! Each kernel inside a real sweep, of which only the kernel's calls are timed; and the whole sweep.

use std::cell::LazyCell;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion};
use gridloc::bench::stopwatch::{Laps, Stopwatch};
use gridloc::bench::{Cpu, Opening, open, prepare_on};
use gridloc::{Grid, GridInfo, Select, Shard, Study, Sweep, adapters};

use crate::{BATCHES, CASES, events_for, group};

struct Stage {
    name: &'static str,
    select: Select,
    /// For each case.
    budgets: [&'static [usize]; 2],
    /// For each case; smaller where thousands of events would take minutes or gigabytes.
    batches: [&'static [usize]; 2],
    /// The part of the sweep to count, unless it is all of it.
    lap: Option<fn(Laps) -> Duration>,
}

/// Two steps, of which the first needs no metric: one call per event.
const METRICS: Stage = Stage {
    name: "metrics",
    select: Select::Metric,
    budgets: [&[10], &[20]],
    batches: [&BATCHES; 2],
    lap: Some(|laps| laps.metrics),
};
/// The sparse kernel, with a factor for each trial.
const PURSUITS: Stage = Stage {
    name: "pursuits",
    select: Select::Random,
    budgets: [&[50], &[300]],
    lap: Some(|laps| laps.correlate),
    ..METRICS
};
const STAGES: [Stage; 5] = [
    METRICS,
    Stage { name: "exhaustive-metrics", select: Select::Exhaustive, batches: [&BATCHES, &[1, 16, 64]], ..METRICS },
    PURSUITS,
    Stage { name: "pursuits-shared", select: Select::Static, ..PURSUITS },
    Stage {
        name: "sweep",
        budgets: [&[10, 20, 30, 50, 70, 90], &[10, 20, 50, 100, 150, 200, 300]],
        select: Select::Adaptive,
        batches: [&BATCHES, &[1, 16, 256]],
        lap: None,
    },
];

pub fn bench(criterion: &mut Criterion) {
    on_backend(criterion, "cpu", &Stopwatch::new(Arc::new(Cpu)));
    match adapters().first() {
        Some(adapter) => {
            let label = if adapter.software { "software-adapter" } else { "gpu" };
            eprintln!("The {label} groups run on {}.", adapter.name);
            on_backend(criterion, label, &Stopwatch::new(open(Opening::default(), drop).unwrap()));
        }
        None => eprintln!("The gpu groups are skipped: there is no graphics adapter."),
    }
}

fn on_backend(criterion: &mut Criterion, label: &str, stopwatch: &Arc<Stopwatch>) {
    for (place, case) in CASES.into_iter().enumerate() {
        let grid = Grid::load(case).unwrap();
        for stage in &STAGES {
            for &batch in stage.batches[place] {
                let events = events_for(batch);
                // Lazy, so that benchmarks which are filtered out cost nothing.
                let study = LazyCell::new(|| study(&grid, stage.select, stage.budgets[place], events, stopwatch));
                let pass = |_| time(&study, stage, stopwatch);
                group(criterion, &format!("{}/{label}", stage.name), events).bench_function(
                    BenchmarkId::new(case, batch),
                    |bencher| {
                        LazyCell::force(&study);
                        bencher.iter_custom(|passes| (0..passes).map(pass).sum());
                    },
                );
            }
        }
    }
}

/// A sweep with `events` trials, which advance as one batch.
fn study(grid: &Grid, select: Select, budgets: &[usize], events: usize, stopwatch: &Arc<Stopwatch>) -> Study {
    let mut sweep = Sweep::default();
    let (settings, resources) = (&mut sweep.settings, &mut sweep.resources);
    (settings.select, settings.budgets) = (Some(vec![select]), Some(budgets.to_vec()));
    let outages = GridInfo::of(grid, false).unwrap().events;
    settings.trials = (1..=events).find(|draws| events.is_multiple_of(*draws) && events / draws <= outages).unwrap();
    settings.events = Some(events / settings.trials);
    (resources.threads, resources.batch) = (Some(1), Some(events));
    prepare_on(grid, &sweep, Some(stopwatch.clone())).unwrap()
}

fn time(study: &Study, stage: &Stage, stopwatch: &Stopwatch) -> Duration {
    let started = Instant::now();
    study.run(Shard::WHOLE, |_| ControlFlow::Continue(())).unwrap();
    let (whole, laps) = (started.elapsed(), stopwatch.take());
    let spent = stage.lap.map_or(whole, |lap| lap(laps));
    assert!(!spent.is_zero(), "the sweep never reached the {} kernel", stage.name);
    spent
}
