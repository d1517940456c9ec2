"""Settings of where the work runs."""

import math
from dataclasses import dataclass
from enum import Enum

from distsb._errors import InputError


class ClusterKind(Enum):
    serial = "serial"
    laptop = "laptop"
    existing = "existing"


@dataclass
class Cluster:
    kind: ClusterKind = ClusterKind.laptop
    workers: int | None = None  # tasks at once, over all nodes; by default one for each core
    memory_gb: float | None = None  # to use on each node that distsb starts; by default all
    address: str | None = None  # HOST:PORT of an existing head; by default this machine's Ray
    nodes: int = 1  # of an existing cluster, to wait for before starting
    wait_s: float = 120.0  # how long to wait for them

    def __post_init__(self) -> None:
        for name, least in (("workers", 1), ("memory_gb", 0.5), ("nodes", 1), ("wait_s", 1)):
            value = getattr(self, name)
            if value is not None and not least <= value < math.inf:
                raise InputError(f"cluster.{name} is {value}. Give a number of at least {least}.")
