#!/usr/bin/env bash
# How release 0.1.0, whose binary is the argument, wrote this folder. No later release should write it again.
cd "$(dirname "$0")" || exit
check=(check claims.flip lemmas.v --seed 1 --samples 1e5 --fuel 1e4 --set n=5 --json)
sample=(sample claims.flip -e 'if rand 9 = 0 then diverge () else rand n' -n 1e4 --seed 1 --json)
"$1" "${check[@]}" --witness-dir witnesses >check.json
"$1" "${sample[@]}" >sample.json
for shard in 0 1; do
    "$1" "${check[@]}" --no-exact --shard $shard/2 >check-$shard.json
    "$1" "${sample[@]}" --shard $shard/2 >sample-$shard.json
done
