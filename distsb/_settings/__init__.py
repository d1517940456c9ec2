"""Every setting, typed. Hydra and the Python API both fill these classes."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any

from distsb._settings.cluster import Cluster
from distsb._settings.inputs import Capacity, Drop, Limits, Matrix, Reading, Synthetic
from distsb._settings.model import Behaviour, Period, Reliability, Solver, Walk


class Job(Enum):
    assign = "assign"
    check = "check"
    calibrate = "calibrate"
    replay = "replay"
    report = "report"


class TableFormat(Enum):
    parquet = "parquet"
    csv = "csv"


@dataclass
class Select:
    """Whose riders to trace, and whose strategies to spell out."""

    routes: list[str] = field(default_factory=list)
    trips: list[str] = field(default_factory=list)
    hops: list[str] = field(default_factory=list)  # "trip_id:stop_sequence"
    groups: list[str] = field(default_factory=list)


@dataclass
class Outputs:
    format: TableFormat = TableFormat.parquet
    report: bool = True
    exports: bool = True
    skims: bool = False
    select: Select = field(default_factory=Select)


@dataclass
class Settings:
    job: Job = Job.assign
    generate: str | None = None  # the built-in scenario whose input files are written first
    gtfs: Any = None  # a path or a list of paths
    date: str | None = None
    zones: str | None = None
    demand: str | None = None
    walk_links: str | None = None
    observations: str | None = None
    out: str | None = None
    run: str | None = None
    days: int = 100
    seed: int = 1
    resume: bool = False
    capacity: Capacity = field(default_factory=Capacity)
    reliability: Reliability = field(default_factory=Reliability)
    behaviour: Behaviour = field(default_factory=Behaviour)
    walk: Walk = field(default_factory=Walk)
    period: Period = field(default_factory=Period)
    drop: Drop = field(default_factory=Drop)
    matrix: Matrix = field(default_factory=Matrix)
    reading: Reading = field(default_factory=Reading)
    synthetic: Synthetic = field(default_factory=Synthetic)
    limits: Limits = field(default_factory=Limits)
    solver: Solver = field(default_factory=Solver)
    cluster: Cluster = field(default_factory=Cluster)
    results: Outputs = field(default_factory=Outputs)
