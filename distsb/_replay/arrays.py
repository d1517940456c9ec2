"""What a replayed day reads, and what it writes."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from distsb._model.arrays import Flags, Floats, Graph, Ints, Records


class Realism(IntEnum):
    """Each level drops one more of the model's assumptions. Users get the last."""

    MODEL = 0  # times are drawn afresh at each decision, and room by the boarding probability
    ONE_TRAJECTORY = 1  # a trip has one set of times a day
    VEHICLES_WAIT = 2  # a vehicle that waits for its feeder delays everyone on it
    REFUSALS_TAKE_TIME = 3  # riders learn of a refusal when the vehicle leaves, as `at_door`
    DAILY_CAPACITY = 4  # room and crowding follow from the day's loads


# A call as the timetable has it.
SCHEDULED = np.dtype(
    [
        ("arrival_s", np.int32),
        ("departure_s", np.int32),
        ("place", np.int32),  # these three as in NODE; NONE, 0 and 0 before the period
        ("first_link", np.int32),
        ("end_link", np.int32),
        ("next_at_stop", np.int32),  # the next call there that riders may board, or NONE
        ("goes_on", np.bool_),  # the trip has a further call
    ],
    align=True,
)

# The vehicle of `call` waits for riders from `feeder`.
HOLD = np.dtype(
    [("feeder", np.int32), ("call", np.int32), ("walk_s", np.int32), ("stays_aboard", np.bool_)],
    align=True,
)


class Service(NamedTuple):
    schedule: Records  # [call]: SCHEDULED
    points: Floats  # [call, 3]: its stop
    capacity: Floats  # [call]
    boarding_probability: Floats  # [call]
    holds: Records  # HOLD
    max_hold_s: float
    shows_holds: bool  # riders' strategies allow for them, so the times that they see include them
    speed_mps: float
    max_wait_s: int


CALL_SUBJECTS = np.dtype([("trip", np.int64), ("call", np.int64)])


class Subjects(NamedTuple):
    """What stands for each thing in its draws, on days that several runs share.

    Both are empty where a run is replayed alone, and then positions stand for things.
    """

    calls: Records = np.zeros(0, CALL_SUBJECTS)  # [call]
    cohorts: Ints = np.zeros(0, np.int64)  # [cohort]: of its first rider; the others follow on


RANKED_LIST = np.dtype(
    [("first_entry", np.int64), ("weight", np.float32), ("length", np.int32)], align=True
)


class JoinedTables(NamedTuple):
    """All blocks' choice tables as one. Destinations are numbered by block and then by lane."""

    first_list: Ints  # [node + 1]
    destination: Ints  # [list], rising within a node
    lists: Records  # RANKED_LIST
    entries: Ints  # as in `ChoiceTable`
    walks_s: Ints
    reached: Ints  # [node, block]: the lanes whose strategies lead there
    block: Ints  # [destination]
    lane: Ints  # [destination]


# Costs-to-go are kept in 16 bits: up to 36 hours in these units.
COST_UNIT_S = 2.0
NO_CHANGE = np.iinfo(np.uint16).max


class Guide(NamedTuple):
    """What riders know besides their strategies. A rider reads along one row."""

    exit_s: Floats  # [destination, place]: the walk there
    stranding: Flags  # [destination, place]: that walk is the last resort
    # [destination, state]: on arriving. Or, unless the world is `by_state`,
    cost_to_go: Ints  # [destination, call]: on leaving, averaged over the call's times
    cost_of_trying: Ints  # likewise, before its door opens or not. Empty but under the door rule
    # [destination, call]: which of the call's linked departures the timetable advises, or NO_CHANGE
    planned_change: Ints


# A cohort's departure time.
DEPARTURE = np.dtype(
    [
        ("share", np.float64),
        ("origin_wait_s", np.float64),  # on average, of those who leave then
        ("timetable_cost_s", np.float64),  # of the best journey, were all punctual and empty
        ("cohort", np.int32),
        ("node", np.int32),
        ("destination", np.int32),
    ],
    align=True,
)


class Demand(NamedTuple):
    cohorts: Records  # COHORT, with only the riders who are served
    parcels: Ints  # [cohort]: the most that set out; 0 if it is not served
    first_departure: Ints  # [cohort + 1]
    departures: Records  # DEPARTURE
    groups: int
    is_poisson: bool  # a day's riders are whole, and drawn with these as their means
    cv: float  # of a gamma factor that all of a day's riders share

    @property
    def varies(self) -> bool:
        return self.is_poisson or self.cv > 0

    @property
    def by_group(self) -> Floats:
        return np.bincount(self.cohorts["group"], self.cohorts["riders"], self.groups).astype(float)


