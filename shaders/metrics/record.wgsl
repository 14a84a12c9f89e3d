// Adds one job's new readings to its trial's state. Its words are pairs of a bus and what to keep for it.

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) lane: u32) {
    let job = job_at(params.first + group.x);
    let state = job.slot * params.buses;
    for (var bus = lane; bus < job.is_new * params.buses; bus += LANES) {
        kept[state + bus] = OPEN;
    }
    storageBarrier();
    for (var reading = lane; reading < job.size; reading += LANES) {
        let at = job.start + 2u * reading;
        kept[state + data[at]] = bitcast<f32>(data[at + 1u]);
    }
    check_loops();
}
