// Notes the place of one reading at its node. That serves all of the trial's sizes.

@compute @workgroup_size(LANES)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if take_task(id, params.trials) && task < data[trial * params.trial_words + params.rounds - 1u] {
        let node = data[trial * params.trial_words + params.rounds + 4u * task];
        atomicStore(&reply[listed(node)], task + 1u);
    }
}
