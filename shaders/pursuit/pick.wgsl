// Takes one trial's next atom, or ends its pursuit, as src/compute/cpu/pursuit.rs does. Wherever the CPU's rounding
// could fall on the other side of a comparison, the pursuit is left to the host.

// A zero residual is all rounding, so it is too close to call within this factor of its threshold.
const ZERO_MARGIN = 100.0f;
// A whole residual errs by this many times more than one correlation.
const RESIDUAL_BLUR = 1e5f;

var<private> picked: u32;

fn contender(place: u32) -> u32 {
    return atomicLoad(&reply[listed(params.nodes + place)]);
}

fn error_of(place: u32) -> f32 {
    return rough(inverse[of_contender(place, 1u)]);
}

// The share of the leader's score that a contender lacks.
fn shortfall(place: u32, leader: u32) -> f32 {
    let best = inverse[of_contender(leader, 0u)];
    return rough(add(best, -inverse[of_contender(place, 0u)])) / max(rough(best), FAINT);
}

fn pick_among(count: u32) -> u32 {
    var leader = 0u;
    for (var place = 1u; place < count; place++) {
        leader = select(leader, place, shortfall(place, leader) < 0.0);
    }
    let best = rough(inverse[of_contender(leader, 0u)]);
    if best <= FAINT || abs(best - params.least_score) < best * (error_of(leader) + band()) {
        return TOO_CLOSE;
    }
    if best < params.least_score {
        return DONE;
    }
    var gentlest = rough(inverse[of_contender(leader, 2u)]);
    for (var place = 0u; place < count; place++) {
        let behind = shortfall(place, leader);
        let error = (1.0 - behind) * error_of(place) + error_of(leader);
        if behind > CLEAR_TIE && behind < band() + error {
            return TOO_CLOSE;
        }
        if behind < TIE {
            gentlest = min(gentlest, rough(inverse[of_contender(place, 2u)]));
        }
    }
    picked = params.atoms;
    for (var place = 0u; place < count; place++) {
        if shortfall(place, leader) < TIE {
            let atom = contender(place);
            atomicOr(&reply[answer(ATOMS + 3u * params.most_atoms + 2u + atom / 32u)], 1u << (atom % 32u));
            let excess = rough(inverse[of_contender(place, 2u)]) - gentlest;
            if excess <= 0.5 * TRANSFER_TIE * gentlest {
                picked = min(picked, atom);
            } else if excess < 2.0 * TRANSFER_TIE * gentlest {
                return TOO_CLOSE;
            }
        }
    }
    return RUNNING;
}

// With no residual all atoms tie.
fn pick_first_fresh() -> u32 {
    picked = 0u;
    for (var again = 0u; again < params.step; again++) {
        for (var step = 0u; step < params.step; step++) {
            picked += u32(taken(step) == picked);
        }
    }
    return select(RUNNING, DONE, params.least_score >= 0.0 || picked >= params.atoms);
}

// The status after this step.
fn decide(energy: f32, count: u32) -> u32 {
    if !(defect() < LARGEST_DEFECT) {
        return BAD_PIVOT;
    }
    if params.enough >= 0.0 {
        if abs(sqrt(energy) - params.enough) <= RESIDUAL_BLUR * blur() * sqrt(first_energy()) + 4.0 * ULP * params.enough {
            return TOO_CLOSE;
        }
        if sqrt(energy) < params.enough {
            return DONE;
        }
    }
    if params.step == params.most_atoms {
        return DONE;
    }
    let zero = max(ZERO, DEPENDENT * first_energy());
    if energy < zero / ZERO_MARGIN {
        return pick_first_fresh();
    }
    if energy < zero * ZERO_MARGIN || count == 0u {
        return TOO_CLOSE;
    }
    if is_decided() {
        picked = contender(0u);
        return RUNNING;
    }
    if count > params.capacity {
        return TOO_CLOSE;
    }
    return pick_among(count);
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !take_task(id, params.trials) || !is_running() {
        return;
    }
    let energy = total(ENERGY);
    let at = answer(ATOMS + params.most_atoms + 2u * params.step);
    atomicStore(&reply[at], bitcast<u32>(rough(energy)));
    atomicStore(&reply[at + 1u], bitcast<u32>(rough(add(energy, -exactly(rough(energy))))));
    let status = decide(rough(energy), atomicLoad(&reply[answer(CONTENDERS)]));
    if status == RUNNING {
        atomicStore(&reply[answer(ATOMS + params.step)], picked);
        atomicStore(&reply[answer(TAKEN)], params.step + 1u);
    }
    atomicStore(&reply[answer(STATUS)], status);
    atomicStore(&reply[answer(CONTENDERS)], 0u);
    check_loops();
}
