// The score of an atom a against a unit residual r, which is cos² of their angle.
// The CPU sends no job in which ‖a‖² could overflow.

// The square root of the `BLIND` of src/compute/correlation.rs.
const BLIND_LENGTH = 1e-7f;
// Terms that are summed apart before they join a total, which keeps the worst-case error small.
const DEPTH = 16u;

// No compiler can move a sum across this value, not even one that may reassociate.
fn pinned(value: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(value) ^ vec4u(params.zero));
}

fn pinned_four(values: mat4x4f) -> mat4x4f {
    return mat4x4f(pinned(values[0]), pinned(values[1]), pinned(values[2]), pinned(values[3]));
}

// Bounds the relative error of a sum of `terms` products, with the rounding of their factors. It holds for any
// order within and among the parts, which are pinned.
fn sum_error(terms: u32) -> f32 {
    return f32(DEPTH + terms / DEPTH + 8u) * ULP;
}

// From aᵀr, ‖a‖² and a bound on ‖δa‖. A negative `norm` marks a near atom.
fn cosine_interval(correlation: f32, norm: f32, error: f32, size: u32) -> vec2f {
    if norm < 0.0 {
        return NO_CANDIDATE;
    }
    let rounding = 2.0 * sum_error(size);
    let reach = sqrt(max(norm, 1e-30));
    if reach * (1.0 + rounding) + error < BLIND_LENGTH {
        return vec2f(0.0);
    }
    if error >= 0.5 * reach {
        return vec2f(0.0, 1.0 + rounding);
    }
    // δa turns the atom by an angle whose sine is at most `turn`.
    let turn = error / reach;
    let cosine = abs(correlation) / reach;
    let sine = sqrt(max(1.0 - cosine * cosine, 0.0) + 2.0 * rounding);
    let room = turn * (sine + turn) + rounding;
    let seen = reach * (1.0 - rounding) - error > BLIND_LENGTH;
    let ends = vec2f(select(0.0, max(cosine - room, 0.0), seen), cosine + room);
    return ends * ends;
}
