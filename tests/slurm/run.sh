#!/bin/bash
# Runs examples/slurm on a private one-node Slurm, and compares the outcome with a run in one piece.
#
#   sudo tests/slurm/run.sh target/release/gridloc
#
# It needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. The daemons live in
# network, host-name and process namespaces of their own, with every file in a temporary folder, so
# they cannot reach a real cluster or outlive the test.
set -euo pipefail

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

if [ "${1:-}" != --inside ]; then
    GRIDLOC=$(command -v "${1:-gridloc}") || fail "no gridloc binary at '${1:-gridloc}'"
    GRIDLOC=$(realpath "$GRIDLOC")
    [ "$(id -u)" = 0 ] || fail "the namespaces and slurmd need root"
    for tool in slurmctld slurmd sbatch munged mungekey ip unshare; do
        command -v "$tool" >/dev/null || fail "$tool is not installed"
    done
    # A clean environment, since a caller's SLURM_* and SBATCH_* settings are for another cluster.
    exec env -i PATH="$PATH" GRIDLOC="$GRIDLOC" \
        unshare --net --uts --pid --fork --kill-child --mount-proc bash "$(realpath "$0")" --inside
fi
[ $$ = 1 ] || fail "--inside is for this script's own use"

submit=$(dirname "$0")/../../examples/slurm/submit.sh
work=$(mktemp -d)
daemons=()
stop() {
    local status=$?
    [ $status = 0 ] || tail -n 15 "$work"/*.log "$work"/*/logs/* >&2 || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
    exit $status
}
trap stop EXIT
trap 'exit 130' INT TERM
chmod 755 "$work"
cd "$work"

# Polls a command for up to two minutes.
await() {
    for _ in $(seq 1200); do
        "$@" && return
        sleep 0.1
    done
    fail "timed out waiting for: $*"
}
node_is_idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
has_trials() { grep -qs '"trial"' "$1/journal.log"; }
state_of() { squeue --noheader --states=all --jobs="$1" --format=%T; }

start_cluster() {
    hostname localhost
    ip link set lo up
    # Name look-ups fail unless some interface besides loopback has an address. This pair leads nowhere.
    ip link add near type veth peer name far
    ip address add 192.0.2.1/24 dev near
    ip link set near up

    mkdir state spool
    echo CgroupPlugin=cgroup/v1 >cgroup.conf
    cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4096
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
    export SLURM_CONF=$work/slurm.conf

    mungekey --create --keyfile="$work/munge.key"
    munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
        --pid-file="$work/munged.pid" --seed-file="$work/munged.seed" >munged.log 2>&1 &
    daemons+=($!)
    await test -S munge.socket
    slurmctld -D >slurmctld.log 2>&1 &
    daemons+=($!)
    slurmd -D -N localhost >slurmd.log 2>&1 &
    daemons+=($!)
    await node_is_idle
}

same_as_one_piece() {
    cmp one-piece/results.csv "$1/merged/results.csv" || fail "$1: the results differ"
    cmp one-piece/trials.csv "$1/merged/trials.csv" || fail "$1: the trials differ"
}

start_cluster
sweep=(case118 --select "static,adaptive" --budgets "30,70" --trials 300 --seed 7 --backend cpu)
"$GRIDLOC" sweep "${sweep[@]}" --out one-piece

merge=$("$submit" 3 "a study" "${sweep[@]}")
await queue_is_empty
[ "$(state_of "$merge")" = COMPLETED ] || fail "the merge did not complete"
same_as_one_piece "a study"
echo "ok: three shards on Slurm equal the run in one piece"

merge=$("$submit" 3 cancelled "${sweep[@]}")
array=$(squeue --noheader --name=gridloc-shard --format=%F | sort -u)
await has_trials cancelled/shards/1
scancel "${array}_1"
await queue_is_empty
[ "$(state_of "$merge")" = FAILED ] || fail "the merge did not refuse a cancelled shard"
grep "shard 1/3 is unfinished" cancelled/logs/merge.log || fail "the merge did not name the cancelled shard"
"$submit" 3 cancelled "${sweep[@]}" >/dev/null
await queue_is_empty
grep "stored already" cancelled/logs/shard-1.log || fail "the cancelled shard did not resume"
same_as_one_piece cancelled
echo "ok: a cancelled shard is named by the merge, and resumes when submitted again"
