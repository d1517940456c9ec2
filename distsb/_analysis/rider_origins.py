"""The zones from which most riders come, on each link between stops and at each station."""

from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from distsb._assignment.common.conditions import Conditions
from distsb._assignment.common.counters import NOBODY_COUNTED, Counted, Counters
from distsb._assignment.common.model import Model
from distsb._assignment.rule import rule_for
from distsb._cluster.machine import cores
from distsb._model.arrays import NONE, Floats, Ints, frozen
from distsb._results.saved import verified_file
from distsb._results.tables import pick
from distsb._solver.supervision import Solution
from distsb._storage.packing import Stored, restored
from distsb._storage.strategies import FILE_NAME, read_strategies

ORIGINS_KEPT = 5
# Riders make this many parcels, so the work and the precision per link are alike in any network.
PARCELS_PER_CALL, FEWEST_PARCELS = 2, 50_000


_Tables = Mapping[str, pd.DataFrame]


def origin_tables(solution: Solution, tables: _Tables) -> dict[str, pd.DataFrame]:
    """`link_origins` and `station_origins`. They are empty unless riders chose at the door."""
    blocks, iterate = solution.blocks, solution.iterate

    def by_block(counters: Counters, parcel: float) -> list[Counted]:
        shared = blocks.conditions(iterate.loading), blocks.executor.share(counters)
        count = rule_for(blocks.problem.at_door).count_by_origin
        return blocks.ask(count, iterate.tables, *shared, parcel)

    return _origin_tables(by_block, tables)


class WithOriginsWhenAsked(dict[str, pd.DataFrame]):
    """A saved run's tables. Earlier releases gave the origins without a report too."""

    def __init__(self, tables: _Tables, folder: Path) -> None:
        super().__init__(tables)
        self._folder = folder

    def __missing__(self, name: str) -> pd.DataFrame:
        if name not in ("link_origins", "station_origins"):
            raise KeyError(name)
        if not (origins := saved_origin_tables(self._folder, self)):
            raise KeyError(name)
        self.update(origins)
        return origins[name]


def saved_origin_tables(folder: Path, tables: _Tables) -> dict[str, pd.DataFrame]:
    """The same, for a run that was saved without them. None for a released run, or a bare one."""
    if "fleet" not in tables or not (path := verified_file(folder, FILE_NAME)):
        return {}
    saved = read_strategies(path)
    model, conditions = Model.of(saved.problem), Conditions(saved.boarding_probability)
    count = rule_for(saved.problem.at_door).count_by_origin

    def by_block(counters: Counters, parcel: float) -> list[Counted]:
        def of_block(own: Ints, stored: Stored) -> Counted:
            strategies = restored(model, saved.problem.cohorts[own], stored)
            return count(model, strategies, conditions, counters, parcel)

        with ThreadPoolExecutor(cores()) as threads:
            return list(threads.map(of_block, saved.members, saved.blocks))

    return _origin_tables(by_block, tables)


def _origin_tables(
    by_block: Callable[[Counters, float], list[Counted]], tables: _Tables
) -> dict[str, pd.DataFrame]:
    loads, stops = tables["loads"], tables["stops"]
    stop = pd.Index(stops["stop_id"]).get_indexer(pd.Index(loads["stop_id"]))
    is_hop = loads["trip_id"].duplicated(keep="last").to_numpy()
    links, link = np.unique((stop * len(stops) + np.roll(stop, -1))[is_hop], return_inverse=True)
    station, station_ids = pd.factorize(stops["station_id"])

    hop = np.full(len(loads), NONE)
    hop[is_hop] = link
    counters = Counters(hop, len(links) + station[stop], len(links) + len(station_ids))
    riders = np.bincount(link, loads["load"][is_hop], counters.total).astype(np.float64)
    riders += np.bincount(counters.boarding, loads["boardings"], counters.total)
    parcels = max(PARCELS_PER_CALL * len(loads), FEWEST_PARCELS)
    parcel = float(tables["groups"]["passengers"].sum() / parcels)

    parts = by_block(frozen(counters), parcel) if parcel else [NOBODY_COUNTED]
    top = _largest(Counted(*map(np.concatenate, zip(*parts, strict=True))), riders, parcel)
    top["origin"] = pick(tables["zones"]["zone_id"], top["origin"])
    counter = top.pop("counter").to_numpy()
    on_link = counter < len(links)
    from_stop, to_stop = np.divmod(links[counter[on_link]], len(stops))
    ends = {
        "from_stop_id": pick(stops["stop_id"], from_stop),
        "to_stop_id": pick(stops["stop_id"], to_stop),
    }
    at_station = {"station_id": pick(pd.Series(station_ids), counter[~on_link] - len(links))}
    return {
        "link_origins": pd.DataFrame(ends).join(top[on_link].reset_index(drop=True)),
        "station_origins": pd.DataFrame(at_station).join(top[~on_link].reset_index(drop=True)),
    }


def _largest(counted: Counted, riders: Floats, parcel: float) -> pd.DataFrame:
    """Each counter's largest origins, as their shares of the `riders` who are truly there."""
    shape = len(riders), int(counted.origin.max(initial=0)) + 1
    summed = sparse.csr_array((counted.riders, (counted.counter, counted.origin)), shape).tocoo()
    order = np.lexsort([-summed.data, summed.row])
    counter, origin, found = summed.row[order], summed.col[order], summed.data[order]
    all_found = np.bincount(counter, found, len(riders))[counter]
    share = found / all_found
    # As for parcels drawn one by one, with one more of each kind so that it is never 0.
    parcels = all_found / (parcel or 1) + 2
    eased = (share * (parcels - 2) + 1) / parcels
    table = pd.DataFrame(
        {
            "counter": counter,
            "origin": origin,
            "passengers": riders[counter] * share,
            "passengers_error": riders[counter] * np.sqrt(eased * (1 - eased) / parcels),
        }
    )
    rank = np.arange(len(counter)) - np.searchsorted(counter, counter)
    return table.take(np.flatnonzero(rank < ORIGINS_KEPT)).reset_index(drop=True)
