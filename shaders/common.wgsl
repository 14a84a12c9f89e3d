// What every shader starts with. Each binds its own `table` at binding 3.

// One dispatch.
struct Params {
    jobs: u32,
    // Candidates per job.
    width: u32,
    // The candidates that `table` and `kept` cover.
    slab_start: u32,
    slab_width: u32,
    // The candidate of the first invocation.
    first: u32,
    // The part of a long loop to run. Between parts, its sums wait in `intervals`.
    step_start: u32,
    step_end: u32,
    // Whether to fill `kept`.
    keeps: u32,
    // A zero that no compiler can see through.
    zero: u32,
}

struct Job {
    // Where its words start in `data`.
    start: u32,
    // Its boundary buses, or its pairs.
    size: u32,
    // Wanted: the candidates within `band` of both the `keep` best and `least`.
    keep: u32,
    band: f32,
    least: f32,
    // A candidate whose interval the CPU wants to see.
    probe: u32,
}

struct Summary {
    // At least `keep` candidates score this much.
    bound: f32,
    // None scores more than this.
    top: f32,
    probe_low: f32,
    probe_high: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> jobs: array<Job>;
@group(0) @binding(2) var<storage> data: array<u32>;
// For each job and candidate, a low and a high that hold the exact score between them.
@group(0) @binding(4) var<storage, read_write> intervals: array<vec2f>;
// A word that says whether a loop was cut, then a bit for each job and candidate.
@group(0) @binding(5) var<storage, read_write> marks: array<atomic<u32>>;

// The relative error of one operation, whichever way the device rounds.
const ULP = 1.1920929e-7f;
// WGSL has no infinity.
const ENDLESS = 1e38f;
// Past this, f32 may have overflowed.
const LARGE = 1e30f;
const NO_CANDIDATE = vec2f(-ENDLESS, -ENDLESS);
const UNKNOWN = vec2f(-ENDLESS, ENDLESS);

fn number(at: u32) -> f32 {
    return bitcast<f32>(data[at]);
}

// Lavapipe gives an invocation 65,535 loop iterations in all, and then ends every loop after one turn.
fn check_loops() {
    var trace = 0u;
    for (var turn = params.zero; turn < 2u; turn++) {
        trace = 3u * trace + 1u;
    }
    if trace != 4u {
        atomicStore(&marks[0], 1u);
    }
}
