"""Which destinations are solved together. It follows from the problem, never from the cluster."""

import math

import numpy as np

from distsb._model.arrays import OPEN_ENDED, Floats, Ints, Places, Records
from distsb._model.problem import Problem

# Releases up to 0.2.0 rounded all but small counts of blocks up to a multiple of this.
_EARLIER_MULTIPLE = 4


def partition(problem: Problem, block_size: int, as_earlier: bool = False) -> list[Ints]:
    """The numbers of each block's cohorts, with the largest block first.

    They are as few as can be, since labelling the network costs the same for any number of lanes.
    """
    cohorts = problem.cohorts
    kind = kinds_of(cohorts)
    alike = (np.flatnonzero(kind == each) for each in np.unique(kind))
    given = problem.network.places, block_size, _EARLIER_MULTIPLE if as_earlier else 1
    members = [own[part] for own in alike for part in _blocks(cohorts[own], *given)]
    return sorted(members, key=len, reverse=True)


def kinds_of(cohorts: Records) -> Ints:
    """Only riders of one kind can share a block."""
    return np.asarray(2 * cohorts["rider_class"] + (cohorts["choices"] == OPEN_ENDED))


def _blocks(cohorts: Records, places: Places, block_size: int, multiple: int) -> list[Ints]:
    destinations = np.unique(cohorts["destination"])
    count = math.ceil(len(destinations) / block_size)
    if count > 2 * multiple:
        count = min(len(destinations), multiple * math.ceil(count / multiple))
    block_of_zone = np.zeros(destinations[-1] + 1, np.int64)
    for block, zones in enumerate(
        _neighbourhoods(destinations, places.points[places.stops :], count)
    ):
        block_of_zone[zones] = block

    # Sorted by content, so that the order of the demand's rows does not change any sum.
    block_of = block_of_zone[cohorts["destination"]]
    fields = ["moments", "riders", "latest_arrival_s", "earliest_arrival_s", "choices"]
    fields += ["ready_s", "origin"]
    order = np.lexsort([*(cohorts[field] for field in fields), cohorts["destination"], block_of])
    return np.split(order, np.searchsorted(block_of[order], np.arange(1, count)))


def _neighbourhoods(zones: Ints, points: Floats, count: int) -> list[Ints]:
    """Halve along the longest axis. Riders to nearby zones choose alike, which suits lanes."""
    if count == 1:
        return [zones]
    centred = points[zones] - points[zones].mean(axis=0)
    zones = zones[np.argsort(centred[:, centred.std(axis=0).argmax()], kind="stable")]
    half = count // 2
    cut = math.ceil(len(zones) * half / count)
    return _neighbourhoods(zones[:cut], points, half) + _neighbourhoods(
        zones[cut:], points, count - half
    )
