"""Where a search for new moves is worth its time: near where a table's riders already go."""

import numpy as np

from distsb._model.arrays import NONE, Ints, Network
from distsb._strategy.table import ARRIVAL, STAY, Table

SLOT_S = 600


def scope_of(network: Network, table: Table) -> Ints:
    """By call: the lanes that are busy at its stop within a slot or two, or on the trip before."""
    calls, points = network.graph.calls, table.points
    busy, kind = points["busy"], points["kind"]
    arriving = np.flatnonzero(((kind == ARRIVAL) | (kind == STAY)) & (busy > 0))
    by_call = np.zeros(len(calls), np.uint16)
    np.bitwise_or.at(by_call, points["call"][arriving], busy[arriving])
    used = np.flatnonzero(by_call)

    slot = calls["earliest_s"] // SLOT_S
    slot -= slot.min(initial=0) - 1
    cell = slot.astype(np.int64) * network.places.stops + calls["stop"]
    by_cell = np.zeros((slot.max(initial=0) + 2) * network.places.stops, np.uint16)
    for slots in (-1, 0, 1):
        np.bitwise_or.at(by_cell, cell[used] + slots * network.places.stops, by_call[used])

    scope, followed = by_cell[cell], used[calls["next_trip"][used] != NONE]
    scope[calls["next_trip"][followed]] |= by_call[followed]
    return np.asarray(scope)
