"""Settings of the model and its solver. `docs/settings.md` explains each one."""

from dataclasses import dataclass, field
from enum import Enum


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
    scale: float = 1.0
    scale_by_mode: dict[str, float] = field(default_factory=dict)
    scale_by_route: dict[str, float] = field(default_factory=dict)
    step_s: int = 60
    tail: float = 0.002
    link_times: str | None = None
    otherwise: UnobservedHops = UnobservedHops.typical


@dataclass
class Behaviour:
    wait_weight: float = 1.5
    walk_weight: float = 1.5
    transfer_penalty_min: float = 3.0
    stranded_penalty_min: float = 60.0
    early_penalty: float = 0.5
    late_penalty: float = 0.5
    departure_window_min: float = 15.0
    max_wait_min: float = 30.0
    boarding: Boarding = Boarding.lottery
    change_within_route: bool = True
    # Groups that give only an arrival time may leave up to this long before it.
    arrival_lead_min: float = 120.0
    # A row with `spread_until` becomes one cohort every so many minutes.
    spread_step_min: int = 1


@dataclass
class Walk:
    speed_mps: float = 1.341
    access_m: float = 1207.0
    egress_m: float = 1207.0
    transfer_m: float = 402.0
    stops_per_line: StopsPerLine = StopsPerLine.nearest


@dataclass
class Period:
    # Service is loaded for this long after the last rider may leave. None: by trip length.
    finish_min: float | None = None


@dataclass
class Solver:
    method: Method = Method.msa
    step: Step = Step.weighted
    gap: float = 0.005
    max_iterations: int = 50
    exact: bool = False
    checkpoint_every_s: float = 300.0
    block_size: int = 16
