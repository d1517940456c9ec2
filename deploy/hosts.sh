#!/usr/bin/env bash
# Runs distsb on this machine and on others that it can reach by ssh.
#
#   deploy/hosts.sh node2 node3 -- cluster.address=node1:6379 gtfs=feed.zip ...
#
# This machine is the head, at cluster.address, and the only one that needs the files.
#   DISTSB_PYTHON   the Python that has distsb, at the same path on every host (default: python3)
#   DISTSB_REMOTE   runs a command on a host, as in `$DISTSB_REMOTE HOST COMMAND...` (default: ssh)
set -euo pipefail
# shellcheck source=sizes.sh
source "$(dirname "${BASH_SOURCE[0]}")/sizes.sh"

hosts=()
while (($#)) && [[ $1 != -- ]]; do
    hosts+=("$1")
    shift
done
(($#)) || fail "Usage: $0 [HOST...] -- [SETTING...]"
shift

machines=$((${#hosts[@]} + 1))
read_sizes "$machines" "$@"
((nodes == machines)) || fail "cluster.nodes is $nodes, but this machine and the hosts make $machines."
address=${address:-$HOSTNAME}
[[ $address == *:* ]] || address+=:6379
python=$(command -v "${DISTSB_PYTHON:-python3}") || fail "Set DISTSB_PYTHON to the Python that has distsb."
read -ra remote <<<"${DISTSB_REMOTE:-ssh -o BatchMode=yes -o ConnectTimeout=10}"

export RAY_AUTH_MODE=token RAY_AUTH_TOKEN
RAY_AUTH_TOKEN=$("$python" -c 'import secrets; print(secrets.token_hex(32))')

# A node lives until its input ends. distsb inherits these inputs, so however it ends, they do.
inputs=()
outputs=()

# start_node ROLE [COMMAND PREFIX...]
start_node() {
    local folder input output
    folder=$(mktemp -d)
    mkfifo "$folder/input"
    exec {output}< <(
        for input in "${inputs[@]}"; do exec {input}>&-; done
        # In a session of its own, so that Ctrl-C reaches distsb alone.
        exec setsid "${@:2}" "$python" -m distsb._cluster.start_node "$1" "$address" \
            ${cores:+"--cores=$cores"} ${memory_gb:+"--memory-gb=$memory_gb"} <"$folder/input"
    )
    exec {input}>"$folder/input"
    rm -r "$folder"
    # A node that has already failed is reported below.
    (echo "$RAY_AUTH_TOKEN" >&"$input") 2>/dev/null || true
    inputs+=("$input")
    outputs+=("$output")
}

# await_node NUMBER NAME
await_node() {
    local line
    while read -r -t 120 -u "${outputs[$1]}" line; do
        [[ $line != ready ]] || return 0
    done
    echo "Ray did not start on $2. It needs distsb installed in $python." >&2
    exit 1
}

start_node head
await_node 0 "this machine"
for host in "${hosts[@]}"; do
    start_node worker "${remote[@]}" "$host"
done
for number in "${!hosts[@]}"; do
    await_node $((number + 1)) "${hosts[number]}"
done

exec "$python" -m distsb cluster=existing "$@" "cluster.address='$address'" "cluster.nodes=$nodes"
