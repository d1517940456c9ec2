"""Which call of a trip a row means, where its number may not be the feed's stop_sequence."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

NO_PLACE = -1

Numbering = Mapping[int, int]  # from a call's number to its place along the trip, from 0


class Visit(NamedTuple):
    number: int
    stops: tuple[int, ...]  # that its stop_id may stand for; none if it names no stop


def numberings(sequence: Sequence[int]) -> list[Numbering]:
    """The ways in which other systems number a trip's calls. The feed's own is first."""
    return [
        {number + shift: place for place, number in enumerate(numbers)}
        for numbers, shifts in ((sequence, (0, -1, 1)), (range(len(sequence)), (1, 0)))
        for shift in shifts
    ]


def is_numbered_otherwise(sequence: Sequence[int], numbers: Collection[int]) -> bool:
    """Whether the feed lacks some of the numbers, and another numbering has them all."""
    own, *others = (all(n in numbering for n in numbers) for numbering in numberings(sequence))
    return not own and any(others)


def places(sequence: Sequence[int], stops: Sequence[int], visits: Sequence[Visit]) -> list[int]:
    """For each visit of one vehicle, its place along the trip, or NO_PLACE.

    The stops decide. But if most visits fit one numbering, and the stops put the rest out of
    order, nothing shows whether their number or their stop is wrong.
    """

    def fitting(numbering: Numbering) -> list[bool]:
        return [n in numbering and stops[numbering[n]] in own for n, own in visits]

    numbering = max(numberings(sequence), key=lambda each: sum(fitting(each)))
    by_number = [numbering.get(visit.number, NO_PLACE) for visit in visits]
    fits, named = fitting(numbering), sum(bool(visit.stops) for visit in visits)
    if sum(fits) == named:
        return by_number
    by_stop = _by_stop(stops, visits, by_number)
    if 2 * sum(fits) <= named:
        return by_stop
    found = sorted((v.number, p) for v, p in zip(visits, by_stop, strict=True) if p != NO_PLACE)
    in_order = all(p == q if m == n else p <= q for (m, p), (n, q) in pairwise(found))
    return [
        of_stop if in_order else of_number if fit or not visit.stops else NO_PLACE
        for visit, of_stop, of_number, fit in zip(visits, by_stop, by_number, fits, strict=True)
    ]


def _by_stop(stops: Sequence[int], visits: Sequence[Visit], by_number: Sequence[int]) -> list[int]:
    """A stop that the trip passes twice is placed by the visits before and after it."""
    passes = [[p for p, stop in enumerate(stops) if stop in visit.stops] for visit in visits]
    least: dict[int, int] = {}  # by place: the numbers of the visits that can only be there
    most: dict[int, int] = {}
    for (number, _), own in zip(visits, passes, strict=True):
        if len(own) == 1:
            least[own[0]] = min(number, least.get(own[0], number))
            most[own[0]] = max(number, most.get(own[0], number))
    alike: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for row, (number, _) in enumerate(visits):
        if len(passes[row]) > 1:
            after = max((p for p, n in least.items() if n < number), default=-1)
            before = min((p for p, n in most.items() if n > number), default=len(stops))
            passes[row] = [place for place in passes[row] if after < place < before]
        alike[tuple(passes[row])].add(number)

    def place(number: int, own: list[int], numbered: int) -> int:
        if len(own) == 1:
            return own[0]
        if len(numbers := alike[tuple(own)]) == len(own):
            return own[sorted(numbers).index(number)]
        return numbered if numbered in own else NO_PLACE

    return list(map(place, (visit.number for visit in visits), passes, by_number))
