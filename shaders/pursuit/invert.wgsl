// One block of Z = K⁻¹: Z_ij = (δ_ij − Σ_k Z_ik U_kj) D_j⁻¹, with k over the rows of column j. A block's partners are
// those Z_ik. Action 0 takes the blocks below the diagonal, and action 1 the diagonal, which needs them.

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.factors) {
        return;
    }
    let diagonal = diagonal_of(column_of(task));
    if (task == diagonal) != (params.action == 1u) {
        return;
    }
    let unit = exactly(f32(task == diagonal));
    var sum = Block(Pair(unit, Real()), Pair(Real(), unit));
    var partner = first_partner(task);
    for (var below = diagonal + 1u; below < diagonal_of(column_of(task) + 1u); below++) {
        var between = inverse_at(table[partner]);
        // Only the lower triangle is kept.
        if below > task {
            between = transposed(between);
        }
        sum = less_block(sum, times_transposed(between, transposed(factor_at(below))));
        partner++;
    }
    sum = times_transposed(sum, factor_at(diagonal));
    let at = block_places(task);
    inverse[at.x] = sum.mu.mu;
    inverse[at.y] = sum.mu.x;
    inverse[at.z] = sum.x.mu;
    inverse[at.w] = sum.x.x;
    check_loops();
}
