"""Chooses the Ray to run on: the caller's, a private one, or an existing cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

import ray

from distsb._cluster.existing_ray import existing_ray
from distsb._cluster.nodes import wait_for_nodes
from distsb._cluster.private_ray import private_ray
from distsb._cluster.ray_executor import RayExecutor
from distsb._settings.cluster import Cluster, ClusterKind


@contextmanager
def open_ray_executor(settings: Cluster) -> Iterator[RayExecutor]:
    if ray.is_initialized():
        wait_for_nodes(settings.nodes, settings.wait_s)
        yield RayExecutor(settings)
    elif settings.kind is ClusterKind.laptop:
        with private_ray(settings):
            yield RayExecutor(settings, check_software=False)
    else:
        with existing_ray(settings.address):
            wait_for_nodes(settings.nodes, settings.wait_s)
            yield RayExecutor(settings)
