// Whitens 64 atoms for one job, a = W d, and scores them against its residual.
//
// A step is 32 rows of W. An invocation holds 8 of them for 4 atoms, 16 apart.
// A job's words: the residual, a `Column` per boundary bus, a bit per near atom, the triangle of W.

struct Column {
    // The rows of `table` whose difference is this entry of d.
    slot: u32,
    parent: u32,
    // The length of this column of W.
    length: f32,
}

// For each resident bus s and atom j, T_s m_j as the sum of two f32.
@group(0) @binding(3) var<storage> table: array<vec2f>;
// For each atom, a row per entry of a, then ‖a‖², then the bound on ‖δa‖.
@group(0) @binding(6) var<storage, read_write> kept: array<f32>;

const ROWS = 32u;
const NO_PARENT = 0xffffffffu;

var<workgroup> signatures: array<vec4f, DEPTH * 16u>;
var<workgroup> whitener: array<vec4f, DEPTH * 8u>;
var<workgroup> partial: array<mat3x4f, 64>;

fn column(job: Job, k: u32) -> Column {
    let at = job.start + job.size + 3u * k;
    return Column(data[at], data[at + 1u], number(at + 2u));
}

// The leading parts of four atoms' entries, and their trailing parts.
fn gather(slot: u32, atoms: vec4u) -> mat2x4f {
    if slot == NO_PARENT {
        return mat2x4f();
    }
    let at = slot * params.slab_width + min(atoms, vec4u(params.slab_width - 1u));
    return transpose(mat4x2f(table[at.x], table[at.y], table[at.z], table[at.w]));
}

// Keeps fast-math compilers from reordering a sum across this value.
fn pinned(value: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(value) ^ vec4u(params.zero));
}

fn entry(triangle: u32, size: u32, i: u32, k: u32) -> f32 {
    if i >= size || k > i {
        return 0.0;
    }
    return number(triangle + i * (i + 1u) / 2u + k);
}

fn outer(atoms: vec4f, rows: vec4f) -> mat4x4f {
    return mat4x4f(atoms * rows.x, atoms * rows.y, atoms * rows.z, atoms * rows.w);
}

// Row i's part of four atoms' aᵀr and ‖a‖².
fn absorb(job: Job, i: u32, atoms: vec4u, entries: vec4f) -> mat2x4f {
    if i >= job.size {
        return mat2x4f();
    }
    if params.keeps != 0u {
        for (var q = 0u; q < 4u; q++) {
            if atoms[q] < params.slab_width {
                kept[i * params.slab_width + atoms[q]] = entries[q];
            }
        }
    }
    return mat2x4f(entries * number(job.start + i), entries * entries);
}

fn absorb_four(job: Job, i: u32, atoms: vec4u, rows: mat4x4f) -> mat2x4f {
    return absorb(job, i, atoms, rows[0]) + absorb(job, i + 1u, atoms, rows[1])
        + absorb(job, i + 2u, atoms, rows[2]) + absorb(job, i + 3u, atoms, rows[3]);
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = jobs[group.y];
    let steps = (job.size + ROWS - 1u) / ROWS;
    if params.step_start >= steps {
        return;
    }
    let near = job.start + 4u * job.size;
    let triangle = near + (params.width + 31u) / 32u;
    let across = lane % 16u;
    let down = lane / 16u;
    let corner = params.first - params.slab_start + 64u * group.x;
    let atoms = corner + across + vec4u(0u, 16u, 32u, 48u);

    var sums = mat2x4f();
    // Σ_k ‖W_k‖ |d_k|, which only the last step sees whole.
    var magnitude = vec4f();
    for (var block = params.step_start; block < min(steps, params.step_end); block++) {
        var upper = mat4x4f();
        var lower = mat4x4f();
        magnitude = vec4f();
        let columns = min(job.size, (block + 1u) * ROWS);
        for (var left = 0u; left < columns; left += DEPTH) {
            let depth = min(DEPTH, columns - left);
            for (var k = down; k < depth; k += 4u) {
                let source = column(job, left + k);
                let own = gather(source.slot, atoms);
                let parent = gather(source.parent, atoms);
                let difference = pinned(own[0] - parent[0]) + pinned(own[1] - parent[1]);
                signatures[16u * k + across] = difference;
                // The second term covers the 48 bits of the table and the rounding of the f64 score.
                magnitude += source.length * (abs(difference) + ULP * (abs(own[0]) + abs(parent[0])));
            }
            for (var quad = down; quad < 8u; quad += 4u) {
                let i = block * ROWS + 4u * quad;
                let k = left + across;
                whitener[DEPTH * quad + across] = vec4f(
                    entry(triangle, job.size, i, k),
                    entry(triangle, job.size, i + 1u, k),
                    entry(triangle, job.size, i + 2u, k),
                    entry(triangle, job.size, i + 3u, k),
                );
            }
            workgroupBarrier();
            var upper_part = mat4x4f();
            var lower_part = mat4x4f();
            for (var k = 0u; k < depth; k++) {
                let signature = signatures[16u * k + across];
                upper_part += outer(signature, whitener[DEPTH * 2u * down + k]);
                lower_part += outer(signature, whitener[DEPTH * (2u * down + 1u) + k]);
            }
            upper += upper_part;
            lower += lower_part;
            workgroupBarrier();
        }
        let i = block * ROWS + 8u * down;
        sums += absorb_four(job, i, atoms, upper) + absorb_four(job, i + 4u, atoms, lower);
    }
    partial[lane] = mat3x4f(sums[0], sums[1], magnitude);
    workgroupBarrier();
    check_loops();

    // From here on an invocation has one atom.
    let place = corner + lane;
    if place >= params.slab_width {
        return;
    }
    let atom = params.slab_start + place;
    let at = group.y * params.width + atom;
    let all_rows = partial[across] + partial[across + 16u] + partial[across + 32u] + partial[across + 48u];
    var products = vec2f(all_rows[0][down], all_rows[1][down]);
    if params.step_start > 0u {
        products += intervals[at];
    }
    if params.step_end < steps {
        intervals[at] = products;
        return;
    }
    let is_near = ((data[near + atom / 32u] >> (atom % 32u)) & 1u) != 0u;
    let norm = select(products.y, -1.0, is_near);
    let error = sum_error(job.size) * all_rows[2][down];
    intervals[at] = cosine_interval(products.x, norm, error, job.size);
    if params.keeps != 0u {
        kept[job.size * params.slab_width + place] = norm;
        kept[(job.size + 1u) * params.slab_width + place] = error;
    }
}
