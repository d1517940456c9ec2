"""Changes to the counts, where no demand could give them as they are. Each is by pool."""

import numpy as np

from distsb._analysis.count_balance import LEAST_COVERED, TOLERANCE
from distsb._assignment.common.measures import ALIGHTINGS, BOARDINGS, MEASURES
from distsb._estimation.pools import Pools
from distsb._inputs.schema import Timetable
from distsb._model.arrays import NONE, Floats


def beyond_capacity(pools: Pools, modelled: Floats, censored: Floats) -> Floats:
    """More demand cannot put more riders on a full vehicle, so its count asks for no more.

    Only a route's net shortfall at one time is let go. To let go each count that is too high, but
    heed each that is too low, would empty the very trips that are full.
    """
    short = censored * np.nan_to_num(pools.counted - modelled)
    own = pools.rows.groupby(["measure", "route", "way", "first_grain"]).ngroup().to_numpy()
    net, gross = np.bincount(own, short).clip(min=0), np.bincount(own, short.clip(min=0))
    return np.asarray(short.clip(min=0) * (net / np.where(gross > 0, gross, 1))[own])


def staying_aboard(pools: Pools, modelled: Floats, timetable: Timetable) -> Floats:
    """Offs to add at the last stop of each direction in which more riders get on than off.

    Three things are not put down to such riders: the imbalance that the model has too, from blocks
    and the edges of the counted hours; that of the median direction, which is the counters' bias;
    and the counters' usual error. No ons are ever added, since they would count as ridership.
    """
    rows = pools.rows
    is_by_way = ((rows["way"] != NONE) & (rows["stop"] != NONE)).to_numpy()
    ways, way = np.unique(rows["way"], return_inverse=True)
    sides = [is_by_way & pools.of_measure(measure) for measure in (BOARDINGS, ALIGHTINGS)]
    ons, offs, model_ons, model_offs = totals = np.array(
        [np.bincount(way, riders * own) for riders in (pools.counted, modelled) for own in sides]
    )
    is_whole = (totals > 0).all(axis=0)
    for own in sides:
        is_whole &= pools.where(own).coverage(timetable).reindex(ways).to_numpy() >= LEAST_COVERED
    if not is_whole.any():
        return np.zeros(len(rows))
    ratio = np.divide(ons * model_offs, offs * model_ons, out=np.ones(len(ways)), where=is_whole)
    ratio[is_whole] /= np.median(ratio[is_whole])
    missing = offs * (ratio - 1 - TOLERANCE).clip(min=0)

    is_last = np.diff(timetable.calls["trip"].to_numpy(), append=NONE) != 0
    trips = sides[1] * (pools.seen @ np.repeat(is_last, len(MEASURES)).astype(np.float64))
    share = np.divide(trips, np.bincount(way, trips)[way], out=0 * trips, where=trips > 0)
    return np.asarray(share * missing[way])
