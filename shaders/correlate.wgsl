// Whitens 64 atoms for one job, a = W d, and scores them against each of its prefixes of the residual.
//
// A step is 32 rows of W. An invocation holds 8 of them for 4 atoms, 16 apart.
// A job's words: the residual, a `Column` per boundary bus, a bit per near atom if there are any, and W in
// panels of 8 rows, as in src/compute/triangle.rs.

struct Column {
    // The rows of `table` whose difference is this entry of d.
    slot: u32,
    parent: u32,
    // The length of this column of W.
    length: f32,
}

// For each resident bus s and atom j, T_s m_j as the sum of two f32.
@group(0) @binding(4) var<storage> table: array<vec2f>;
// For each atom, a row per entry of a, then ‖a‖², then the bound on ‖δa‖.
@group(0) @binding(7) var<storage, read_write> kept: array<f32>;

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

// Rows i to i + 3 of W, in column k.
fn entries(panels: u32, size: u32, i: u32, k: u32) -> vec4f {
    if i >= size || k > i + 3u {
        return vec4f();
    }
    let at = panels + 32u * (i / 8u) * (i / 8u + 1u) + 8u * k + i % 8u;
    return vec4f(number(at), number(at + 1u), number(at + 2u), number(at + 3u));
}

fn outer(atoms: vec4f, rows: vec4f) -> mat4x4f {
    return mat4x4f(atoms * rows.x, atoms * rows.y, atoms * rows.z, atoms * rows.w);
}

// The part of four atoms' aᵀr and ‖a‖² in rows i to i + 3, as far as they are among the first `size`.
fn products(job: Job, size: u32, i: u32, rows: mat4x4f) -> mat2x4f {
    let places = i + vec4u(0u, 1u, 2u, 3u);
    let counted = select(vec4f(), vec4f(1.0), places < vec4u(size));
    let at = job.start + min(places, vec4u(size - 1u));
    let residual = counted * vec4f(number(at.x), number(at.y), number(at.z), number(at.w));
    let squares = mat4x4f(rows[0] * rows[0], rows[1] * rows[1], rows[2] * rows[2], rows[3] * rows[3]);
    return mat2x4f(pinned(rows * residual), pinned(squares * counted));
}

fn keep(size: u32, i: u32, atoms: vec4u, four: mat4x4f) {
    var rows = four;
    for (var entry = 0u; entry < 16u; entry++) {
        if i + entry / 4u < size && atoms[entry % 4u] < params.slab_width {
            kept[(i + entry / 4u) * params.slab_width + atoms[entry % 4u]] = rows[entry / 4u][entry % 4u];
        }
    }
}

// Adds up the rows of all invocations. Each gets the three sums of one atom.
fn totals(lane: u32, sums: mat2x4f, magnitude: vec4f) -> vec3f {
    partial[lane] = mat3x4f(sums[0], sums[1], magnitude);
    workgroupBarrier();
    let across = lane % 16u;
    let all_rows = partial[across] + partial[across + 16u] + partial[across + 32u] + partial[across + 48u];
    workgroupBarrier();
    return transpose(all_rows)[lane / 16u];
}

@compute @workgroup_size(64)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = jobs[group.y];
    let steps = (job.size + ROWS - 1u) / ROWS;
    if params.step_start >= steps {
        return;
    }
    let near = job.start + 4u * job.size;
    let panels = near + job.flag * ((params.width + 31u) / 32u);
    let across = lane % 16u;
    let down = lane / 16u;
    let corner = params.first - params.slab_start + 64u * group.x;
    let atoms = corner + across + vec4u(0u, 16u, 32u, 48u);
    // The one atom that this invocation reports.
    let place = corner + lane;
    let atom = params.slab_start + place;
    let is_inside = place < params.slab_width;
    let is_near = is_inside && job.flag != 0u && ((data[near + atom / 32u] >> (atom % 32u)) & 1u) != 0u;
    let carried_at = params.carried + 2u * (group.y * params.width + atom);
    var carried = vec3f();
    if is_inside && params.step_start > 0u {
        carried = vec3f(highs[carried_at], highs[carried_at + 1u], 0.0);
    }

    var sums = mat2x4f();
    var next = job.first_search;
    let last = job.first_search + job.searches;
    while next < last && searches[next].size <= params.step_start * ROWS {
        next++;
    }
    for (var block = params.step_start; block < min(steps, params.step_end); block++) {
        var upper = mat4x4f();
        var lower = mat4x4f();
        // Σ_k ‖W_k‖ |d_k| over the columns so far.
        var magnitude = vec4f();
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
                whitener[DEPTH * quad + across] = entries(panels, job.size, block * ROWS + 4u * quad, left + across);
            }
            workgroupBarrier();
            var upper_part = mat4x4f();
            var lower_part = mat4x4f();
            for (var k = 0u; k < depth; k++) {
                let signature = signatures[16u * k + across];
                upper_part += outer(signature, whitener[DEPTH * 2u * down + k]);
                lower_part += outer(signature, whitener[DEPTH * (2u * down + 1u) + k]);
            }
            upper += pinned_four(upper_part);
            lower += pinned_four(lower_part);
            workgroupBarrier();
        }
        let i = block * ROWS + 8u * down;
        if params.keeps != 0u {
            keep(job.size, i, atoms, upper);
            keep(job.size, i + 4u, atoms, lower);
        }
        for (; next < last && searches[next].size <= columns; next++) {
            let size = searches[next].size;
            let own = sums + products(job, size, i, upper) + products(job, size, i + 4u, lower);
            let total = carried + totals(lane, own, magnitude);
            let norm = select(total.y, -1.0, is_near);
            let error = sum_error(size) * total.z;
            if is_inside {
                report(next, atom, cosine_interval(total.x * searches[next].scale, norm, error, size));
                if params.keeps != 0u {
                    kept[size * params.slab_width + place] = norm;
                    kept[(size + 1u) * params.slab_width + place] = error;
                }
            }
        }
        let part = products(job, job.size, i, upper) + products(job, job.size, i + 4u, lower);
        sums += mat2x4f(pinned(part[0]), pinned(part[1]));
    }
    if params.step_end < steps {
        let total = carried + totals(lane, sums, vec4f());
        if is_inside {
            highs[carried_at] = total.x;
            highs[carried_at + 1u] = total.y;
        }
    }
    check_loops();
}
