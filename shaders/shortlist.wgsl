// Marks every candidate of one job that could be among its best.
//
// Each invocation finds the best low of its share of the candidates. The k-th largest of those
// belongs to one of k different candidates, so the k-th best exact score is no smaller.

@group(0) @binding(6) var<storage, read_write> summaries: array<Summary>;

const LANES = 128u;

var<workgroup> leaders: array<vec2f, LANES>;
var<workgroup> bound: f32;

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = jobs[group.y];
    let row = group.y * params.width;
    var best = NO_CANDIDATE;
    for (var candidate = lane; candidate < params.width; candidate += LANES) {
        best = max(best, intervals[row + candidate]);
    }
    leaders[lane] = best;
    if lane == 0u {
        bound = -ENDLESS;
    }
    workgroupBarrier();

    var rank = 1u;
    var top = -ENDLESS;
    for (var other = 0u; other < min(LANES, params.width); other++) {
        let leader = leaders[other];
        rank += u32(leader.x > best.x || (leader.x == best.x && other < lane));
        top = max(top, leader.y);
    }
    if rank == job.keep && lane < params.width {
        bound = best.x;
    }
    workgroupBarrier();

    let bar = max(bound, job.least);
    let cut = bar - job.band - 4.0 * ULP * (abs(bar) + job.band);
    let words = 1u + group.y * ((params.width + 31u) / 32u);
    for (var candidate = lane; candidate < params.width; candidate += LANES) {
        let high = intervals[row + candidate].y;
        if high >= cut && high > -ENDLESS {
            atomicOr(&marks[words + candidate / 32u], 1u << (candidate % 32u));
        }
    }
    if lane == 0u {
        let probe = intervals[row + job.probe];
        summaries[group.y] = Summary(bound, top, probe.x, probe.y);
    }
    check_loops();
}
