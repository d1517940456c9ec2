"""Generalised cost: what a rider pays, in seconds of plain riding, for each part of a journey.

    at home    origin_wait × seconds by which leaving is put off
    reaching   walk × seconds walked + wait × seconds waited, plus a penalty if it is a change
    boarding   the fare per boarding ÷ the value of time, paid only by those who get on
    a hop      seconds × the weight of its mode × (1 + crowding × standing), dwell included,
               plus the fare for its distance ÷ the value of time
    exit       walk × seconds walked, plus a penalty if it is the last resort
    arrival    a penalty for each second outside the rider's window

Kernels do no arithmetic of their own on prices: they call the functions here. So the same kernels
also add up any one part of a journey, given prices of 1 for that part and 0 for the rest.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from distsb._compile import inline, natural
from distsb._model.arrays import NONE, THROUGH, Floats, Ints, Records
from distsb._model.assignment import Journeys
from distsb._model.lanes import Vector, where
from distsb._settings.model import Behaviour, Boarding

CALL_PRICE = np.dtype(
    [
        ("per_s", np.float64),  # on top of `Prices.ride`, for its dwell and its hop
        ("hop", np.float64),
        ("boarding", np.float64),
    ],
    align=True,
)
ALL_CALLS_ALIKE = np.zeros(0, CALL_PRICE)
ALL_CALLS_ALIKE.flags.writeable = False
# Where all have seats, a load this little over capacity is the loading's tolerance, not standing.
_OVERFULL = 0.001


class Prices(NamedTuple):
    ride: float = 0.0  # these four per second
    wait: float = 0.0
    walk: float = 0.0
    origin_wait: float = 0.0
    first_boarding: float = 0.0  # these four each time
    transfer: float = 0.0
    stranding: float = 0.0
    refusal: float = 0.0  # never a part of cost: what follows from a refusal is
    by_call: Records = ALL_CALLS_ALIKE  # CALL_PRICE; with no rows, kernels need not fetch any


TIME = Prices(ride=1.0, wait=1.0, walk=1.0)
REFUSED = -2  # as the call that riders come from: they are still making the same change

# Kinds of move:
HOP = 0  # to an arrival
TRY = 1  # to a door
CARRY_ON = 2  # aboard, into the vehicle's next trip
EXIT = 3  # the walk to the destination


class Rules(NamedTuple):
    """How riders choose."""

    prices: Prices
    early_penalty: float  # η₁
    late_penalty: float  # η₂
    departure_logit_s: float
    single_queue: bool


class RiderClass(NamedTuple):
    """Riders with the same tastes."""

    rules: Rules  # without the prices by call
    ride_weight_by_mode: Floats
    crowding_weight: float
    seconds_per_fare: float


class Vehicles(NamedTuple):
    """What riders find on board, by call."""

    mode: Ints  # in `RiderClass.ride_weight_by_mode`
    seats: Floats
    capacity: Floats  # whether or not it is enforced
    hop_fare: Floats
    boarding_fare: Floats

    def standing(self, load: Floats) -> Floats:
        """From 0 while there are seats, to 1 when full."""
        standees, room = (load - self.seats).clip(min=0), self.capacity - self.seats
        is_packed = (standees >= room) & (standees > _OVERFULL * self.capacity)
        within = np.divide(standees, room, out=np.zeros(len(load)), where=standees < room)
        return np.where(is_packed, 1.0, within)


def rider_class(behaviour: Behaviour, modes: Sequence[str]) -> RiderClass:
    per_hour = behaviour.value_of_time_per_h
    seconds_per_fare = 3600 / per_hour if per_hour else 0.0
    discount_s = seconds_per_fare * behaviour.transfer_discount
    prices = Prices(
        ride=1.0,
        wait=float(behaviour.wait_weight),
        walk=float(behaviour.walk_weight),
        origin_wait=float(behaviour.origin_wait_weight),
        transfer=max(60.0 * behaviour.transfer_penalty_min - discount_s, 0.0),
        stranding=60.0 * behaviour.stranded_penalty_min,
    )
    rules = Rules(
        prices,
        float(behaviour.early_penalty),
        float(behaviour.late_penalty),
        60.0 * behaviour.departure_logit_min,
        behaviour.boarding is Boarding.single_queue,
    )
    by_mode = np.array([behaviour.ride_weight_by_mode.get(mode, 1.0) for mode in modes])
    return RiderClass(rules, by_mode, float(behaviour.crowding_weight), seconds_per_fare)


def rules_for(riders: RiderClass, vehicles: Vehicles, standing: Floats | None) -> Rules:
    """With the prices by call. `standing` is None for empty vehicles."""
    by_mode, per_fare = riders.ride_weight_by_mode, riders.seconds_per_fare
    crowding = 0.0 if standing is None else riders.crowding_weight
    if (by_mode == 1).all() and not crowding and not per_fare:
        return riders.rules
    weight = by_mode[vehicles.mode] * (1 if standing is None else 1 + crowding * standing)
    by_call = call_prices(
        len(weight),
        per_s=weight - riders.rules.prices.ride,
        hop=per_fare * vehicles.hop_fare,
        boarding=per_fare * vehicles.boarding_fare,
    )
    return riders.rules._replace(prices=riders.rules.prices._replace(by_call=by_call))


def parts_of_journeys(
    riders: RiderClass, vehicles: Vehicles, standing: Floats
) -> dict[str, Prices | None]:
    """By field of `Journeys`, the prices that add it up, or None where it is surely 0."""

    def by_call(**columns: Floats) -> Prices | None:
        is_zero = not any(column.any() for column in columns.values())
        return None if is_zero else Prices(by_call=call_prices(len(standing), **columns))

    riding, weight = Prices(ride=1.0), riders.ride_weight_by_mode[vehicles.mode]
    return {
        "stranded": Prices(stranding=1.0),
        "ride_s": riding,
        "wait_s": Prices(wait=1.0),
        "walk_s": Prices(walk=1.0),
        "transfers": Prices(transfer=1.0),
        "standing_s": by_call(per_s=standing),
        "fare": by_call(hop=vehicles.hop_fare, boarding=vehicles.boarding_fare),
        "ride_cost_s": riding if (weight == 1).all() else by_call(per_s=weight),
        "crowding_cost_s": by_call(per_s=weight * riders.crowding_weight * standing),
    }


def fare_paid(behaviour: Behaviour, journeys: Journeys) -> Floats:
    return (journeys.fare - behaviour.transfer_discount * journeys.transfers).clip(min=0)


def cost_parts_s(behaviour: Behaviour, journeys: Journeys) -> dict[str, Floats]:
    """They add up to `cost_s`, for riders with this behaviour."""
    riders = rider_class(behaviour, ())
    prices, paid = riders.rules.prices, fare_paid(behaviour, journeys)
    # The price of a change has the discount in it. Here that comes off the fare instead.
    discount_s = riders.seconds_per_fare * (journeys.fare - paid)
    return {
        "ride": journeys.ride_cost_s,
        "wait": prices.wait * journeys.wait_s + origin_wait_price(prices, journeys.origin_wait_s),
        "walk": prices.walk * journeys.walk_s,
        "transfer": prices.transfer * journeys.transfers + discount_s,
        "crowding": journeys.crowding_cost_s,
        "fare": riders.seconds_per_fare * paid,
        "stranded": prices.stranding * journeys.stranded,
        "arrival": journeys.arrival_penalty_s,
    }


def call_prices(calls: int, **columns: Any) -> Records:
    """A CALL_PRICE for each call, with 0 in the columns that are not given."""
    by_call = np.zeros(calls, CALL_PRICE)
    for name, values in columns.items():
        by_call[name] = values
    by_call.flags.writeable = False
    return by_call


@register_jitable  # type: ignore[untyped-decorator]
def arrival_price(rules: Rules, early_s: Any, late_s: Any) -> Any:
    """For numbers in a kernel, or arrays outside. Seconds below zero count for nothing."""
    early, late = np.maximum(early_s, 0.0), np.maximum(late_s, 0.0)
    return rules.early_penalty * early + rules.late_penalty * late


def journey_price_s(
    prices: Prices, ride_s: Any, wait_s: Any, walk_s: Any, transfers: Any, stranded: Any
) -> Any:
    """Of journeys that are known only by their totals, so without the prices by call."""
    time = prices.ride * ride_s + prices.wait * wait_s + prices.walk * walk_s
    return time + prices.transfer * transfers + prices.stranding * stranded


@inline
def aboard_price(prices: Prices, call: int, seconds: float) -> float:
    """Of time on board, during the call's dwell or its hop."""
    extra = prices.by_call[natural(call)].per_s if len(prices.by_call) else 0.0
    return float((prices.ride + extra) * seconds)


