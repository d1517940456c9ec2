"""Runs blocks of destinations serially or on Ray."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec

from distsb._cluster.executor import Executor
from distsb._cluster.serial import SerialExecutor
from distsb._errors import RunError
from distsb._notices import Notice
from distsb._settings.cluster import Cluster, ClusterKind

_log = logging.getLogger(__name__)


def has_ray() -> bool:
    """It has no build for Intel Macs or for Windows on ARM, so distsb installs there without it."""
    return find_spec("ray") is not None


def import_ray() -> None:
    """The slow first step of opening an executor on it, which starts nothing."""
    import_module("distsb._cluster.ray_executor")


def notices_of(settings: Cluster) -> list[Notice]:
    """How the work will run otherwise than the settings say."""
    if settings.kind is not ClusterKind.laptop or has_ray():
        return []
    message = (
        "Ray is not installed, so the work runs on one core, with the same results. Ray has no "
        "build for Intel Macs or Windows on ARM. Set cluster=serial to leave out this notice."
    )
    return [Notice("warning", message)]


@contextmanager
def open_executor(settings: Cluster, heed: Callable[[], None] = lambda: None) -> Iterator[Executor]:
    """Start or join what the settings name, and on leaving stop only what was started.

    A thread that waits for Ray calls `heed` often, which may raise to make it leave off.
    """
    if settings.kind is ClusterKind.existing and not has_ray():
        raise RunError(
            "cluster=existing needs Ray, which is not installed. Start the run on a machine of "
            "the cluster, or use cluster=serial."
        )
    if settings.kind is ClusterKind.serial or not has_ray():
        _log.info("Tasks run one after another, in this process.")
        yield SerialExecutor(settings.memory_gb)
        return

    # Ray is slow to import, and a serial run does without it.
    from distsb._cluster.ray_executor import open_ray_executor

    with open_ray_executor(settings, heed) as executor:
        yield executor
