// What the shaders that score atoms share. src/compute/pursuit.rs explains the constants.

const BLIND = 1e-14f;
const TIE = 1e-9f;
const CLEAR_TIE = 1e-11f;
const ZERO = 1e-20f;
const DEPENDENT = 1e-18f;
const INSIDE = 1e-9f;
const TRANSFER_TIE = 1e-6f;
const LARGEST_DEFECT = 1e-7f;
const CANCELLATION = 1e-11f;
// The relative error of a well-conditioned score in f64, with room to spare.
const ROUNDING = 1e-13f;
// A score below this has lost digits to the range of f32.
const FAINT = 1e-30f;

fn defect() -> f32 {
    return abs(rough(total(TRACE)));
}

// ‖y‖².
fn first_energy() -> f32 {
    if params.step == 0u {
        return rough(total(ENERGY));
    }
    return bitcast<f32>(atomicLoad(&reply[answer(ATOMS + params.most_atoms)]));
}

// The most by which a correlation may differ from the CPU's, over ‖y‖.
fn blur() -> f32 {
    return COARSENESS * ROUNDING + defect();
}

// The most by which rounding moves a score, relatively. Brackets themselves are worked out in f32.
fn band() -> f32 {
    return min(COARSENESS * params.band, 0.9) + 16.0 * ULP;
}

// The highest score that some atom surely reaches.
fn best_floor() -> f32 {
    var floor = 0.0;
    for (var worker = 0u; worker < WORKERS; worker++) {
        floor = max(floor, rough(inverse[part_of(FLOOR, worker)]));
    }
    return floor;
}

// What the order-recursive pursuit takes off ‖a‖².
fn inside(atom: u32) -> Real {
    var sum = Real();
    for (var step = 0u; step < params.step * params.recursive; step++) {
        let overlap = correlation(step + 1u, atom);
        sum = add(sum, multiply(multiply(overlap, overlap), inverse[of_step(step, 0u)]));
    }
    return sum;
}

// Whether the screen left one contender, which surely scores enough.
fn is_decided() -> bool {
    return atomicLoad(&reply[answer(CONTENDERS)]) == 1u && best_floor() > max(params.least_score, FAINT);
}
