// The exact scores of one worker's contenders. Each takes a forward solve along the path from its line to the root,
// as in src/compute/cpu/sparse.rs.

fn parent_of(node: u32) -> u32 {
    return select(row_of(diagonal_of(node) + 1u), params.nodes, diagonal_of(node) + 1u == diagonal_of(node + 1u));
}

fn path_at(node: u32) -> Pair {
    return Pair(inverse[on_path(node, 0u)], inverse[on_path(node, 1u)]);
}

fn set_path(node: u32, value: Pair) {
    inverse[on_path(node, 0u)] = value.mu;
    inverse[on_path(node, 1u)] = value.x;
}

struct Products {
    // aᵀy and ‖a‖².
    correlation: Real,
    norm: Real,
}

fn along_path(atom: u32) -> Products {
    let ends = ends_of(atom);
    for (var node = min(ends.x, ends.y); node < params.nodes; node = parent_of(node)) {
        set_path(node, Pair(exactly(f32(ends.x == node) - f32(ends.y == node)), Real()));
    }
    var sums = Products();
    for (var node = min(ends.x, ends.y); node < params.nodes; node = parent_of(node)) {
        let side = path_at(node);
        let solved = apply(factor_at(diagonal_of(node)), side);
        sums.correlation = add(sums.correlation, product(side, forwarded_at(0u, node)));
        sums.norm = add(sums.norm, product(side, solved));
        for (var block = diagonal_of(node) + 1u; block < diagonal_of(node + 1u); block++) {
            set_path(row_of(block), less(path_at(row_of(block)), apply(factor_at(block), solved)));
        }
    }
    return sums;
}

// Σ |s_j| over the transfers that fit best once the atom joins with this weight, by back substitution.
fn total_transfer(atom: u32, weight: Real) -> f32 {
    var transfers: array<Real, MOST_ATOMS>;
    var sum = abs(rough(weight));
    for (var later = params.step; later > 0u; later--) {
        let step = later - 1u;
        var spanned = multiply(correlation(later, atom), weight);
        for (var other = later; other < params.step; other++) {
            spanned = add(spanned, multiply(correlation(later, taken(other)), transfers[other]));
        }
        transfers[step] = add(inverse[of_step(step, 1u)], -multiply(spanned, inverse[of_step(step, 0u)]));
        sum += abs(rough(transfers[step]));
    }
    return sum;
}

fn settle(place: u32) {
    let atom = atomicLoad(&reply[listed(params.nodes + place)]);
    let sums = along_path(atom);
    let along = select(correlation(0u, atom), sums.correlation, params.step == 0u);
    let outside = add(sums.norm, -inside(atom));
    let norm = max(rough(sums.norm), 0.5 * BLIND);
    // The relative errors of the divisor and of the correlation.
    let of_divisor = blur() * inverseSqrt(norm) * norm / max(rough(outside), 0.5 * INSIDE * norm);
    let of_correlation = blur() * sqrt(first_energy()) / max(abs(rough(along)), FAINT);
    let edges = abs(vec2f(norm / BLIND, rough(outside) / (INSIDE * norm)) - 1.0);
    var score = Real();
    var transfer = 0.0;
    if norm >= BLIND && rough(outside) >= INSIDE * norm {
        let weight = multiply(along, reciprocal(outside));
        score = multiply(weight, along);
        transfer = select(0.0, total_transfer(atom, weight), params.recursive * params.step > 0u);
    }
    if min(edges.x, edges.y) < of_divisor + band() {
        atomicStore(&reply[answer(STATUS)], TOO_CLOSE);
    }
    inverse[of_contender(place, 0u)] = score;
    inverse[of_contender(place, 1u)] = exactly(min(of_divisor + of_correlation, 1.0));
    inverse[of_contender(place, 2u)] = exactly(transfer);
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() || is_decided() {
        return;
    }
    let count = atomicLoad(&reply[answer(CONTENDERS)]);
    for (var place = task; place < count && count <= params.capacity; place += WORKERS) {
        settle(place);
    }
    check_loops();
}
