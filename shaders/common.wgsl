// What every shader starts with. Each binds its own `table` at binding 4, and `kept` at binding 7.
//
// A job is one trial's work. It has one or more searches, each for the best of the same candidates.

// One dispatch.
struct Params {
    jobs: u32,
    // Candidates per search.
    width: u32,
    // The candidates that `table` and `kept` cover.
    slab_start: u32,
    slab_width: u32,
    // The candidate of the first invocation.
    first: u32,
    // The part of a long loop to run.
    step_start: u32,
    step_end: u32,
    // Whether to fill `kept`.
    keeps: u32,
    // Where the marks and the lows start in `reply`, and where sums wait in `highs` between the parts of a loop.
    marks: u32,
    lows: u32,
    carried: u32,
    // A zero that no compiler can see through.
    zero: u32,
}

struct Job {
    // Where its words start in `data`.
    start: u32,
    // Its boundary buses, or its new readings.
    size: u32,
    first_search: u32,
    searches: u32,
    // Whether its words mark near atoms, or whether its trial is new to the device.
    flag: u32,
    // Its trial's place in `kept`.
    slot: u32,
}

struct Search {
    // Wanted: the candidates within `band` of both the `keep` best and `least`.
    keep: u32,
    band: f32,
    least: f32,
    // A candidate whose interval the CPU wants to see.
    probe: u32,
    // The first buses that count, and the residual's whole length over its length on those.
    size: u32,
    scale: f32,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage> jobs: array<Job>;
@group(0) @binding(2) var<storage> searches: array<Search>;
@group(0) @binding(3) var<storage> data: array<u32>;
// For each search and candidate, at least its exact score.
@group(0) @binding(5) var<storage, read_write> highs: array<f32>;
// Starts as zeros: a word that says whether a loop was cut, a summary for each search, a bit for each search and
// candidate, and for each search `LANES` lows. Each of those is reached by a candidate of its own.
@group(0) @binding(6) var<storage, read_write> reply: array<atomic<u32>>;

const LANES = 64u;
// The words of a summary: a score that `keep` candidates reach, one that none exceeds, and the probe's low and high.
const SUMMARY = 4u;
// The relative error of one operation, whichever way the device rounds.
const ULP = 1.1920929e-7f;
// WGSL has no infinity.
const ENDLESS = 1e38f;
const NO_CANDIDATE = vec2f(-ENDLESS, -ENDLESS);

fn number(at: u32) -> f32 {
    return bitcast<f32>(data[at]);
}

// Bits that are in the order of the numbers, and above zero.
fn ordered(value: f32) -> u32 {
    let bits = bitcast<u32>(value);
    return select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
}

// Notes a low and a high that hold a candidate's exact score between them.
fn report(search: u32, candidate: u32, interval: vec2f) {
    highs[search * params.width + candidate] = interval.y;
    let low = params.lows + search * LANES + candidate % LANES;
    if ordered(interval.x) > atomicLoad(&reply[low]) {
        atomicMax(&reply[low], ordered(interval.x));
    }
    if candidate == searches[search].probe {
        atomicStore(&reply[3u + SUMMARY * search], bitcast<u32>(interval.x));
        atomicStore(&reply[4u + SUMMARY * search], bitcast<u32>(interval.y));
    }
}

// Lavapipe gives an invocation 65,535 loop iterations in all, and then ends every loop after one turn.
fn check_loops() {
    var trace = 0u;
    for (var turn = params.zero; turn < 2u; turn++) {
        trace = 3u * trace + 1u;
    }
    if trace != 4u {
        atomicStore(&reply[0], 1u);
    }
}
