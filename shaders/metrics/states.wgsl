// What the shaders of the bus metrics share. A job is one trial's search for its best open buses.

struct Params {
    // The first workgroup of this dispatch, and a zero that no compiler can see through.
    first: u32,
    zero: u32,
    buses: u32,
    // The events to go through.
    event_start: u32,
    event_end: u32,
    // Where the marks and the lows start in `reply`.
    marks: u32,
    lows: u32,
    // Metrics this close are equal.
    band: f32,
}

// `data` starts with these.
struct Job {
    // Where its new readings start in `data`, and how many there are.
    start: u32,
    size: u32,
    // Whether its trial is new to the device, and its place in `kept`.
    is_new: u32,
    slot: u32,
    // How many of the best buses are wanted, and a bus whose interval the host wants to see.
    keep: u32,
    probe: u32,
}

// For each job and bus, at least its exact metric.
@group(0) @binding(4) var<storage, read_write> highs: array<f32>;
// For each trial and bus, from step to step: its z² − 1, or `OPEN` or `ABSENT`.
@group(0) @binding(5) var<storage, read_write> kept: array<f32>;

// `reply` holds a summary for each job, then a bit for each job and bus, and then `LANES` lows for each job, of which
// each is reached by a bus of its own. A summary is a metric that `keep` buses reach, one that none exceeds, and the
// probe's low and high.
const SUMMARY = 4u;
// WGSL has no infinity.
const ENDLESS = 1e38f;
const OPEN = -2.0f;
const ABSENT = -3.0f;
// The CPU caps z² − 1 here, so that no sum can overflow.
const LARGE = 1e30f;

fn job_at(index: u32) -> Job {
    let at = 6u * index;
    return Job(data[at], data[at + 1u], data[at + 2u], data[at + 3u], data[at + 4u], data[at + 5u]);
}

// Bits that are in the order of the numbers, and above zero.
fn ordered(value: f32) -> u32 {
    let bits = bitcast<u32>(value);
    return select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
}
