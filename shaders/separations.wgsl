// How well one bus tells the pairs apart; see src/compute/separation.rs. A step is a pair.
// A job's words: the noise at each bus, the pairs, and the shapes that they name.

struct Pair {
    // Each holds the first forecast's, then the second's.
    shapes: vec2u,
    gains: vec2f,
    variances: vec2f,
    weight: f32,
}

// Over less noise than this, a square too small for f32 could matter.
const QUIET = 1e-18f;

fn pair_at(at: u32) -> Pair {
    let gains = vec2f(number(at + 2u), number(at + 3u));
    let variances = vec2f(number(at + 4u), number(at + 5u));
    return Pair(vec2u(data[at], data[at + 1u]), gains, variances, number(at + 6u));
}

fn term(pair: Pair, bus: u32, noise: f32) -> vec2f {
    let shapes = vec2f(number(pair.shapes.x + bus), number(pair.shapes.y + bus));
    let means = pair.gains * shapes;
    let error = 4.0 * ULP * (abs(means.x) + abs(means.y));
    let gaps = max(abs(means.x - means.y) + vec2f(-error, error), vec2f(0.0));
    let wholes = gaps * gaps + 4.0 * (2.0 * noise + dot(pair.variances * shapes, shapes));
    return pair.weight * select(vec2f(0.0, 1.0), gaps * gaps / wholes, wholes.y < LARGE && noise > QUIET);
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let bus = params.first + id.x;
    if bus >= params.width {
        return;
    }
    let job = jobs[id.y];
    let at = id.y * params.width + bus;
    let noise = number(job.start + bus);
    var score = NO_CANDIDATE;
    if noise > 0.0 {
        var sum = vec2f(0.0);
        for (var pair = params.step_start; pair < min(job.size, params.step_end); pair++) {
            sum += term(pair_at(job.start + params.width + 8u * pair), bus, noise);
        }
        let rounding = f32(job.size + 16u) * ULP;
        score = sum * vec2f(1.0 - rounding, 1.0 + rounding) + vec2f(-QUIET, QUIET);
        if params.step_start > 0u {
            score += intervals[at];
        }
    }
    intervals[at] = score;
    check_loops();
}
