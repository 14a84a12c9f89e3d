// One node of a backward solve: s_j = t_j − D_j⁻¹ Σ_i U_ijᵀ s_i. A correction is also added to what it corrects.

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() {
        return;
    }
    let corrects = (params.action & REFINING) != 0u;
    let vector = select(params.step, params.most_atoms + 1u, corrects);
    var sum = Pair();
    for (var block = diagonal_of(task) + 1u; block < diagonal_of(task + 1u); block++) {
        let term = apply(transposed(factor_at(block)), solution_at(vector, row_of(block)));
        sum = Pair(add(sum.mu, term.mu), add(sum.x, term.x));
    }
    let solved = less(forwarded_at(u32(params.action != 0u), task), apply(factor_at(diagonal_of(task)), sum));
    set_solution(vector, task, solved);
    if corrects {
        set_solution(params.step, task, less(solution_at(params.step, task), Pair(-solved.mu, -solved.x)));
    }
    check_loops();
}
