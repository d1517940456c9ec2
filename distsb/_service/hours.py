"""The hours in which edits apply."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distsb._inputs.demand.groups import period_s, time_s
from distsb._inputs.gtfs.arrays import Flags, Floats
from distsb._inputs.table import Table
from distsb._inputs.text.clock import past_midnight
from distsb._service.words import clock
from distsb._settings.service import Service

LATEST_S = 48 * 3600


@dataclass(frozen=True)
class EditHours:
    """On the service day's clock. The start is within them, and the end is not."""

    start_s: float = -math.inf
    end_s: float = math.inf

    def hold(self, times_s: ArrayLike) -> Flags:
        return np.greater_equal(times_s, self.start_s) & np.less(times_s, self.end_s)

    @property
    def all_day(self) -> bool:
        return self == ALL_DAY

    @property
    def words(self) -> str:
        """To follow a sentence's last word."""
        start = f" from {clock(self.start_s)}" if self.start_s > -math.inf else ""
        end = f" until {clock(self.end_s)}" if self.end_s < math.inf else ""
        return start + end


ALL_DAY = EditHours()


def hours_of(service: Service) -> EditHours:
    if service.start is not None and service.end is not None:
        return EditHours(*period_s("service", service.start, service.end))
    return EditHours(
        -math.inf if service.start is None else time_s("service.start", service.start),
        math.inf if service.end is None else time_s("service.end", service.end),
    )


def hours_in(table: Table) -> tuple[Floats, Floats]:
    """The columns `start` and `end`, with NaN where they are empty."""
    start_s = table.times("start", optional=True)
    end_s = past_midnight(start_s, table.times("end", optional=True))
    after_midnight = "is not after start. Write 25:00 for 1:00 the next morning."
    table.refuse(end_s <= start_s, "end", after_midnight)
    table.refuse(end_s > LATEST_S, "end", "is after 48:00. Write it as hours and minutes.")
    return start_s, end_s
