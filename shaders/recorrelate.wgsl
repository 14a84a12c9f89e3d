// Scores 64 atoms that are whitened already against the residuals of 16 jobs, all of one size.
// A job's words are its residual, and it has one search.

// What correlate.wgsl wrote to `kept`.
@group(0) @binding(4) var<storage> table: array<f32>;

var<workgroup> residuals: array<vec4f, DEPTH * 4u>;

fn residual(job: u32, i: u32) -> f32 {
    return number(jobs[min(job, params.jobs - 1u)].start + i);
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let size = jobs[0].size;
    let atom = params.first + 64u * group.x + lane;
    let place = min(atom - params.slab_start, params.slab_width - 1u);
    let first_job = 16u * group.y;

    var sums = mat4x4f();
    for (var top = 0u; top < size; top += DEPTH) {
        let job = first_job + 4u * (lane / DEPTH);
        let i = min(top + lane % DEPTH, size - 1u);
        residuals[lane] = vec4f(residual(job, i), residual(job + 1u, i), residual(job + 2u, i), residual(job + 3u, i));
        workgroupBarrier();
        var part = mat4x4f();
        for (var k = 0u; k < min(DEPTH, size - top); k++) {
            let rows = mat4x4f(
                residuals[k], residuals[DEPTH + k], residuals[2u * DEPTH + k], residuals[3u * DEPTH + k],
            );
            part += rows * table[(top + k) * params.slab_width + place];
        }
        sums += pinned_four(part);
        workgroupBarrier();
    }

    if atom - params.slab_start < params.slab_width {
        let norm = table[size * params.slab_width + place];
        let error = table[(size + 1u) * params.slab_width + place];
        for (var k = 0u; k < min(16u, params.jobs - first_job); k++) {
            report(first_job + k, atom, cosine_interval(sums[k / 4u][k % 4u], norm, error, size));
        }
    }
    check_loops();
}
