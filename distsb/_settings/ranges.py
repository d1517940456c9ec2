"""The values that each number may take."""

import math
from typing import NamedTuple

from distsb._errors import InputError
from distsb._settings import Settings
from distsb._settings.keys import TYPES, value_of

MINUTES_PER_DAY = 1440


class Range(NamedTuple):
    least: float = 0
    most: float = math.inf
    above: bool = False  # whether `least` itself is ruled out

    def holds(self, number: float) -> bool:
        return self.least <= number <= self.most and not (self.above and number == self.least)

    def __str__(self) -> str:
        lower = f"more than {self.least:g}" if self.above else f"at least {self.least:g}"
        return lower if self.most == math.inf else f"{lower} and at most {self.most:g}"


POSITIVE = Range(above=True)
COUNT = Range(1)
WITHIN_A_DAY = Range(0, MINUTES_PER_DAY)
WEIGHT = Range(0, 100)

# Any other number is 0 or more. The upper ends catch a wrong unit, and keep costs well within
# the precision of the solver's labels.
RANGES = {
    "days": COUNT,
    "capacity.scale": POSITIVE,
    "capacity.default": POSITIVE,
    "reliability.scale": WEIGHT,
    "reliability.scale_by_mode": WEIGHT,
    "reliability.scale_by_route": WEIGHT,
    "reliability.step_s": Range(1, 3600),
    "reliability.tail": Range(0, 0.25),
    "behaviour.wait_weight": WEIGHT,
    "behaviour.walk_weight": Range(0.01, 100),  # a forbidden exit is a very long walk
    "behaviour.early_penalty": WEIGHT,
    "behaviour.late_penalty": WEIGHT,
    "behaviour.transfer_penalty_min": Range(0, 100_000),
    "behaviour.stranded_penalty_min": Range(0, 100_000),
    "behaviour.departure_window_min": WITHIN_A_DAY,
    "behaviour.max_wait_min": WITHIN_A_DAY,
    "behaviour.arrival_lead_min": WITHIN_A_DAY,
    "behaviour.spread_step_min": Range(1, MINUTES_PER_DAY),
    "walk.speed_mps": Range(0.01, 100),
    "period.finish_min": WITHIN_A_DAY,
    "synthetic.zones": Range(2),
    "synthetic.riders": POSITIVE,
    "solver.gap": Range(0, 1),
    "solver.max_iterations": COUNT,
    "solver.block_size": Range(1, 16),  # the lanes of a vector
    **{name: COUNT for name in TYPES if name.startswith("limits.")},
}


def check_ranges(settings: Settings) -> None:
    for name in TYPES:
        value, allowed = value_of(settings, name), RANGES.get(name, Range())
        if isinstance(value, dict):
            for entry, number in value.items():
                _check(f"{name}.{entry}", number, allowed)
        elif isinstance(value, int | float):
            _check(name, value, allowed)


def _check(name: str, number: float, allowed: Range) -> None:
    if not allowed.holds(number):
        raise InputError(f"{name} must be {allowed}, not {number:g}.")
