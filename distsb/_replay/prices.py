"""Each class's prices, as arrays, so that kernels compile once for any number of classes."""

from typing import NamedTuple

import numpy as np

from distsb._compile import inline, natural
from distsb._model.arrays import Floats, Record, Records
from distsb._model.costs import CALL_PRICE, Prices, RiderClass, Rules, Vehicles, rules_for
from distsb._replay.arrays import TASTES, Day, World


class Classes(NamedTuple):
    riders: tuple[RiderClass, ...]
    vehicles: Vehicles
    standing: Floats | None  # [call], as the model has it. None if nobody minds

    def rules(self, number: int, standing: Floats | None) -> Rules:
        return rules_for(self.riders[number], self.vehicles, standing)

    def tastes(self) -> Records:
        rows = [rules._asdict() | rules.prices._asdict() for rules, *_ in self.riders]
        return np.array([tuple(row[name] for name in TASTES.names or ()) for row in rows], TASTES)

    def by_call(self, standing: Floats | None) -> Records:
        """As [class, call], or with no columns if all calls are alike to everyone."""
        rows = [self.rules(number, standing).prices.by_call for number in range(len(self.riders))]
        prices = np.zeros((len(rows), max(map(len, rows))), CALL_PRICE)
        for number, row in enumerate(rows):
            prices[number, : len(row)] = row
        prices.flags.writeable = False
        return prices


@inline
def prices_of(world: World, parcel: Record) -> Prices:
    """With empty vehicles."""
    return _prices(world, parcel, world.call_prices)


@inline
def prices_expected(world: World, parcel: Record) -> Prices:
    """With the model's crowding."""
    return _prices(world, parcel, world.expected_prices)


@inline
def prices_paid(world: World, day: Day, parcel: Record) -> Prices:
    """With the day's crowding."""
    return _prices(world, parcel, day.call_prices)


@inline
def rules_of(world: World, parcel: Record) -> Rules:
    own, prices = world.tastes[natural(parcel.rider_class)], prices_of(world, parcel)
    return Rules(prices, own.early_penalty, own.late_penalty, 0.0, world.single_queue)


@inline
def _prices(world: World, parcel: Record, by_call: Records) -> Prices:
    number = natural(parcel.rider_class)
    own = world.tastes[number]
    return Prices(
        own.ride,
        own.wait,
        own.walk,
        own.origin_wait,
        own.first_boarding,
        own.transfer,
        own.stranding,
        0.0,
        by_call[number],
    )
