#!/usr/bin/env bash
#SBATCH --job-name=flipcheck-merge
# The step that submit.sh runs after the array. Its log is the report, and its exit code that of the whole job.
set -uo pipefail
flipcheck=$1 results=$2

rm -f "$results"/{result.json,report.html}
"$flipcheck" merge "$results"/shard-*.json --html "$results/report.html"
code=$?
if [[ $code == [013] ]]; then
    "$flipcheck" merge "$results"/shard-*.json --json >"$results/result.part"
    [[ $? == "$code" ]] && mv "$results/result.part" "$results/result.json" || exit 2
fi
exit $code
