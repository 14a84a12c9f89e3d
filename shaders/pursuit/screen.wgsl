// Brackets the scores of one worker's atoms. Action 0 finds their highest floor, and action 1 lists as contenders
// those whose ceiling reaches the highest of all.

fn corner(block: u32) -> Real {
    return select(inverse[block_places(block % params.blocks).x], Real(), block == params.blocks);
}

// The floor and the ceiling.
fn bracket(atom: u32, error: f32) -> vec2f {
    let ends = add(corner(diagonal_of(ends_of(atom).x)), corner(diagonal_of(ends_of(atom).y)));
    let between = corner(block_of(atom));
    let norm = rough(add(ends, -add(between, between)));
    let margin = band() * abs(norm) + COARSENESS * CANCELLATION * abs(rough(ends));
    let low = max(norm - margin, BLIND);
    let high = norm + margin;
    let size = abs(rough(correlation(0u, atom)));
    let spanned = rough(inside(atom));
    var scores = vec2f();
    if low > BLIND && low - spanned > INSIDE * high && size > error {
        scores.x = (size - error) * ((size - error) / (high - spanned));
    }
    if high >= BLIND {
        scores.y = (size + error) * ((size + error) / max(low - spanned, INSIDE * low));
    }
    return scores;
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() {
        return;
    }
    let error = blur() * sqrt(first_energy());
    let bar = best_floor();
    var floor = 0.0;
    for (var atom = task; atom < params.atoms; atom += WORKERS) {
        let scores = bracket(atom, error);
        floor = max(floor, scores.x);
        if params.action == 1u && scores.y >= max(bar, FAINT) {
            let place = atomicAdd(&reply[answer(CONTENDERS)], 1u);
            if place <= params.capacity {
                atomicStore(&reply[listed(params.nodes + place)], atom);
            }
        }
    }
    if params.action == 0u {
        inverse[part_of(FLOOR, task)] = exactly(floor);
    }
    check_loops();
}