@inline
def hop_price(prices: Prices, call: int, seconds: float) -> float:
    """Of riding from the call to the next."""
    flat = prices.by_call[natural(call)].hop if len(prices.by_call) else 0.0
    return aboard_price(prices, call, seconds) + flat


@inline
def boarding_price(prices: Prices, call: int) -> float:
    return float(prices.by_call[natural(call)].boarding if len(prices.by_call) else 0.0)


@inline
def waiting_price(prices: Prices, seconds: float) -> float:
    return prices.wait * seconds


@register_jitable  # type: ignore[untyped-decorator]
def origin_wait_price(prices: Prices, seconds: Any) -> Any:
    return prices.origin_wait * seconds


@inline
def walking_price(prices: Prices, seconds: float) -> float:
    return prices.walk * seconds


@inline
def change_price(prices: Prices, from_call: int) -> float:
    """Of choosing a vehicle, at a call, at the origin (NONE), or after being REFUSED."""
    if from_call == REFUSED:
        return 0.0
    return prices.first_boarding if from_call == NONE else prices.transfer


@inline
def reaching_price(prices: Prices, walk_s: float, wait_s: float) -> float:
    return walking_price(prices, walk_s) + waiting_price(prices, wait_s)


@inline
def move_price(
    prices: Prices, from_call: int, kind: int, call: int, walk_s: int, elapsed_s: int
) -> float:
    """Up to the door, for a TRY. Not for exits, whose price differs by lane."""
    if kind == HOP:
        return hop_price(prices, call, elapsed_s)
    if kind == CARRY_ON:
        return aboard_price(prices, call, elapsed_s)
    return reaching_price(prices, walk_s, elapsed_s - walk_s) + change_price(prices, from_call)


