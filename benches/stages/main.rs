//! Every stage of a sweep on one thread, in events per second: `cargo bench --bench stages`.
//!
//! Names are `STAGE/BACKEND/CASE/EVENTS`, so `cargo bench --bench stages -- pursuits/cpu` runs
//! a few. `cargo test --bench stages` runs each once, on a few events.

mod flows;
mod kernels;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};

const CASES: [&str; 2] = ["case118", "case2383wp"];
const BATCHES: [usize; 3] = [16, 256, 4096];

/// The group of one stage on one backend, for the next benchmarks of `events` events each.
fn group<'a>(criterion: &'a mut Criterion, name: &str, events: usize) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(events as u64));
    group
}

/// The events to run for a batch of this size: one in 64, unless criterion is measuring.
fn events_for(batch: usize) -> usize {
    let given = |flag: &str| std::env::args().any(|arg| arg == flag);
    if given("--bench") && !given("--test") { batch } else { batch.div_ceil(64) }
}

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2))
        .configure_from_args();
    CASES.into_iter().for_each(|case| flows::bench(&mut criterion, case));
    kernels::bench(&mut criterion);
    criterion.final_summary();
}
