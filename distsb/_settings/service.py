"""Settings that change the timetable, and those of what that costs and whom it draws."""

from dataclasses import dataclass, field
from typing import Annotated

from annotated_types import Interval

from distsb._settings.kinds import MINUTES_PER_DAY, Folder, Table, WithinADayMin

# The ranges catch a wrong unit, such as a speed in km/h or a change in per cent.
Frequency = Annotated[float, Interval(gt=0, le=60)]
Speed = Annotated[float, Interval(ge=0.1, le=10)]
HeadwayMin = Annotated[float, Interval(ge=0.5, le=MINUTES_PER_DAY)]
ShiftMin = Annotated[float, Interval(ge=-MINUTES_PER_DAY / 2, le=MINUTES_PER_DAY / 2)]


@dataclass
class Service:
    frequency: Frequency = 1.0
    retime: bool = True  # false: a frequency only adds or takes out trips
    frequency_by_route: dict[str, Frequency] = field(default_factory=dict)
    headway_min_by_route: dict[str, HeadwayMin] = field(default_factory=dict)
    shift_min_by_route: dict[str, ShiftMin] = field(default_factory=dict)
    speed_by_route: dict[str, Speed] = field(default_factory=dict)
    start: str | None = None
    end: str | None = None
    close_stops: list[str] = field(default_factory=list)
    new_lines: Table | None = None
    changes: Table | None = None


@dataclass
class Fleet:
    layover_min: WithinADayMin = 5.0
    cost_per_vehicle_h: float | None = None
    cost_per_vehicle_km: float | None = None


@dataclass
class Response:
    """How many ride, as the service changes."""

    base: Folder | None = None
    elasticity: Annotated[float, Interval(ge=-10, le=0)] | None = None
