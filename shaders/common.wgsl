// What every shader starts with. Each kernel adds its `Params`, and its working memory from binding 4 on.

@group(0) @binding(0) var<uniform> params: Params;
// What the host sends with each batch, and what it has sent once.
@group(0) @binding(1) var<storage> data: array<u32>;
@group(0) @binding(2) var<storage> table: array<u32>;
// Starts as zeros. Its first word says whether a loop was cut.
@group(0) @binding(3) var<storage, read_write> reply: array<atomic<u32>>;

// The invocations of a workgroup.
const LANES = 64u;
// The relative error of one operation in f32, whichever way the device rounds.
const ULP = 1.1920929e-7f;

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
