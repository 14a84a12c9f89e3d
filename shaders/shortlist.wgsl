// Marks every candidate of one search that could be among its best.
//
// The k-th largest of its lows belongs to one of k different candidates, so the k-th best exact score is no smaller.

var<workgroup> leaders: array<u32, LANES>;
var<workgroup> tops: array<f32, LANES>;
var<workgroup> bound: f32;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let search = searches[group.y];
    let own = max(atomicLoad(&reply[params.lows + group.y * LANES + lane]), ordered(-ENDLESS));
    leaders[lane] = own;
    if lane == 0u {
        bound = -ENDLESS;
    }
    workgroupBarrier();

    var rank = 1u;
    for (var other = 0u; other < LANES; other++) {
        rank += u32(leaders[other] > own || (leaders[other] == own && other < lane));
    }
    if rank == search.keep {
        bound = bitcast<f32>(select(~own, own & 0x7fffffffu, own >= 0x80000000u));
    }
    workgroupBarrier();

    let bar = max(bound, search.least);
    let cut = bar - search.band - 4.0 * ULP * (abs(bar) + search.band);
    let words = params.marks + group.y * ((params.width + 31u) / 32u);
    var top = -ENDLESS;
    for (var candidate = lane; candidate < params.width; candidate += LANES) {
        let high = highs[group.y * params.width + candidate];
        top = max(top, high);
        if high >= cut && high > -ENDLESS {
            atomicOr(&reply[words + candidate / 32u], 1u << (candidate % 32u));
        }
    }
    tops[lane] = top;
    workgroupBarrier();

    if lane == 0u {
        for (var other = 1u; other < LANES; other++) {
            top = max(top, tops[other]);
        }
        atomicStore(&reply[1u + SUMMARY * group.y], bitcast<u32>(bound));
        atomicStore(&reply[2u + SUMMARY * group.y], bitcast<u32>(top));
    }
    check_loops();
}
