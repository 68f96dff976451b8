#!/usr/bin/env bash
#SBATCH --job-name=flipcheck
# One task of the array that submit.sh starts. Its result appears whole, or not at all.
set -uo pipefail
flipcheck=$1 results=$2 shards=$3
shift 3
result=$results/shard-$SLURM_ARRAY_TASK_ID.json

"$flipcheck" "$@" --json --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "${SLURM_CPUS_PER_TASK:-1}" >"$result.part"
code=$?
case $code in
    0 | 1 | 3) mv "$result.part" "$result" ;; # A refuted or inconclusive claim is a result too.
    *) rm -f "$result.part"; exit $code ;;
esac
