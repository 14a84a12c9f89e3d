// The largest metric of one bus over the events; see src/compute/metric.rs. A step is an event.

struct Spoke {
    bus: u32,
    share: f32,
    information: f32,
}

// Where the events' list starts; the stars' list; the events' list; then their spokes and (bus, star) pairs.
// A list holds the word at which each member starts, and where the last ends.
@group(0) @binding(4) var<storage> table: array<u32>;

fn star_under(event: u32, bus: u32) -> u32 {
    let list = table[0] + event;
    var star = bus;
    for (var at = table[list]; at < table[list + 1u]; at += 2u) {
        if table[at] == bus {
            star = table[at + 1u];
        }
    }
    return star;
}

fn metric(state: u32, star: u32) -> vec2f {
    var seen = 0.0;
    var ahead = 0.0;
    var sum = 0.0;
    var size = 1.0;
    var magnitude = 0.0;
    var roundings = 8.0;
    for (var at = table[star + 1u]; at < table[star + 2u]; at += 3u) {
        let spoke = Spoke(table[at], bitcast<f32>(table[at + 1u]), bitcast<f32>(table[at + 2u]));
        let surprise = kept[state + spoke.bus];
        if surprise >= LARGE {
            return vec2f(-ENDLESS, ENDLESS);
        } else if surprise == OPEN {
            sum += spoke.information;
            size += 1.0;
            ahead = max(ahead, sum / size);
        } else if surprise != ABSENT {
            seen += spoke.information + spoke.share * surprise;
            magnitude += spoke.information + spoke.share * abs(surprise);
        }
        roundings += 1.0;
    }
    // It holds for sums in any order. The last term covers shares too small for f32.
    let error = roundings * (ULP * (magnitude + ahead) + 1e-12);
    return 0.5 * (seen + ahead + vec2f(-error, error));
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let bus = params.first + id.x;
    if bus >= params.width {
        return;
    }
    let state = jobs[id.y].slot * params.width;
    var best = NO_CANDIDATE;
    if kept[state + bus] == OPEN {
        if params.step_start > 0u {
            best.y = highs[id.y * params.width + bus];
        }
        for (var event = params.step_start; event < params.step_end; event++) {
            best = max(best, metric(state, star_under(event, bus)));
        }
    }
    report(id.y, bus, best);
    check_loops();
}
