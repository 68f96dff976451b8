#!/usr/bin/env bash
# Splits `flipcheck check` or `flipcheck sample` over a Slurm job array, and merges the shards when it ends.
#
#   submit.sh RESULTS SHARDS COMMAND ARGUMENT...
#   submit.sh results 64 check hash.flip --seed 1 --time 3600
#
# Run it again with the same arguments to redo only the shards that left no result. It prints the id of the
# merge job. sbatch takes the site's options from SBATCH_PARTITION, SBATCH_TIMELIMIT and so on.
# CPUS is the number of cores for each shard, and FLIPCHECK the binary.
set -euo pipefail

fail() {
    echo "error: $1" >&2
    exit 2
}

[[ $# -ge 4 && $2 =~ ^[1-9][0-9]*$ && $3 =~ ^(check|sample)$ ]] ||
    fail "usage: $0 RESULTS SHARDS check|sample ARGUMENT..."
[[ " $* " =~ \ --seed[\ =] ]] || fail "shards need --seed"
flipcheck=$(command -v "${FLIPCHECK:-flipcheck}") || fail "cannot find flipcheck; put it on PATH, or set FLIPCHECK"
results=$1 shards=$2
shift 2
here=$(dirname "$0")
mkdir -p "$results"

missing=()
for ((shard = 0; shard < shards; shard++)); do
    [[ -e $results/shard-$shard.json ]] || missing+=("$shard")
done

# `afterany`, so that the merge still runs when a shard fails, and names it.
dependency=()
if ((${#missing[@]})); then
    array=$(sbatch --parsable --array="$(IFS=,; echo "${missing[*]}")" --cpus-per-task="${CPUS:-1}" \
        --output="$results/shard-%a.log" "$here/shard.sbatch" "$flipcheck" "$results" "$shards" "$@")
    dependency=(--dependency="afterany:${array%%;*}")
fi
sbatch --parsable "${dependency[@]}" --output="$results/merge.log" "$here/merge.sbatch" "$flipcheck" "$results"
