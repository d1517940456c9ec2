"""The machines of the cluster that can run tasks."""

import ray

from distsb._cluster.schedule import ClusterNode
from distsb._errors import RunError


def working_nodes() -> list[ClusterNode]:
    nodes = [
        ClusterNode(
            id=node["NodeID"],
            address=node["NodeManagerAddress"],
            cores=int(node["Resources"].get("CPU", 0)),
            scratch_bytes=int(node["Resources"].get("memory", 0)),
            store_bytes=int(node["Resources"].get("object_store_memory", 0)),
        )
        for node in ray.nodes()  # type: ignore[no-untyped-call]
        if node["Alive"]
    ]
    return sorted((node for node in nodes if node.cores > 0), key=lambda node: node.address)


def require_own_node() -> None:
    """Ray survives the loss of any node but the driver's, when tasks would wait for ever."""
    own = ray.get_runtime_context().get_node_id()
    nodes = ray.nodes()  # type: ignore[no-untyped-call]
    if not any(node["Alive"] for node in nodes if node["NodeID"] == own):
        raise own_node_died()


def own_node_died() -> RunError:
    return RunError(
        "Ray's node on this machine has died. The usual cause is too little memory: lower "
        "cluster.workers, then go on with resume=true."
    )
