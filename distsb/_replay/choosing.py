"""A parcel goes down its ranked list, and makes the first move that the day offers."""

from distsb._assignment.common.lists import TIED, kind_of, option_of, outcome_of
from distsb._compile import inline
from distsb._model.arrays import NONE, Record
from distsb._model.costs import EXIT, REFUSED, walking_price
from distsb._replay.arrays import BOARDING, FELL_BACK, STRANDED, Day, World
from distsb._replay.draws import TIE, uniform
from distsb._replay.fallback import fall_back
from distsb._replay.offers import (
    best_exit,
    call_left,
    exit_from,
    foreseen_arrival,
    foreseen_departure,
    offer_boarding,
    offer_staying,
    place_of,
)
from distsb._replay.parcels import divide, enqueue
from distsb._replay.prices import prices_of

# Rather than divide into parts smaller than this, a parcel draws among the moves that tie.
LEAST_PART = 0.1


@inline
def choose(world: World, day: Day, number: int) -> None:
    parcel = day.parcels[number]
    tied = _first_offers(world, day, parcel) if parcel.list != NONE else 0
    if not tied:
        # At a door that was not expected to fill, the least cost is the door rule itself.
        if parcel.list != NONE or call_left(world, parcel) != REFUSED:
            parcel.events |= FELL_BACK
        fall_back(world, day, parcel)
        tied = 1
    riders = parcel.riders / tied
    if tied > 1 and (world.demand.is_poisson or riders < min(LEAST_PART, world.grain)):
        day.moves[0] = day.moves[int(tied * uniform(parcel.seed, TIE, parcel.time_s))]
        tied = 1
    for slot in range(tied):
        part = number if slot == tied - 1 else divide(day, number, riders)
        if part != NONE:
            _make_move(world, day, part, day.moves[slot])


@inline
def _first_offers(world: World, day: Day, parcel: Record) -> int:
    """Fill the day's moves with the best on offer and those that tie with it. Returns how many.

    After a refusal it starts at the top again, since what was passed over is no longer on offer.
    """
    tables = world.tables
    ranked = tables.lists[parcel.list]
    if not ranked.length:
        return int(offer_staying(world, day, parcel, day.moves[0]))
    count = 0
    for slot in range(ranked.first_entry, ranked.first_entry + ranked.length):
        entry = tables.entries[slot]
        if count and not entry & TIED:
            break
        if len(world.service.holds) and not count and _is_unforeseen(world, day, entry):
            return 0
        count += _offer_entry(world, day, parcel, entry, tables.walks_s[slot], day.moves[count])
    return count


@inline
def _is_unforeseen(world: World, day: Day, entry: int) -> bool:
    """Its vehicle comes at a time that the model rules out, and that no list has ranked."""
    call = option_of(world.graph, entry)
    return bool(call >= 0 and day.vehicles[call].unforeseen)


@inline
def _offer_entry(
    world: World, day: Day, parcel: Record, entry: int, walk_s: int, move: Record
) -> bool:
    kind = kind_of(entry)
    if kind == EXIT:
        move.node = NONE
        # The list was not made for someone who has lost time, so the fallback is asked first.
        return bool(parcel.refused_by == NONE or not best_exit(world, parcel)[2])
    outcome = outcome_of(world.graph, entry)
    if outcome.call == NONE:
        arrival = foreseen_arrival(world, day, parcel)
        return bool(outcome.node == arrival and offer_staying(world, day, parcel, move))
    foreseen = foreseen_departure(world, day, parcel, outcome.call, walk_s, kind)
    return bool(
        outcome.node == foreseen
        and offer_boarding(world, day, parcel, foreseen, walk_s, kind, move)
    )


@inline
def _make_move(world: World, day: Day, number: int, move: Record) -> None:
    parcel = day.parcels[number]
    if move.node == NONE:
        _walk_to_destination(world, day, parcel)
        return
    parcel.claim, parcel.link_walk_s = move.claim, move.link_walk_s
    if move.claim == BOARDING:
        parcel.cost_s += walking_price(prices_of(world, parcel), move.walk_s)
        parcel.time_s += move.walk_s
    enqueue(day, number, move.node)


@inline
def _walk_to_destination(world: World, day: Day, parcel: Record) -> None:
    cost_s, walk_s, strands = best_exit(world, parcel)
    parcel.cost_s += cost_s
    parcel.time_s += int(walk_s)
    parcel.timetable_cost_s += exit_from(world, parcel, place_of(world, parcel), 0)[0]
    if strands:
        parcel.events |= STRANDED
    call = call_left(world, parcel)
    if call >= 0:
        day.counts[call].alightings += parcel.riders
