#!/usr/bin/env bash
# Submits a Slurm job that runs distsb on several nodes.
#
#   deploy/slurm.sh cluster.nodes=4 cluster.workers=128 cluster.memory_gb=64 gtfs=feed.zip ...
#
# Without cluster.workers it takes whole nodes, and without cluster.memory_gb all their memory.
# sbatch reads the rest from its own variables, such as SBATCH_PARTITION and SBATCH_TIMELIMIT.
#   DISTSB_PYTHON   the Python that has distsb, at the same path on every node (default: python3)
set -euo pipefail

# Slurm runs a copy of this file, so the job is told where the others are.
deploy=${DISTSB_JOB_DEPLOY:-$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)}
# shellcheck source=sizes.sh
source "$deploy/sizes.sh"
read_sizes 1 "$@"

if [[ -z ${DISTSB_JOB_DEPLOY:-} ]]; then
    size=("--nodes=$nodes" --ntasks-per-node=1 "--mem=${memory_mb:-0}M")
    if [[ $cores ]]; then size+=("--cpus-per-task=$cores"); else size+=(--exclusive); fi
    # --no-kill: the job outlives the loss of a worker node.
    DISTSB_JOB_DEPLOY=$deploy exec sbatch --job-name=distsb --export=ALL --no-kill "${size[@]}" \
        "$deploy/slurm.sh" "$@"
fi

mapfile -t others < <(scontrol show hostnames "$SLURM_JOB_NODELIST" | grep -Fxv "$SLURMD_NODENAME")
export DISTSB_REMOTE="srun --nodes=1 --ntasks=1 ${cores:+--cpus-per-task=$cores} --nodelist"
# Jobs that share a node need ports of their own.
port=$((20000 + SLURM_JOB_ID % 10000))
exec "$deploy/hosts.sh" "${others[@]}" -- "cluster.address=$SLURMD_NODENAME:$port" "$@"
