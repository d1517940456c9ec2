"""What every solution method returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsb._model.arrays import Floats, Ints

FULL = 0.999  # of capacity, since a loading holds to 0.1%


class Response(StrEnum):
    """Where an iteration looks for the riders' best response."""

    within = "within"  # among the moves that their tables already have
    scan = "scan"  # there too, once approximate labels have proposed new moves
    full = "full"  # in the whole network, which gives new moves and the gap
    check = "check"  # there, but only for the gap, since the iterate may be the last


class Iteration(NamedTuple):
    iteration: int  # from 1
    gap: float  # NaN if no full best response was made
    loading_passes: int
    max_load_factor: float
    seconds: float
    load_change: float = math.nan  # since the last iterate
    denied: float = math.nan
    gap_within: float = math.nan  # that among the moves found so far
    response: str = Response.full.value
    reason: str = ""  # why that response
    unassigned: float = math.nan  # the share of riders who ran out of options in their tables
    conditions_change: float = math.nan  # since the last iterate, in refusals a rider


def is_see_sawing(history: Sequence[Iteration]) -> bool:
    """Whether refusals have long swung evenly to and fro. Half a step then lands between."""
    swings = np.diff([row.denied for row in history[-6:]])
    is_even = abs(swings[1:] + swings[:-1]) < 0.25 * abs(swings[1:])
    return len(history) >= 20 and bool(is_even.all() and abs(swings).min() > 1e-3)


def load_factor(load: Floats, capacity: Floats) -> Floats:
    return np.divide(load, capacity, out=np.zeros_like(load), where=capacity > 0)


def load_change(before: Floats, now: Floats) -> float:
    """The root mean square over the mean load, on the hops that carry anyone to speak of."""
    used = np.maximum(before, now) > 0.01
    mean = now[used].mean() if used.any() else 0.0
    return float(np.sqrt(((now - before)[used] ** 2).mean()) / mean) if mean else 0.0


class Progress(NamedTuple):
    """Whom a solver tells how far it has come. By default, nobody."""

    iteration: Callable[[Iteration], None] = lambda _: None
    stage: Callable[[str], None] = lambda _: None  # what it is about to do, in the user's words


class Loads(NamedTuple):
    """Expected riders, by call. Who stays aboard into another trip neither alights nor boards."""

    boardings: Floats
    alightings: Floats
    load: Floats  # on leaving
    denied: Floats  # would have boarded, had there been room for them
    boarding_probability: Floats
    full_share: Floats  # of days, on which it leaves with no room
    load_p90: Floats  # not exceeded on nine days in ten


def on_an_average_day(load: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """`full_share` and `load_p90`, where all days are taken to be alike."""
    return ((load >= FULL * capacity) & (load > 0)).astype(np.float64), load


class Journeys(NamedTuple):
    """Means per served rider, by cohort. They are NaN where none of the cohort is served."""

    served: Floats  # the share for whom a short walk, or a possible path to an egress, exists
    walk_only: Floats  # share of riders
    stranded: Floats  # share of riders
    cost_s: Floats  # as loaded, with the penalty on each departure time's expected arrival
    best_cost_s: Floats  # of the best response to the same loading
    ride_s: Floats
    wait_s: Floats
    walk_s: Floats
    transfers: Floats  # choices to change, however many doors each takes
    origin_wait_s: Floats  # by which leaving is put off; 0 for riders with an arrival window
    refusals: Floats
    refused: Floats  # share of riders, at least once. NaN under the older rules
    standing_s: Floats  # time on board, times the vehicle's `standing`
    fare: Floats  # before any discount for changing
    # The parts of `cost_s` that do not follow from the above and the class's weights alone:
    ride_cost_s: Floats  # with the weights of modes, and without crowding
    crowding_cost_s: Floats
    arrival_penalty_s: Floats


class Departures(NamedTuple):
    """The departure times in use. A served cohort's shares sum to 1."""

    cohort: Ints
    time_s: Ints
    share: Floats


class Transfers(NamedTuple):
    """Each pair of calls between which riders change, once."""

    from_call: Ints
    to_call: Ints
    riders: Floats


def merged(transfers: Transfers) -> Transfers:
    """One row for each pair of calls, in order."""
    keys = transfers.from_call.astype(np.int64) << 32 | transfers.to_call
    pairs, pair = np.unique(keys, return_inverse=True)
    riders = np.bincount(pair, transfers.riders, len(pairs)).astype(np.float64)
    return Transfers(pairs >> 32, pairs & 0xFFFFFFFF, riders)


class BlockResults(NamedTuple):
    journeys: Journeys
    departures: Departures  # cohorts are numbered within the block
    transfers: Transfers
    through: Transfers  # riders who stay aboard from one trip into the next


@dataclass(frozen=True)
class Assignment:
    loads: Loads
    journeys: Journeys
    departures: Departures
    transfers: Transfers
    history: list[Iteration]
    gap: float
    converged: bool
    # Tables that only one method has, by name and then by column. The linear program gives
    # `duals` (call, time_s, destination, cost_s) and `capacity_duals` (call, cost_s).
    extra_tables: dict[str, dict[str, NDArray[Any]]] = field(default_factory=dict)
