"""The frozen network that every solver reads, and that Ray shares between workers.

A state is a call with one of its possible times. Each has two nodes, one for arriving and one for
departing. Nodes are numbered so that riders only ever move to a higher number.

Ranges are half open: `first_x` to `end_x`. Times are seconds on the service date's clock.
"""

from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from distsb._compile import inline

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[np.bool_]
Records: TypeAlias = NDArray[Any]  # an array of one of the record types below
Record: TypeAlias = Any  # one element of it

NONE = -1

NODE = np.dtype(
    [
        ("time_s", np.int32),
        ("call", np.int32),  # NONE at an origin
        ("place", np.int32),  # where a rider who leaves here walks from; NONE if departing
        ("departing", np.int32),  # the departing node of an arriving state, else NONE
        ("first_hop", np.int32),  # in `outcomes`: the arrivals that the next hop can lead to
        ("end_hop", np.int32),
        ("first_link", np.int32),  # in `links`: the departures that a rider here may board
        ("end_link", np.int32),  # if departing, for those whom its door refuses
        ("state", np.int32),  # states are numbered as their departure times in `outcomes`
    ],
    align=True,
)

# One way that an option can turn out: a departure time of a call, or an arrival time of a hop.
# A call's chances sum to that of its trip running. A hop from an arriving node includes any hold.
OUTCOME = np.dtype(
    [
        ("probability", np.float64),  # 0 for a time reached only by waiting for a connection
        ("node", np.int32),  # where it leads
        ("call", np.int32),  # the call that is boarded; NONE for a hop
        ("time_s", np.int32),  # that node's time
        ("state", np.int32),  # and its state
    ],
    align=True,
)

CALL = np.dtype(
    [
        ("first_time", np.int32),  # in `outcomes`: its departure times, earliest first. A call
        ("end_time", np.int32),  # that is over before the period begins has none
        ("earliest_s", np.int32),  # the first of those times
        ("trip", np.int32),  # a trip's calls are consecutive, as in the timetable
        ("next_trip", np.int32),  # the same stop on the line's next trip, or NONE
        ("stop", np.int32),
    ],
    align=True,
)

LINK = np.dtype(
    [
        ("call", np.int32),
        ("walk_s", np.int16),
        ("kind", np.int8),
        ("later_trips", np.int8),  # implied by a LINE; otherwise they are the next links, in order
    ],
    align=True,
)

# Kinds of link. A time before the rider's time plus the walk cannot be caught, but:
ORDINARY = 0
TIMED = 1  # the vehicle waits, so the chance of those times moves to the first that can be caught
THROUGH = 2  # as TIMED, for a rider who stays aboard: sure of a place, riding, and not changing
LINE = 4  # as ORDINARY, and it stands for its later trips too. Only the door rule has these

# The chance that a vehicle which may wait for its feeders leaves in some state, `given`:
# - the state in which a feeder arrives, for its riders. Times that they would miss have none;
# - the state in which it arrives itself, for those aboard;
# - or NONE: were it to wait for nobody there.
HELD = np.dtype([("given", np.int32), ("state", np.int32), ("probability", np.float64)])
NONE_HELD, NONE_CANCELLED = np.zeros(0, HELD), np.zeros(0)
NONE_HELD.flags.writeable = NONE_CANCELLED.flags.writeable = False

# The walk from a call where nobody may alight. Finite, so that it can be multiplied by zero.
FORBIDDEN_S = 1e8


class Graph(NamedTuple):
    """The part of the network that kernels walk over."""

    nodes: Records  # NODE
    outcomes: Records  # OUTCOME
    calls: Records  # CALL, in the order of the timetable's calls
    links: Records  # LINK
    # HELD, in order, with all of a call's states or none. If it is empty, TIMED says it all.
    held: Records = NONE_HELD
    cancelled: Floats = NONE_CANCELLED  # [trip]: the chance that it does not run; empty if all do


class Access(NamedTuple):
    """Each zone's links to all departures within a walk, by the time that one must leave."""

    first_link: Ints  # [zone + 1], in `Graph.links`
    # Both by link, counted from `first_link[0]`, and rising within a zone:
    leave_earliest_s: Ints  # to catch the call's earliest time
    leave_latest_s: Ints  # to catch the latest time of this link or of one before it
    max_wait_s: int
    waits_for_next: bool  # so no departure is too late
    leave_until_s: int  # the last time at which riders with no window may leave


class Places(NamedTuple):
    """Where riders can leave the network: stops, then zones, then one place with no way out."""

    points: Floats  # [stop + zone, 3]
    stops: int
    first_egress: Ints  # [zone + 1], in the two arrays below
    egress_stop: Ints
    egress_s: Ints
    speed_mps: float
    egress_m: float  # origins this near to their destination may walk there without penalty


class Network(NamedTuple):
    graph: Graph
    access: Access
    places: Places


TIE_S = 0.01  # costs this close are equal, and riders split evenly between them
DEPARTURE_GRID_S = 60

# Riders of one demand row. Equal parts of them become ready at `ready_s` and each `step_s` after.
COHORT = np.dtype(
    [
        ("riders", np.float64),
        ("earliest_arrival_s", np.float64),  # -inf if there is none
        ("latest_arrival_s", np.float64),  # +inf if there is none
        ("group", np.int32),  # the demand row
        ("origin", np.int32),  # zone
        ("destination", np.int32),
        ("ready_s", np.int32),
        ("choices", np.int32),  # they put off leaving by i × DEPARTURE_GRID_S, for i below this
        ("moments", np.int32),  # how many parts; only OPEN_ENDED cohorts have several
        ("step_s", np.int32),  # a multiple of DEPARTURE_GRID_S
        ("rider_class", np.int32),
    ],
    align=True,
)
OPEN_ENDED = 0  # as `choices`: any i, up to `Access.leave_until_s`. They have no arrival window

Bundle = TypeVar("Bundle", bound=tuple[Any, ...])


def frozen(bundle: Bundle) -> Bundle:
    """Make the arrays read-only, as Ray's are, so that kernels compile once for both."""
    for part in bundle:
        if isinstance(part, np.ndarray):
            part.flags.writeable = False
        elif isinstance(part, tuple):
            frozen(part)
    return bundle


def ranges(first: Ints, count: Ints) -> Ints:
    """The given ranges of integers, joined end to end."""
    return np.asarray(np.arange(count.sum()) + np.repeat(first - count.cumsum() + count, count))


@inline
def trips_of(link: Record) -> int:
    """How many departures it stands for. Each is the `next_trip` of the one before."""
    return int(1 + link.later_trips * (link.kind // LINE))  # a branch would be hard to guess
