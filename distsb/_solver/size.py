"""Estimates of the memory that a problem needs."""

from distsb._assignment import Problem

# One task holds labels, flows and a table under construction, each with 16 lanes.
SCRATCH_BYTES_PER_NODE = 400


def scratch_bytes(problem: Problem) -> int:
    return SCRATCH_BYTES_PER_NODE * len(problem.network.graph.nodes)
