"""One day, from the first rider's start to the last one's arrival."""

import numpy as np

from distsb._compile import inline, kernel
from distsb._model.arrays import NONE, Records
from distsb._model.costs import origin_wait_price
from distsb._replay.arrays import COUNTS, MOVE, PARCEL, STATUS, VEHICLE, Day, Realism, World
from distsb._replay.arriving import arrive
from distsb._replay.choosing import choose
from distsb._replay.departing import depart
from distsb._replay.draws import DEPARTURE_TIME, RIDER, derived, uniform
from distsb._replay.lookahead import fetch_node
from distsb._replay.parcels import enqueue, whole_grains
from distsb._replay.prices import Classes, prices_of
from distsb._replay.vehicles import draw_trajectories

MOST_MOVES = np.iinfo(np.int16).max + 1  # no ranked list is longer


def simulate_day(
    world: World, classes: Classes, seed: np.uint64, realism: Realism
) -> tuple[Records, Records]:
    """The parcels as they arrived, and the riders at each call."""
    vehicles = np.zeros(len(world.graph.calls), VEHICLE)
    draw_trajectories(world, seed, realism >= Realism.VEHICLES_WAIT, vehicles)
    if classes.standing is None:
        return _run(world, seed, realism, vehicles, world.call_prices)
    standing = classes.standing
    if realism == Realism.DAILY_CAPACITY:
        # Riders choose before they feel the crowd, so a rehearsal has the day's very loads.
        _, counts = _run(world, seed, realism, vehicles, world.call_prices)
        standing = classes.vehicles.standing(counts["load"])
    return _run(world, seed, realism, vehicles, classes.by_call(standing))


def _run(
    world: World, seed: np.uint64, realism: Realism, vehicles: Records, call_prices: Records
) -> tuple[Records, Records]:
    calls, families = len(world.graph.calls), int(world.demand.parcels.sum())
    room = 4 * families + 64  # pages that are never written cost nothing
    if world.grain:
        room += int(2 * world.demand.cohorts["riders"].sum() / world.grain)
    while True:
        day = Day(
            seed,
            int(realism),
            vehicles,
            call_prices,
            parcels=np.zeros(room, PARCEL),
            queue=np.full(len(world.graph.nodes), NONE, np.int32),
            last_seen=np.arange(families, dtype=np.int32),
            moves=np.empty(MOST_MOVES, MOVE),
            status=np.zeros(1, STATUS),
            counts=np.zeros(calls, COUNTS),
        )
        _travel(world, day)
        if not day.status["overflowed"].item():
            return day.parcels[: day.status["used"].item()], day.counts
        room *= 4


@kernel
def _travel(world: World, day: Day) -> None:
    """Give each node its turn: first the starts, which are numbered last, and then by time."""
    status, nodes = day.status[0], world.graph.nodes
    status.undecided = status.spare = status.latest_node = NONE
    _set_out(world, day)
    start = world.first_start
    status.next_node = 0
    while not status.overflowed and (start < len(nodes) or status.next_node < world.first_start):
        if start < len(nodes):
            index, start = start, start + 1
        else:
            index, status.next_node = status.next_node, status.next_node + 1
            status.latest_node = max(status.latest_node, index)
        fetch_node(world, day, index)
        first = day.queue[index]
        if first == NONE:
            continue
        day.queue[index] = NONE
        if nodes[index].place == NONE:
            depart(world, day, index, first)
        else:
            arrive(world, day, index, first)
        while status.undecided != NONE:
            number = status.undecided
            status.undecided = day.parcels[number].next
            choose(world, day, number)


@inline
def _set_out(world: World, day: Day) -> None:
    demand, status, subjects = world.demand, day.status[0], world.subjects.cohorts
    for cohort, count in enumerate(demand.parcels):
        parts = count if world.grain == np.inf else min(count, 1)
        # From a parcel's number to its subject:
        offset = subjects[cohort] - status.used if len(subjects) else 0
        for _ in range(parts):
            riders, end = demand.cohorts[cohort].riders / parts, demand.first_departure[cohort + 1]
            chance = uniform(derived(day.seed, RIDER, status.used + offset), DEPARTURE_TIME, 0)
            total = done = 0.0
            for number in range(demand.first_departure[cohort], end):
                total += demand.departures[number].share
                share = 1.0 if number == end - 1 else whole_grains(world, riders, total, chance)
                if share > done:
                    _leave_home(world, day, number, riders * (min(share, 1.0) - done), offset)
                    done = share
                if done >= 1:
                    break


@inline
def _leave_home(world: World, day: Day, departure_number: int, riders: float, offset: int) -> None:
    departure, number = world.demand.departures[departure_number], day.status[0].used
    day.status[0].used += 1
    parcel = day.parcels[number]
    parcel.family = number
    parcel.seed = parcel.first_seed = derived(day.seed, RIDER, number + offset)
    parcel.riders, parcel.departure = riders, departure_number
    parcel.destination = departure.destination
    parcel.rider_class = world.demand.cohorts[departure.cohort].rider_class
    parcel.cost_s = origin_wait_price(prices_of(world, parcel), departure.origin_wait_s)
    parcel.time_s = parcel.timetable_s = world.graph.nodes[departure.node].time_s
    enqueue(day, number, departure.node)
