"""Settings of where the work runs."""

from dataclasses import dataclass
from enum import Enum


class ClusterKind(Enum):
    serial = "serial"
    laptop = "laptop"
    existing = "existing"


@dataclass
class Cluster:
    kind: ClusterKind = ClusterKind.laptop
    workers: int | None = None
    address: str | None = None
