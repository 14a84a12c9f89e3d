// Real numbers in f64.

enable wgpu_f64;

alias Real = f64;

// Their rounding over that of f64.
const COARSENESS = 1.0f;

fn real(parts: vec3f) -> Real {
    return f64(parts.x) + (f64(parts.y) + f64(parts.z));
}

fn rough(a: Real) -> f32 {
    return f32(a);
}

fn add(a: Real, b: Real) -> Real {
    return a + b;
}

fn multiply(a: Real, b: Real) -> Real {
    return a * b;
}

fn reciprocal(a: Real) -> Real {
    return 1.0lf / a;
}