# A class's `Rules` and `Prices`, but for those by call.
_TASTES = "ride wait walk origin_wait first_boarding transfer stranding early_penalty late_penalty"
TASTES = np.dtype([(name, np.float64) for name in _TASTES.split()])


class World(NamedTuple):
    """All that is the same on every day."""

    graph: Graph  # with the starts that are used as further nodes
    first_start: int
    at_door: bool
    single_queue: bool
    by_state: bool  # the guide's costs-to-go are exact, and not means over each call's times
    tastes: Records  # [class]: TASTES
    call_prices: Records  # [class, call]: CALL_PRICE, with empty vehicles
    expected_prices: Records  # likewise, with the model's crowding
    service: Service
    tables: JoinedTables
    guide: Guide
    demand: Demand
    # Parcels divide over their choices down to this many riders, and then draw. With 0 no choice
    # is drawn. With delays or whole riders it is infinite, and a parcel is about one rider.
    grain: float
    subjects: Subjects = Subjects()


# Riders of one cohort who have travelled together so far.
PARCEL = np.dtype(
    [
        ("riders", np.float64),  # 0 for a spare record
        ("seed", np.uint64),  # the seed of its present decision
        ("first_seed", np.uint64),  # as it set out
        ("cost_s", np.float64),  # up to `time_s`
        ("timetable_cost_s", np.float64),  # of the same calls if punctual, up to `timetable_s`
        ("transfers", np.float64),
        ("time_s", np.int32),
        ("timetable_s", np.int32),
        ("next", np.int32),  # in its queue, or NONE
        ("family", np.int32),  # the parcel that set out, of which it is a part
        ("departure", np.int32),
        ("destination", np.int32),
        ("node", np.int32),  # of its present decision: a start, an arrival or a full door
        ("list", np.int32),  # that it follows there, or NONE
        ("refused_by", np.int32),  # the call at whose stop it stands, if not that of `node`
        ("link_walk_s", np.int32),  # from `node` to the call that it wants, or was refused by
        ("rider_class", np.int32),
        ("claim", np.uint8),
        ("events", np.uint8),
        ("divided", np.bool_),  # its family has other parcels
    ],
    align=True,
)

# Claims to a place, the strongest first:
SEATED, RIDING_THROUGH, BOARDING = range(3)
# What has happened to a parcel, as bits:
BOARDED, STRANDED, REFUSED, MISSED_TRANSFER, FELL_BACK = (1 << bit for bit in range(5))

# What a parcel can do next.
MOVE = np.dtype(
    [
        ("node", np.int32),  # a departing node; NONE for the walk to the destination
        ("claim", np.int32),
        ("link_walk_s", np.int32),
        ("walk_s", np.int32),  # from where it stands
    ]
)

# Counters, in an array of one record so that kernels can change them.
STATUS = np.dtype(
    [
        ("next_node", np.int64),
        ("latest_node", np.int64),  # the highest that has had its turn
        ("undecided", np.int64),  # the first of the parcels that have yet to choose a move
        ("spare", np.int64),  # the first of the records to use again
        ("used", np.int64),  # records
        ("overflowed", np.bool_),
    ],
    align=True,
)

# How a call turns out.
VEHICLE = np.dtype(
    [
        # Departing nodes, or NONE if it does not run:
        ("due", np.int32),  # if the vehicle waits for nobody there
        ("shown", np.int32),  # to riders who choose
        ("leaves", np.int32),
        ("held", np.int32),  # the least that its feeders let it leave at,
        ("shown_held", np.int32),  # and as much of that as is shown
        ("leaves_s", np.int32),
        ("unforeseen", np.bool_),  # it is `shown` at a time to which the model gives no chance
    ],
    align=True,
)

# Riders, by call.
COUNTS = np.dtype([(name, np.float64) for name in ("load", "boardings", "alightings", "denied")])


class Day(NamedTuple):
    seed: np.uint64
    realism: int
    vehicles: Records  # [call]: VEHICLE
    call_prices: Records  # as the world's, with crowding
    parcels: Records  # PARCEL
    queue: Ints  # [node]: its first parcel, or NONE
    last_seen: Ints  # [family]: the parcel of it that arrived somewhere last
    moves: Records  # MOVE: scratch space
    status: Records  # STATUS
    counts: Records  # COUNTS
