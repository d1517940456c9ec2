"""Every setting, with its type, range and default.

A new setting is one field here or in a section's module, and a row in `docs/settings.md`.
`kinds.py` has the annotations for ranges, paths and tables.
"""

from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated

from distsb._settings.cluster import Cluster
from distsb._settings.estimate import Estimate
from distsb._settings.inputs import Capacity, Counting, Drop, Limits, Matrix, Reading, Synthetic
from distsb._settings.kinds import (
    SYNTHETIC,
    Count,
    Date,
    Feeds,
    Folder,
    Mark,
    Positive,
    Table,
    Word,
)
from distsb._settings.model import Behaviour, Period, Reliability, Solver, Tastes, Walk
from distsb._settings.scaling import Scaling
from distsb._settings.service import Fleet, Response, Service

# The sections that are also folders of `conf/`, in which `section=option` picks a file.
GROUPS = ("reliability", "behaviour", "cluster")
GIVEN = "given"


class Job(Enum):
    assign = "assign"
    check = "check"
    calibrate = "calibrate"
    estimate = "estimate"
    replay = "replay"
    report = "report"
    compare = "compare"
    scaling = "scaling"
    deploy = "deploy"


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
    gtfs: bool = False
    timeline: bool = False
    benefits_by: list[str] = field(default_factory=list)  # columns of `zones`
    select: Select = field(default_factory=Select)


@dataclass
class Accessibility:
    opportunities: str | None = None  # a column of `zones`
    minutes: list[Positive] = field(default_factory=lambda: [30.0, 45.0, 60.0])


@dataclass
class Fit:
    # As UK guidance is quoted: shares within a margin leave out smaller flows, which are noisy.
    least_per_h: float = 150.0


@dataclass
class Settings:
    job: Job = Job.assign
    generate: str | None = None  # the built-in scenario whose input files are written first
    gtfs: Feeds | None = None
    date: Date | None = None
    zones: Table | None = None
    demand: Annotated[Feeds, Mark.table, Word(SYNTHETIC)] | None = None
    walk_links: Table | None = None
    fares: Table | None = None
    counts: Annotated[Feeds, Mark.table] | None = None
    observations: Table | None = None
    out: Folder | None = None
    run: Folder | None = None
    runs: list[Folder] = field(default_factory=list)
    days: Count = 100
    seed: int = 1
    resume: bool = False
    capacity: Capacity = field(default_factory=Capacity)
    reliability: Reliability = field(default_factory=Reliability)
    behaviour: Behaviour = field(default_factory=Behaviour)
    classes: dict[str, Tastes] = field(default_factory=dict)
    walk: Walk = field(default_factory=Walk)
    period: Period = field(default_factory=Period)
    periods: dict[str, str] = field(default_factory=dict)  # such as 07:00-09:00
    drop: Drop = field(default_factory=Drop)
    service: Service = field(default_factory=Service)
    fleet: Fleet = field(default_factory=Fleet)
    response: Response = field(default_factory=Response)
    matrix: Matrix = field(default_factory=Matrix)
    reading: Reading = field(default_factory=Reading)
    counting: Counting = field(default_factory=Counting)
    fit: Fit = field(default_factory=Fit)
    synthetic: Synthetic = field(default_factory=Synthetic)
    estimate: Estimate = field(default_factory=Estimate)
    limits: Limits = field(default_factory=Limits)
    solver: Solver = field(default_factory=Solver)
    cluster: Cluster = field(default_factory=Cluster)
    scaling: Scaling = field(default_factory=Scaling)
    results: Outputs = field(default_factory=Outputs)
    accessibility: Accessibility = field(default_factory=Accessibility)
    # Not a setting: the dotted names of those that no default and no built-in option decided.
    given: frozenset[str] = field(default=frozenset(), compare=False, repr=False)

    @property
    def class_names(self) -> list[str]:
        """Those of `rider_class` 1, 2 and so on. Riders of class 0 follow `behaviour` alone."""
        return sorted(self.classes)

    @property
    def needs_skims(self) -> bool:
        return self.results.skims or self.accessibility.opportunities is not None

    @property
    def minds_crowding(self) -> bool:
        weights = [tastes.crowding_weight for tastes in self.classes.values()]
        return any([self.behaviour.crowding_weight, *weights])
