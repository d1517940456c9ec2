"""A Ray of our own on this machine, which listens and connects on loopback only."""

import logging
import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ray._private import ray_constants
from ray._private.node import Node

from distsb._cluster import machine
from distsb._cluster.driver import ray_driver, replaced
from distsb._cluster.environment import NO_ACCELERATORS, node_environment
from distsb._cluster.ray_folder import RayFolder
from distsb._settings.cluster import Cluster

# The dashboard, the autoscaler and the log forwarder have nothing to do here, yet `ray.init` has
# no way to leave them out. Each is a Python process that takes memory and time to start.
_UNUSED_SERVICES = ("start_api_server", "start_monitor", "start_log_monitor")

_kill_all_processes = Node.kill_all_processes
_log = logging.getLogger(__name__)


def _kill_at_once(node: Node, **options: bool) -> None:
    """Ray would first wait for them to answer a SIGTERM, which they do not hear."""
    _kill_all_processes(node, **options | {"allow_graceful": False})


@contextmanager
def private_ray(settings: Cluster) -> Iterator[None]:
    memory_bytes = machine.memory_bytes(settings.memory_gb)
    store_bytes = machine.store_bytes(memory_bytes)
    _log.info("Starting a private Ray, with %.1f GB.", memory_bytes / machine.BYTES_PER_GB)
    with RayFolder() as ray_folder, ExitStack() as running:
        variables = {
            **node_environment(ray_folder.path),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # means loopback, on Linux too
            "RAY_AUTH_TOKEN": secrets.token_hex(32),  # other users can reach loopback
            "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        }
        running.enter_context(replaced(ray_constants, "ENABLE_RAY_CLUSTER", False))  # the same
        # It would take over SIGTERM, which only the main thread can take back.
        running.enter_context(replaced(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True))
        for service in _UNUSED_SERVICES:
            running.enter_context(replaced(Node, service, lambda *_, **__: None))
        running.enter_context(replaced(Node, "kill_all_processes", _kill_at_once))
        running.enter_context(
            ray_driver(
                variables,
                address="local",
                num_cpus=settings.workers or machine.cores(),
                num_gpus=0,
                resources=dict(NO_ACCELERATORS),
                object_store_memory=store_bytes,
                _memory=memory_bytes - store_bytes,
                _temp_dir=str(ray_folder.path),
                include_dashboard=False,
            )
        )
        ray_folder.note_processes()
        running.callback(ray_folder.note_processes)  # for workers that have started since
        yield
