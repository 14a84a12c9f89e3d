// Real numbers as the sum of two f32, which hold about 48 bits.
//
// The second holds what rounding took from the first. A compiler with fast-math would simplify that to zero, so every
// step whose rounding matters passes through an integer operation that it cannot see through.

alias Real = vec2f;

// Their rounding over that of f64.
const COARSENESS = 64.0f;

fn pinned(value: f32) -> f32 {
    return bitcast<f32>(bitcast<u32>(value) ^ params.zero);
}

// Rounded to 12 bits, so that the product of two is exact.
fn upper_half(value: f32) -> f32 {
    return bitcast<f32>((bitcast<u32>(value) + 0x800u) & 0xfffff000u);
}

fn normalized(large: f32, small: f32) -> Real {
    let sum = pinned(large + pinned(small));
    return Real(sum, pinned(small - pinned(sum - large)));
}

fn real(parts: vec3f) -> Real {
    return parts.xy;
}

fn rough(a: Real) -> f32 {
    return a.x;
}

// Knuth's two-sum.
fn add(a: Real, b: Real) -> Real {
    let sum = pinned(a.x + b.x);
    let from_b = pinned(sum - a.x);
    let lost = pinned(a.x - pinned(sum - from_b)) + pinned(b.x - from_b);
    return normalized(sum, lost + (a.y + b.y));
}

// Dekker's product.
fn multiply(a: Real, b: Real) -> Real {
    let product = pinned(a.x * b.x);
    let upper = vec2f(upper_half(a.x), upper_half(b.x));
    let lower = vec2f(pinned(a.x - upper.x), pinned(b.x - upper.y));
    let most = pinned(pinned(upper.x * upper.y - product) + upper.x * lower.y);
    let lost = pinned(most + lower.x * upper.y) + lower.x * lower.y;
    return normalized(product, lost + (a.x * b.y + a.y * b.x));
}

// With r = 1 − a x for a first guess x, it is x (1 + r + r²).
fn reciprocal(a: Real) -> Real {
    let guess = Real(pinned(1.0 / a.x), 0.0);
    let left = add(Real(1.0, 0.0), -multiply(a, guess));
    return add(guess, multiply(guess, Real(left.x, left.y + left.x * left.x)));
}
