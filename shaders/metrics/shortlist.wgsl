// Marks every bus of one job that could be among its best.
//
// The k-th largest of its lows belongs to one of k different buses, so the k-th best exact score is no smaller.

var<workgroup> leaders: array<u32, LANES>;
var<workgroup> tops: array<f32, LANES>;
var<workgroup> bound: f32;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let index = params.first + group.x;
    let own = max(atomicLoad(&reply[params.lows + index * LANES + lane]), ordered(-ENDLESS));
    leaders[lane] = own;
    if lane == 0u {
        bound = -ENDLESS;
    }
    workgroupBarrier();

    var rank = 1u;
    for (var other = 0u; other < LANES; other++) {
        rank += u32(leaders[other] > own || (leaders[other] == own && other < lane));
    }
    if rank == job_at(index).keep {
        bound = bitcast<f32>(select(~own, own & 0x7fffffffu, own >= 0x80000000u));
    }
    workgroupBarrier();

    let cut = bound - params.band - 4.0 * ULP * (abs(bound) + params.band);
    let words = params.marks + index * ((params.buses + 31u) / 32u);
    var top = -ENDLESS;
    for (var bus = lane; bus < params.buses; bus += LANES) {
        let high = highs[index * params.buses + bus];
        top = max(top, high);
        if high >= cut && high > -ENDLESS {
            atomicOr(&reply[words + bus / 32u], 1u << (bus % 32u));
        }
    }
    tops[lane] = top;
    workgroupBarrier();

    if lane == 0u {
        for (var other = 1u; other < LANES; other++) {
            top = max(top, tops[other]);
        }
        atomicStore(&reply[1u + SUMMARY * index], bitcast<u32>(bound));
        atomicStore(&reply[2u + SUMMARY * index], bitcast<u32>(top));
    }
    check_loops();
}
