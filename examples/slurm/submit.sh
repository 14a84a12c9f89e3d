#!/bin/sh
# Runs a gridloc sweep as a Slurm job array, with the merge as a dependent job.
#
#   examples/slurm/submit.sh SHARDS DIR CASE [SWEEP FLAG]...
#   examples/slurm/submit.sh 100 study case2383wp --lines 3 --events 1000000
#
# The shards go to DIR/shards, the logs to DIR/logs and the whole run to DIR/merged. DIR and gridloc
# must be visible from every node. Set the partition, account or time limit in shard.sbatch and
# merge.sbatch, or with SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT.
#
# If a shard fails or runs out of time, submit the same command again: finished shards end at once,
# and the others resume. Standard output is the merge's job number.
set -eu

usage() {
    echo "usage: $0 SHARDS DIR CASE [SWEEP FLAG]...   (SHARDS is 1 or more)" >&2
    exit 2
}
[ $# -ge 3 ] || usage
case $1 in '' | 0* | *[!0-9]*) usage ;; esac
shards=$1 dir=$2
shift 2
here=$(dirname "$0")
gridloc=$(command -v "${GRIDLOC:-gridloc}") || {
    echo "$0: gridloc is not on PATH; add it, or set GRIDLOC to the binary" >&2
    exit 1
}
mkdir -p "$dir/logs"

# With several clusters, --parsable prints JOB;CLUSTER.
array=$(sbatch --parsable --array="0-$((shards - 1))" --output="$dir/logs/shard-%a.log" --open-mode=append \
    "$here/shard.sbatch" "$gridloc" "$shards" "$dir" "$@")
array=${array%%;*}
# After any ending, not only success: the merge then names the unfinished shards instead of waiting for ever.
merge=$(sbatch --parsable --dependency="afterany:$array" --output="$dir/logs/merge.log" \
    "$here/merge.sbatch" "$gridloc" "$shards" "$dir")
merge=${merge%%;*}
echo "job $array runs $shards shard(s); job $merge then writes $dir/merged and logs to $dir/logs/merge.log" >&2
echo "$merge"
