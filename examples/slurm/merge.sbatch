#!/bin/sh
#SBATCH --job-name=gridloc-merge
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=01:00:00
# The job that submit.sh runs after the array. Arguments: GRIDLOC SHARDS DIR
set -eu
gridloc=$1 shards=$2 dir=$3
set --
for index in $(seq 0 $((shards - 1))); do
    set -- "$@" "$dir/shards/$index"
done
exec "$gridloc" merge "$@" --out "$dir/merged"