@inline
def link_price(
    prices: Prices, from_call: int, call: int, kind: int, walk_s: int, elapsed_s: int
) -> float:
    """Of getting onto a departure by a link of that kind, all included."""
    if kind == THROUGH:
        return move_price(prices, from_call, CARRY_ON, call, walk_s, elapsed_s)
    trying = move_price(prices, from_call, TRY, call, walk_s, elapsed_s)
    return trying + boarding_price(prices, call)


@inline
def refusal_price(prices: Prices, refusals: float) -> float:
    return prices.refusal * refusals


@inline
def door_prices(
    prices: Prices, call: int, boarding_probability: float, aboard: Vector, refused: Vector
) -> Vector:
    """Of trying a door, given the costs-to-go of those who get on and of those who do not."""
    boarded = (aboard + boarding_price(prices, call)) * boarding_probability
    return boarded + (refused + refusal_price(prices, 1)) * (1 - boarding_probability)


@inline
def exit_price(prices: Prices, walk_s: float, strands: int) -> float:
    return float(walking_price(prices, walk_s) + prices.stranding * strands)


@inline
def exit_prices(prices: Prices, walk_s: Vector, stranding_lanes: int) -> Vector:
    walking = walk_s * prices.walk
    return where(stranding_lanes, walking + prices.stranding, walking)
