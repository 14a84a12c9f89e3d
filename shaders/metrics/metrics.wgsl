// The largest metric of one bus over the events; see src/compute/metric.rs.

struct Spoke {
    bus: u32,
    share: f32,
    information: f32,
}

// `table` holds where the events' list starts; the stars' list; the events' list; then their spokes and (bus, star) pairs.
// A list holds the word at which each member starts, and where the last ends.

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

// Notes a low and a high that hold a bus's exact metric between them.
fn report(job: u32, bus: u32, interval: vec2f) {
    highs[job * params.buses + bus] = interval.y;
    let low = params.lows + job * LANES + bus % LANES;
    if ordered(interval.x) > atomicLoad(&reply[low]) {
        atomicMax(&reply[low], ordered(interval.x));
    }
    if bus == job_at(job).probe {
        atomicStore(&reply[3u + SUMMARY * job], bitcast<u32>(interval.x));
        atomicStore(&reply[4u + SUMMARY * job], bitcast<u32>(interval.y));
    }
}

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let place = params.first * LANES + id.x;
    let padded = (params.buses + LANES - 1u) / LANES * LANES;
    let job = place / padded;
    let bus = place % padded;
    if bus >= params.buses {
        return;
    }
    let state = job_at(job).slot * params.buses;
    var best = vec2f(-ENDLESS);
    if kept[state + bus] == OPEN {
        if params.event_start > 0u {
            best.y = highs[job * params.buses + bus];
        }
        for (var event = params.event_start; event < params.event_end; event++) {
            best = max(best, metric(state, star_under(event, bus)));
        }
    }
    report(job, bus, best);
    check_loops();
}
