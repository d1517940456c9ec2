"""Settings of `job=estimate`."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Interval

from distsb._settings.kinds import Mark, Positive


@dataclass
class Estimate:
    zones: Annotated[int, Ge(2)] | None = None  # None: by the spacing of the stops
    start: str | None = None  # None: the counts' hours
    end: str | None = None
    mean_km: Positive | None = None
    transfers: Annotated[float, Interval(ge=0, le=10)] | None = None
    hold_out: Annotated[float, Interval(ge=0, le=0.5)] = 0.2
    # The job writes this into `config.yaml`, so that later runs know that demand for an estimate.
    saved_as: Annotated[str, Mark.path] | None = None
