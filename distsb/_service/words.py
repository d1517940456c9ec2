"""An edit as a run reports it."""

from dataclasses import dataclass

from distsb._figures import counted
from distsb._inputs.text.clock import clock_text
from distsb._notices import Notice

HOUR_S = 3600


@dataclass(frozen=True)
class Edit:
    """The fields are those of `service_edits` in the summary."""

    words: str
    vehicle_hours: float  # added over the service day, without layovers
    trips_moved: int = 0  # listed trips that still run, but leave at another time

    @property
    def notice(self) -> Notice:
        return Notice("edited", f"{self.words}: {self.vehicle_hours:+,.1f} vehicle-hours a day.")


def trip_counts(added: int, moved: int) -> str:
    """To follow an edit's words."""
    if not added:
        return f" ({counted(moved, 'trip')} moved)" if moved else ""
    more, listed = "more" if added > 0 else "fewer", f"{moved:,}" if moved else "none"
    return f" ({counted(abs(added), 'trip')} {more}, {listed} moved)"


def clock(time_s: float) -> str:
    return clock_text(int(time_s)).removesuffix(":00")
