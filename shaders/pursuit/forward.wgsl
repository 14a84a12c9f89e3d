// One node of a forward solve: t_j = D_j⁻¹ (b_j − Σ_k U_jk t_k).

fn side() -> Pair {
    if (params.action & OF_ATOM) == 0u {
        let reading = reading_at(task);
        return Pair(Real(), multiply(reading.weight, reading.change));
    }
    let ends = ends_of(taken(params.step - 1u));
    return Pair(exactly(f32(ends.x == task) - f32(ends.y == task)), Real());
}

// b_j − Σ_k K_jk s_k, for the solution s so far.
fn left_of_side() -> Pair {
    var left = side();
    for (var block = diagonal_of(task); block < diagonal_of(task + 1u); block++) {
        left = less(left, apply(transposed(given(block)), solution_at(params.step, row_of(block))));
    }
    for (var term = first_term(diagonal_of(task)); term < first_term(diagonal_of(task) + 1u); term += 3u) {
        left = less(left, apply(given(table[term]), solution_at(params.step, column_of(table[term]))));
    }
    return left;
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() {
        return;
    }
    let vector = u32(params.action != 0u);
    let diagonal = diagonal_of(task);
    var sum = side();
    if (params.action & REFINING) != 0u {
        sum = left_of_side();
    }
    for (var term = first_term(diagonal); term < first_term(diagonal + 1u); term += 3u) {
        sum = less(sum, apply(factor_at(table[term]), forwarded_at(vector, column_of(table[term]))));
    }
    sum = apply(factor_at(diagonal), sum);
    let at = pair_places(vector, task);
    forwarded[at.x] = sum.mu;
    forwarded[at.y] = sum.x;
    check_loops();
}
