//! Factoring, and the power flows after an event. Both backends leave these to the CPU.

use std::hint::black_box;
use std::sync::Arc;

use criterion::{BenchmarkId, Criterion};
use gridloc::bench::{Ac, Dc, Disturbance, Laplacian};
use gridloc::{Event, Grid};

use crate::{BATCHES, events_for, group};

/// The size for stages that take one event at a time.
const SINGLY: [usize; 1] = [16];
/// A step in each bus's injection, per unit, which makes the solves do what they do for noise.
const STEP: f64 = 1e-5;

pub fn bench(criterion: &mut Criterion, case: &str) {
    let grid = Arc::new(Grid::load(case).unwrap());
    let (dc, laplacian) = (Dc::new(Arc::clone(&grid)).unwrap(), Laplacian::analyse(&grid).unwrap());
    let outages = grid.lines().map(|line| Event::default().with_outage(line));
    let events: Vec<Event> = outages.filter(|event| !event.splits(&grid)).collect();
    let ac = Ac::new(&dc).unwrap();
    let disturbance = |event| Disturbance { event, injection: vec![STEP; grid.bus_count()] };

    let mut stage = |name: &str, sizes: &[usize], work: &dyn Fn(&[Disturbance<'_>])| {
        for &size in sizes {
            let count = events_for(size);
            let spread = (0..count).map(|place| &events[place * events.len() / count]);
            let batch: Vec<Disturbance<'_>> = spread.map(disturbance).collect();
            group(criterion, &format!("{name}/cpu"), count)
                .bench_function(BenchmarkId::new(case, size), |bencher| bencher.iter(|| work(black_box(&batch))));
        }
    };
    let factor = |event: &Event| drop(black_box(laplacian.factor(&grid, event).unwrap()));
    stage("analysis", &[1], &|_| drop(black_box(Laplacian::analyse(&grid).unwrap())));
    stage("factorization", &SINGLY, &|batch| batch.iter().for_each(|one| factor(one.event)));
    stage("dc-update", &BATCHES, &|batch| assert!(black_box(dc.changes(batch.to_vec())).iter().all(Result::is_ok)));
    stage("ac-lanes", &[1, 16, 256], &|batch| assert!(black_box(ac.changes(batch)).iter().any(Result::is_ok)));
    let mut singly = |name: &str, solve: &dyn Fn(&Disturbance<'_>) -> gridloc::Result<Vec<f64>>| {
        stage(name, &SINGLY, &|batch| batch.iter().for_each(|one| drop(black_box(solve(one).unwrap()))));
    };
    singly("dc-refactor", &|one| dc.refactored_changes(one));
    singly("ac-plain", &|one| ac.plain_changes(one));
}
