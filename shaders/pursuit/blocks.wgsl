// The 2 × 2 algebra of the augmented system; see src/flow/augmented.rs.

// One node's part of a vector.
struct Pair {
    mu: Real,
    x: Real,
}

// Its rows.
struct Block {
    mu: Pair,
    x: Pair,
}

fn exactly(value: f32) -> Real {
    return real(vec3f(value, 0.0, 0.0));
}

fn product(a: Pair, b: Pair) -> Real {
    return add(multiply(a.mu, b.mu), multiply(a.x, b.x));
}

fn less(a: Pair, b: Pair) -> Pair {
    return Pair(add(a.mu, -b.mu), add(a.x, -b.x));
}

fn scaled(a: Pair, factor: Real) -> Pair {
    return Pair(multiply(a.mu, factor), multiply(a.x, factor));
}

fn apply(a: Block, vector: Pair) -> Pair {
    return Pair(product(a.mu, vector), product(a.x, vector));
}

fn transposed(a: Block) -> Block {
    return Block(Pair(a.mu.mu, a.x.mu), Pair(a.mu.x, a.x.x));
}

// a bᵀ.
fn times_transposed(a: Block, b: Block) -> Block {
    return Block(apply(b, a.mu), apply(b, a.x));
}

fn less_block(a: Block, b: Block) -> Block {
    return Block(less(a.mu, b.mu), less(a.x, b.x));
}

// The inverse of a symmetric block.
fn inverted(a: Block) -> Block {
    let scale = reciprocal(product(Pair(a.mu.mu, -a.x.mu), Pair(a.x.x, a.x.mu)));
    return Block(scaled(Pair(a.x.x, -a.x.mu), scale), scaled(Pair(-a.x.mu, a.mu.mu), scale));
}
