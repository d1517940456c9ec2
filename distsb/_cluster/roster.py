"""Which nodes take tasks, as they come and go."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import ray

from distsb._cluster.dispatch import on_node
from distsb._cluster.failures import failures_explained
from distsb._cluster.nodes import working_nodes
from distsb._cluster.schedule import ClusterNode, slots
from distsb._cluster.software import require_same, version_reader
from distsb._errors import RunError
from distsb._settings.cluster import Cluster

_LOOK_EVERY_S = 2.0

_log = logging.getLogger(__name__)


class CoreRequest:
    """Tells an autoscaler how many cores are wanted.

    It would otherwise see no demand, since tasks are submitted only to cores that exist. Ray holds
    one request for the whole cluster, so none is made while the cores suffice.
    """

    def __init__(self) -> None:
        self._cores = 0

    def update(self, wanted: int, present: int) -> None:
        if wanted != self._cores and (self._cores or wanted > present):
            from ray.autoscaler.sdk import request_resources  # slow to import

            with failures_explained():
                request_resources(num_cpus=wanted)
            self._cores = wanted

    def withdraw(self) -> None:
        with suppress(RunError):  # the head has gone, and the request with it
            self.update(0, 0)


class Roster:
    """A private Ray has one node for good, with our own software."""

    def __init__(self, settings: Cluster, heed: Callable[[], None], *, is_private: bool) -> None:
        self.nodes: list[ClusterNode] = []
        self.preparations: list[Callable[[], None]] = []  # for each node that joins
        self._settings, self._heed, self._is_private = settings, heed, is_private
        self._joining: dict[ClusterNode, list[Any]] = {}  # with their preparations under way
        self._request = CoreRequest()
        self._looking = threading.Lock()
        self._next_look_s = 0.0

    def open(self) -> None:
        self._admit(self._wait_for(self._settings.nodes))

    def close(self) -> None:
        self._request.withdraw()

    def ask_for(self, cores: int) -> None:
        if not self._is_private:
            with self._looking:
                present = sum(node.cores for node in self.nodes)
                self._request.update(min(cores, self._settings.workers or cores), present)

    def current(self) -> list[ClusterNode]:
        with self._looking:
            if not self._is_private and time.monotonic() > self._next_look_s:
                self._admit(self._wait_for(1))
            return self.nodes

    def _wait_for(self, count: int) -> list[ClusterNode]:
        wait_s = self._settings.wait_s
        deadline_s = time.monotonic() + wait_s
        while len(nodes := working_nodes()) < count:
            if time.monotonic() > deadline_s:
                raise RunError(
                    f"After {wait_s:g} s the cluster has {len(nodes)} of the {count} nodes with "
                    "cores that cluster.nodes asks for. Check that the others started, or raise "
                    "cluster.wait_s."
                )
            # An autoscaler is asked for cores, not nodes. The missing are taken to be like these.
            cores = [node.cores for node in nodes]
            missing = (count - len(nodes)) * min(cores, default=1)
            self._request.update(sum(cores) + missing, sum(cores))
            self._heed()
            time.sleep(0.2)
        return nodes

    def _admit(self, alive: list[ClusterNode]) -> None:
        """A new node compiles the kernels while the others work on, unless there are no others."""
        joined = [node for node in alive if node not in self.nodes and node not in self._joining]
        if joined and not self._is_private:
            _require_our_software(joined)
        for node in joined:
            remote = ray.remote(num_cpus=1)(_call).options(scheduling_strategy=on_node(node.id))
            self._joining[node] = [remote.remote(function) for function in self.preparations]
        self._joining = {
            node: refs
            for node, refs in self._joining.items()
            if node in alive and ray.wait(refs, num_returns=len(refs) or 1, timeout=0)[1]
        }
        nodes = [node for node in alive if node not in self._joining] or alive
        for node in self.nodes:
            if node not in alive:
                _log.warning("The node at %s has died. The others redo its work.", node.address)
        if nodes != self.nodes:
            workers = sum(slots(nodes, self._settings.workers).values())
            addresses = ", ".join(node.address for node in nodes)
            _log.info("Up to %d tasks run at once, on %s.", workers, addresses)
        self.nodes = nodes
        self._next_look_s = time.monotonic() + _LOOK_EVERY_S


def _call(function: Callable[[], None]) -> None:
    function()


def _require_our_software(nodes: list[ClusterNode]) -> None:
    installed = version_reader()
    remote = ray.remote(num_cpus=0)(installed)  # so as not to queue behind other people's tasks
    with failures_explained():
        theirs = ray.get(
            [remote.options(scheduling_strategy=on_node(n.id)).remote() for n in nodes]
        )
    require_same(dict(zip((node.address for node in nodes), theirs, strict=True)), installed())
