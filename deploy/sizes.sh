# shellcheck shell=bash
# shellcheck disable=SC2034  # the scripts that source this file use its variables
# Reads the size of a cluster from the same settings that distsb takes.

fail() {
    printf '%s\n' "$*" >&2
    exit 2
}

# read_sizes DEFAULT_NODES SETTING...
# Sets nodes, address, cores (per node), and memory_gb and memory_mb (per node).
# All but nodes are empty unless a setting gives them.
read_sizes() {
    local setting workers=
    nodes=$1 address='' cores='' memory_gb='' memory_mb=''
    for setting in "${@:2}"; do
        case $setting in
            cluster.address=*) address=${setting#*=} ;;
            cluster.nodes=*) nodes=${setting#*=} ;;
            cluster.workers=*) workers=${setting#*=} ;;
            cluster.memory_gb=*) memory_gb=${setting#*=} ;;
            cluster=*) fail "Leave out $setting: this script sets cluster=existing." ;;
        esac
    done
    [[ $nodes =~ ^[1-9][0-9]*$ ]] || fail "cluster.nodes is $nodes. Give one whole number."
    if [[ $workers ]]; then
        [[ $workers =~ ^[1-9][0-9]*$ ]] || fail "cluster.workers is $workers. Give one whole number."
        cores=$(((workers + nodes - 1) / nodes))
    fi
    if [[ $memory_gb ]]; then
        [[ $memory_gb =~ ^[0-9]+(\.[0-9]+)?$ ]] || fail "cluster.memory_gb is $memory_gb. Give one number."
        memory_mb=$(LC_ALL=C awk "BEGIN { print int($memory_gb * 1024) }")
    fi
}
