// What the device keeps of each trial between its steps.

// For each trial and bus: its z² − 1, or `OPEN` or `ABSENT`.
@group(0) @binding(7) var<storage, read_write> kept: array<f32>;

const OPEN = -2.0f;
const ABSENT = -3.0f;
// The CPU caps z² − 1 here, so that no sum can overflow.
const LARGE = 1e30f;
