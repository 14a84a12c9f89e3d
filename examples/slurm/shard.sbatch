#!/bin/sh
#SBATCH --job-name=gridloc-shard
#SBATCH --cpus-per-task=1
#SBATCH --mem=2G
#SBATCH --time=04:00:00
#SBATCH --requeue
# One task of the array that submit.sh starts. Arguments: GRIDLOC SHARDS DIR CASE [SWEEP FLAG]...
# Keep --mem above gridloc's --memory (1GiB by default), with 128 MiB more for each thread.
set -eu
gridloc=$1 shards=$2 dir=$3
shift 3
# The count is an argument because SLURM_ARRAY_TASK_COUNT shrinks when only some tasks are submitted again.
exec "$gridloc" sweep "$@" --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$dir/shards/$SLURM_ARRAY_TASK_ID"
