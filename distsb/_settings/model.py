"""Settings of the model and its solver. `docs/settings.md` explains each one."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Annotated

from annotated_types import Interval

from distsb._settings.kinds import (
    MINUTES_PER_DAY,
    Chance,
    Count,
    Folder,
    PenaltyMin,
    Positive,
    Table,
    Weight,
    WithinADayMin,
)

USUAL_ITERATIONS = 50

# Never 0, because a forbidden exit is a very long walk.
WalkWeight = Annotated[float, Interval(ge=0.01, le=100)]


class DelayModel(Enum):
    punctual = "punctual"
    typical = "typical"
    observed = "observed"
    tong_richardson = "tong_richardson"
    minneapolis = "minneapolis"


class UnobservedHops(Enum):
    typical = "typical"
    punctual = "punctual"


class Boarding(Enum):
    at_door = "at_door"
    lottery = "lottery"
    single_queue = "single_queue"


class StopsPerLine(Enum):
    nearest = "nearest"
    all = "all"


class Method(Enum):
    msa = "msa"
    reference = "reference"
    value_iteration = "value_iteration"
    lp = "lp"


class Step(Enum):
    weighted = "weighted"
    paper = "paper"


@dataclass
class Reliability:
    model: DelayModel = DelayModel.typical
    scale: Weight = 1.0
    scale_by_mode: dict[str, Weight] = field(default_factory=dict)
    scale_by_route: dict[str, Weight] = field(default_factory=dict)
    step_s: Annotated[int, Interval(ge=1, le=3600)] = 60
    tail: Annotated[float, Interval(ge=0, le=0.25)] = 0.002
    link_times: Table | None = None
    otherwise: UnobservedHops = UnobservedHops.typical
    riders_vary: bool | None = None  # None: under the door rule, with typical or observed delays
    demand_cv: Annotated[float, Interval(ge=0, le=1)] = 0.0
    cancelled: Chance = 0.0
    cancelled_by_route: dict[str, Chance] = field(default_factory=dict)
    holds_delay_trip: bool | None = None  # None: under the door rule
    max_hold_s: Annotated[float, Interval(ge=0, le=60 * MINUTES_PER_DAY)] | None = None


@dataclass
class Behaviour:
    wait_weight: Weight = 1.5
    walk_weight: WalkWeight = 1.5
    transfer_penalty_min: PenaltyMin = 3.0
    stranded_penalty_min: PenaltyMin = 60.0
    early_penalty: Weight = 0.5
    late_penalty: Weight = 0.5
    origin_wait_weight: Weight = 0.5
    departure_window_min: WithinADayMin | None = None
    departure_logit_min: WithinADayMin = 0.0
    wait_for_next: bool = True
    stay_aboard_by_block: bool = True
    ride_weight_by_mode: dict[str, Weight] = field(default_factory=dict)
    crowding_weight: Weight = 0.0
    value_of_time_per_h: Positive | None = None
    transfer_discount: float = 0.0
    max_wait_min: WithinADayMin = 30.0
    boarding: Boarding = Boarding.at_door
    change_within_route: bool = True
    # Groups that give only an arrival time may leave up to this long before it.
    arrival_lead_min: WithinADayMin = 120.0
    # A row with `spread_until` becomes one cohort every so many minutes.
    spread_step_min: Annotated[int, Interval(ge=1, le=MINUTES_PER_DAY)] = 1


@dataclass
class Tastes:
    """Where a class of riders differs from `Behaviour`. All classes share one set of links."""

    wait_weight: Weight | None = None
    walk_weight: WalkWeight | None = None
    transfer_penalty_min: PenaltyMin | None = None
    stranded_penalty_min: PenaltyMin | None = None
    early_penalty: Weight | None = None
    late_penalty: Weight | None = None
    origin_wait_weight: Weight | None = None
    departure_logit_min: WithinADayMin | None = None
    ride_weight_by_mode: dict[str, Weight] = field(default_factory=dict)
    crowding_weight: Weight | None = None
    value_of_time_per_h: Positive | None = None
    transfer_discount: float | None = None


@dataclass
class Walk:
    speed_mps: Annotated[float, Interval(ge=0.01, le=100)] = 1.341
    access_m: float = 1207.0
    egress_m: float = 1207.0
    transfer_m: float = 402.0
    min_transfer_s: Annotated[int, Interval(ge=0, le=3600)] = 0
    stops_per_line: StopsPerLine = StopsPerLine.nearest


@dataclass
class Period:
    # Service is loaded for this long after the last rider may leave. None: by trip length.
    finish_min: WithinADayMin | None = None


@dataclass
class Solver:
    method: Method = Method.msa
    step: Step = Step.weighted
    gap: Annotated[float, Interval(ge=0, le=1)] = 0.005
    # Go on until loads and refusals settle too. None: under the door rule, unless `gap` is given.
    settle: bool | None = None
    # None: USUAL_ITERATIONS, and under the door rule more for as long as they make progress.
    max_iterations: Count | None = None
    require_convergence: bool = False  # a run that falls short then exits with status 3
    start_from: Folder | None = None
    warm_sweeps: bool = True  # a sweep's run starts from an earlier one's strategies, if it can
    exact: bool = False
    checkpoint_every_s: float = 300.0
    block_size: Annotated[int, Interval(ge=1, le=16)] = 16  # the lanes of a vector
