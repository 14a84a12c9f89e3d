// One block of the factor: U_ij = K_ij − Σ_k U_ik D_k⁻¹ U_jkᵀ, and D_j = U_jj. A term names those three blocks.

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.factors) {
        return;
    }
    var sum = given(task);
    for (var term = first_term(task); term < first_term(task + 1u); term += 3u) {
        let multiplier = times_transposed(factor_at(table[term]), factor_at(table[term + 1u]));
        sum = less_block(sum, times_transposed(multiplier, factor_at(table[term + 2u])));
    }
    if row_of(task) == column_of(task) {
        sum = inverted(sum);
    }
    let at = block_places(task);
    factor[at.x] = sum.mu.mu;
    factor[at.y] = sum.mu.x;
    factor[at.z] = sum.x.mu;
    factor[at.w] = sum.x.x;
    check_loops();
}
