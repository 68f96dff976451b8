#!/usr/bin/env bash
# Tries submit.sh on a real one-node Slurm. Run it as root, with Debian's slurm-wlm, munge, iproute2 and jq:
#
#   scripts/slurm/test.sh target/release/flipcheck
#
# The daemons live in namespaces of their own. Their only network is loopback, they touch no installed
# configuration, and they cannot outlive this script.
set -euo pipefail

if [[ $$ != 1 ]]; then
    for tool in slurmctld slurmd munged ip jq; do
        command -v $tool >/dev/null || { echo "error: $tool is not installed" >&2; exit 2; }
    done
    FLIPCHECK=$(realpath "${1:?usage: $0 FLIPCHECK}") \
        exec unshare --net --uts --pid --mount-proc --fork --kill-child "$BASH" "$(realpath "$0")"
fi

submit=$(dirname "$0")/submit.sh
work=$(mktemp -d)
daemons=()

finish() {
    local code=$?
    ((code == 0)) || tail -n 20 "$work"/*.log "$work"/*/*.log >&2 || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$work"
}
trap finish EXIT

# Polls a command for up to two minutes.
await() {
    local deadline=$((SECONDS + 120))
    while ((SECONDS < deadline)); do
        "$@" 2>/dev/null && return
        sleep 0.5
    done
    echo "error: gave up waiting for: $*" >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%T) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

start_slurm() {
    hostname localhost
    ip link set lo up
    # Slurm asks the resolver for configured families only, and 127.0.0.1 alone does not count as one.
    ip address add 127.0.0.2/8 dev lo
    mkdir state spool
    export SLURM_CONF=$work/slurm.conf
    cat >"$SLURM_CONF" <<CONF
ClusterName=flipcheck
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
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
SelectTypeParameters=CR_CPU_Memory
MaxArraySize=8
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8192
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
    mungekey --create --keyfile munge.key
    munged --foreground --force --key-file munge.key --socket munge.socket --pid-file munge.pid \
        --seed-file munge.seed >munged.log 2>&1 &
    daemons+=($!)
    await test -S munge.socket
    slurmctld -D >slurmctld.log 2>&1 &
    daemons+=($!)
    slurmd -D >slurmd.log 2>&1 &
    daemons+=($!)
    await node_is_idle
}

run_job() {
    "$submit" "$@" >/dev/null
    await queue_is_empty
}

# Submits a job that must be refused with this message, before anything is queued.
refused() {
    local message=$1 code=0
    shift
    "$submit" "$@" 2>refusal.txt || code=$?
    [[ $code == 2 ]] && grep -q -- "$message" refusal.txt && queue_is_empty
}

cd "$work"
start_slurm

job=(sample -e 'rand 5 + rand 5' -n 1e7 --seed 1)
run_job "dice rolls" 3 "${job[@]}"
diff <(jq .outcomes "dice rolls/result.json") <("$FLIPCHECK" "${job[@]}" --json | jq .outcomes)
echo "ok: three merged shards equal the unsharded counts"

rm "dice rolls"/{shard-1.json,result.json,shard-*.log}
run_job "dice rolls" 3 "${job[@]}"
[[ -s "dice rolls/result.json" && $(echo "dice rolls"/shard-*.log) == "dice rolls/shard-1.log" ]]
echo "ok: submitting again runs only the missing shard"

echo 'claim coins : (let b = flip () in fun _ -> b) equiv (fun _ -> flip ()) : unit -> bool' >coins.flip
run_job coins 2 check coins.flip --seed 1 --samples 1e5
[[ $(jq --raw-output '.claims[0].verdict' coins/result.json) == refuted && -s coins/report.html ]]
echo "ok: a sharded check refutes a false claim"

job=(check coins.flip --seed 1 --samples 1e5)
refused stale coins 2 "${job[@]}" --no-exact
refused stale coins 2 "${job[@]}" --samples 1e6
refused stale coins 3 "${job[@]}"
run_job coins 2 "${job[@]}"
echo 'claim coins : flip () equiv not (flip ()) : bool' >coins.flip
refused "shard-0.json is stale" coins 2 "${job[@]}"
[[ ! -e coins/result.json && ! -e coins/report.html ]]
rm coins/shard-*.json
run_job coins 2 "${job[@]}"
[[ $(jq --raw-output '.claims[0].verdict' coins/result.json) == proved ]]
echo "ok: after an edit of the file or the flags, the old shards and the old verdict are not used"

merge=$(MEMORY=300M "$submit" small 1 "${job[@]}" --memory 100M)
await queue_is_empty
[[ $(scontrol show job "$((merge - 1))") == *MinMemoryCPU=300M* ]]
refused MEMORY large 1 "${job[@]}" --memory 8G
refused "MaxArraySize is 8" many 9 "${job[@]}"
echo "ok: memory is requested, and too many shards are refused with advice"
