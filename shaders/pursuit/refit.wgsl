// One worker's nodes in the Gram–Schmidt step. Action 0 makes the last atom a direction, q = a − Σ q_i (q_iᵀa) / ‖q_i‖².
// Action 1 takes it off the residual, if there is one yet, and sums the residual's energy and the factor's defect.

fn orthogonalize() {
    for (var earlier = 1u; earlier < params.step; earlier++) {
        let overlap = multiply(correlation(earlier, taken(params.step - 1u)), inverse[of_step(earlier - 1u, 0u)]);
        for (var node = task; node < params.nodes; node += WORKERS) {
            set_solution(params.step, node, less(solution_at(params.step, node), scaled(solution_at(earlier, node), overlap)));
        }
    }
    var outside = Real();
    var along = Real();
    for (var node = task; node < params.nodes; node += WORKERS) {
        let direction = solution_at(params.step, node);
        outside = add(outside, white_product(node, direction, direction));
        along = add(along, white_product(node, direction, residual_at(node)));
    }
    inverse[part_of(OUTSIDE, task)] = outside;
    inverse[part_of(ALONG, task)] = along;
}

fn take_off() {
    let outside = total(OUTSIDE);
    // An atom this small is taken only once the residual is zero, where it must change nothing.
    var scale = Real();
    if rough(outside) >= BLIND * INSIDE {
        scale = reciprocal(outside);
    }
    let weight = multiply(total(ALONG), scale);
    if task == 0u {
        inverse[of_step(params.step - 1u, 0u)] = scale;
        inverse[of_step(params.step - 1u, 1u)] = weight;
    }
    for (var node = task; node < params.nodes; node += WORKERS) {
        set_solution(0u, node, less(solution_at(0u, node), scaled(solution_at(params.step, node), weight)));
    }
}

fn add_up() {
    var energy = Real();
    var trace = Real();
    for (var node = task; node < params.nodes; node += WORKERS) {
        let residual = residual_at(node);
        energy = add(energy, white_product(node, residual, residual));
        let own = inverse_at(diagonal_of(node));
        trace = add(trace, product(Pair(variance_at(node), reading_at(node).weight), Pair(own.mu.mu, own.x.x)));
    }
    inverse[part_of(ENERGY, task)] = energy;
    inverse[part_of(TRACE, task)] = trace;
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() {
        return;
    }
    if params.action == 0u {
        orthogonalize();
    } else {
        if params.step > 0u {
            take_off();
        }
        add_up();
    }
    check_loops();
}
