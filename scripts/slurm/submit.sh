#!/usr/bin/env bash
# Splits `flipcheck check` or `flipcheck sample` over a Slurm job array, and merges the shards when it ends.
#
#   submit.sh RESULTS SHARDS COMMAND ARGUMENT...
#   submit.sh results 64 check hash.flip --seed 1 --time 3600
#
# Run it again with the same arguments to redo only the shards that left no result. It refuses to go on from the
# shards of another job, as after an edit. It prints the id of the merge job.
#
# sbatch takes the site's options from SBATCH_PARTITION, SBATCH_TIMELIMIT and so on. CPUS is the number of cores for
# each shard, MEMORY what to request for each core, and FLIPCHECK the binary.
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

# Every thread may fill --memory with one run while exact computation fills it too. The default is 1G.
memory=(--mem-per-cpu="${MEMORY:-2G}")
if [[ -z ${MEMORY:-} && -n ${SBATCH_MEM_PER_NODE:-}${SBATCH_MEM_PER_CPU:-} ]]; then
    memory=()
elif [[ -z ${MEMORY:-} && " $* " =~ \ --memory[\ =] ]]; then
    fail "with --memory, say what to request for each core: set MEMORY to twice that, as in MEMORY=8G"
fi

most=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" { print $3 }') || true
if [[ $most =~ ^[0-9]+$ ]] && ((shards > most)); then
    fail "this cluster's MaxArraySize is $most: use at most that many shards, and raise CPUS or the budget of each"
fi

# Whatever happens next, the merged result of an earlier submission is not this one's.
mkdir -p "$results"
rm -f "$results"/{result.json,report.html,merge.log}

# This also finds bad input before anything is queued.
digest=$("$flipcheck" "$@" --shard "0/$shards" --digest)
for result in "$results"/shard-*.json; do
    [[ ! -e $result ]] || grep -q "\"job\": \"$digest\"" "$result" ||
        fail "$result is stale: the sources, the flags, the number of shards or flipcheck have changed since.
Name another folder for the results, or remove the shard-*.json in this one."
done

missing=()
for ((shard = 0; shard < shards; shard++)); do
    [[ -e $results/shard-$shard.json ]] || missing+=("$shard")
done

# `afterany`, so that the merge still runs when a shard fails, and names it.
dependency=()
if ((${#missing[@]})); then
    array=$(sbatch --parsable --array="$(IFS=,; echo "${missing[*]}")" --cpus-per-task="${CPUS:-1}" "${memory[@]}" \
        --output="$results/shard-%a.log" "$here/shard.sbatch" "$flipcheck" "$results" "$shards" "$@")
    dependency=(--dependency="afterany:${array%%;*}")
fi
sbatch --parsable "${dependency[@]}" "${memory[@]}" --output="$results/merge.log" "$here/merge.sbatch" "$flipcheck" "$results"
