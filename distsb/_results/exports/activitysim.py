"""`activitysim.omx`: the skims again, in the only form that ActivitySim reads rightly."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path

import numpy as np

from distsb._model.arrays import Floats, Ints
from distsb._notices import Notices
from distsb._results.exports.omx import ByClass, Skims, write_matrices

FILE_NAME = "activitysim.omx"
# One NaN among its utilities leaves a traveller with no mode at all, and 0 makes transit free.
NO_SERVICE = 9999.0

_WHOLE_NUMBER = re.compile(r"[0-9]{1,18}")


class Layout:
    """Made before solving, so that what it assumes is among the run's notices."""

    def __init__(
        self,
        zone_ids: Sequence[str],
        classes: Iterable[str],
        periods: Iterable[str],
        notices: Notices,
    ) -> None:
        numbers = _zone_numbers(zone_ids, notices)
        self._order = np.argsort(numbers)
        self._lookup = numbers[self._order]
        self._suffixes = _class_suffixes(classes, notices)
        self._periods = list(periods)

    def write(self, skims: Skims, path: Path) -> None:
        write_matrices(self._matrices(skims), self._lookup, NO_SERVICE, path)

    def _matrices(self, skims: Skims) -> Iterator[tuple[str, Floats]]:
        """ActivitySim refuses a name both with and without periods, and reads a gap as 0."""
        if not self._periods:
            yield from self._named(skims.whole, "")
        unserved = np.broadcast_to(np.nan, (len(self._order), len(self._order)))
        without_riders = {name: dict.fromkeys(own, unserved) for name, own in skims.whole.items()}
        for period in self._periods:
            yield from self._named(skims.by_period.get(period, without_riders), f"__{period}")

    def _named(self, by_class: ByClass, ending: str) -> Iterator[tuple[str, Floats]]:
        for name, matrices in by_class.items():
            available = np.isfinite(matrices["cost_min"]).astype(np.float64)
            for measure, matrix in (matrices | {"available": available}).items():
                cells = np.nan_to_num(matrix[np.ix_(self._order, self._order)], nan=NO_SERVICE)
                yield measure + self._suffixes[name] + ending, cells


def _zone_numbers(zone_ids: Sequence[str], notices: Notices) -> Ints:
    if all(map(_WHOLE_NUMBER.fullmatch, zone_ids)):
        numbers = np.array([int(zone) for zone in zone_ids], np.int64)
        if len(np.unique(numbers)) == len(numbers):
            return numbers
    notices.add(
        "assumed",
        f"ActivitySim needs a whole number of its own for each zone, so {FILE_NAME} numbers "
        "them from 1, in the order of the zones table.",
    )
    return np.arange(1, len(zone_ids) + 1)


def _class_suffixes(classes: Iterable[str], notices: Notices) -> dict[str, str]:
    """Sharrow compiles a skim's name into Python, and two underscores would begin a period."""
    words = {name: "_".join(re.findall(r"[^\W_]+", name)) for name in classes}
    suffixes = {name: f"_class_{name}" if name else "" for name in words if words[name] == name}
    for name in [name for name in words if name not in suffixes]:
        plain = f"_class_{words[name]}".rstrip("_")
        candidates = (plain if number == 1 else f"{plain}_{number}" for number in count(1))
        suffixes[name] = next(each for each in candidates if each not in suffixes.values())
        notices.add(
            "assumed",
            f"In {FILE_NAME}, the class {name} has names such as cost_min{suffixes[name]}.",
        )
    return suffixes
