// The log-posterior of one component; see src/compute/likelihood.rs.
// A job's words are c and n of each signature.

struct Component {
    signature: u32,
    mean: f32,
    variance: f32,
    log_prior: f32,
}

@group(0) @binding(3) var<storage> table: array<Component>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = params.first + id.x;
    if index >= params.width {
        return;
    }
    let component = table[index];
    let at = jobs[id.y].start + 2u * component.signature;
    let c = number(at);
    let n = number(at + 1u);
    let spread = 1.0 + component.variance * n;
    let terms = vec3f(component.variance * c * c, 2.0 * component.mean * c, -component.mean * component.mean * n);
    let parts = terms / (2.0 * spread);
    let penalty = 0.5 * log(spread);
    let score = component.log_prior + parts.x + parts.y + parts.z - penalty;

    // The constant covers the logarithm near 1, and factors too small for f32.
    let error = 16.0 * ULP * (dot(abs(parts), vec3f(1.0)) + abs(component.log_prior) + abs(penalty)) + 1e-4;
    let largest = dot(abs(terms), vec3f(1.0)) + c * c + abs(n) + spread + abs(component.log_prior);
    let in_range = largest < LARGE && spread > 0.5;
    intervals[id.y * params.width + index] = select(UNKNOWN, score + vec2f(-error, error), in_range);
}
