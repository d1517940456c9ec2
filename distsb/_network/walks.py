"""Who can walk where: from coordinates, or from the user's walk links."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._errors import InputError
from distsb._inputs.schema import Inputs
from distsb._model.access import walk_seconds
from distsb._model.arrays import LINK, Flags, Floats, Ints, Places
from distsb._settings.model import Walk

LONGEST_WALK_S = np.iinfo(LINK["walk_s"]).max


class Walks(NamedTuple):
    # Both have `source, stop, walk_s, needs_rule`, where the source is a zone or a stop. A pair
    # that needs a rule is out of walking range, and serves only the changes that a rule names.
    access: pd.DataFrame
    transfer: pd.DataFrame
    places: Places
    measured: bool  # the user gave the times, so a feed's minimum cannot shorten them


def find_walks(inputs: Inputs, walk: Walk) -> Walks:
    stops = _geo.points(inputs.timetable.stops["lat"], inputs.timetable.stops["lon"])
    zones = _geo.points(inputs.zones["lat"], inputs.zones["lon"])
    if inputs.walk_links is None:
        placed = inputs.timetable.stops["placed"].to_numpy(np.bool_)
        access, egress = (
            near[placed[near["stop"]]]
            for near in (_in_range(zones, stops, m, walk) for m in (walk.access_m, walk.egress_m))
        )
        transfer = _transfers(inputs, stops, placed, walk)
    else:
        access, egress, transfer = _given(inputs.walk_links, len(stops))
    transfer = transfer.assign(walk_s=transfer["walk_s"].clip(lower=walk.min_transfer_s))
    for kind, table in (("access", access), ("transfer", transfer)):
        if (table["walk_s"][~table["needs_rule"]] > LONGEST_WALK_S).any():
            raise InputError(
                f"The longest {kind} walk takes {table['walk_s'].max():,} s, but at most "
                f"{LONGEST_WALK_S:,} s is allowed. Check the units of walk_links and of walk.*."
            )
    egress = egress.sort_values(["source", "stop"])
    places = Places(
        points=np.concatenate([stops, zones]),
        stops=len(stops),
        first_egress=np.searchsorted(egress["source"], np.arange(len(zones) + 1)),
        egress_stop=egress["stop"].to_numpy(copy=True),
        egress_s=egress["walk_s"].to_numpy(copy=True),
        speed_mps=float(walk.speed_mps),
        egress_m=float(walk.egress_m),
    )
    return Walks(access, transfer, places, measured=inputs.walk_links is not None)


def _table(source: Ints, stop: Ints, walk_s: Floats, needs_rule: bool = False) -> pd.DataFrame:
    columns = {"source": source, "stop": stop, "walk_s": walk_s}
    return pd.DataFrame(columns).astype(np.int64).assign(needs_rule=needs_rule)


def _in_range(sources: Floats, stops: Floats, limit_m: float, walk: Walk) -> pd.DataFrame:
    source, stop, metres = _geo.pairs_within(sources, stops, limit_m)
    return _table(source, stop, walk_seconds(metres, walk.speed_mps))


def _transfers(inputs: Inputs, stops: Floats, placed: Flags, walk: Walk) -> pd.DataFrame:
    """Stops in range, platforms of one station, and pairs that transfers.txt names."""

    def between(pairs: pd.DataFrame, needs_rule: bool) -> pd.DataFrame:
        source, stop = pairs.to_numpy(np.int64).T
        metres = _geo.distance_m(stops[source], stops[stop]) * (placed[source] & placed[stop])
        walk_s = walk_seconds(metres, walk.speed_mps).clip(max=LONGEST_WALK_S)
        return _table(source, stop, walk_s, needs_rule)

    platforms = inputs.timetable.stops[["station"]].query("station >= 0").reset_index(names="stop")
    near = _in_range(stops, stops, walk.transfer_m, walk)
    tables = [
        near[(placed[near["source"]] & placed[near["stop"]]) | (near["source"] == near["stop"])],
        between(platforms.merge(platforms, on="station")[["stop_x", "stop_y"]], False),
        between(inputs.timetable.transfer_rules[["from_stop", "to_stop"]], True),
    ]
    return pd.concat(tables).drop_duplicates(["source", "stop"])


def _given(links: pd.DataFrame, stops: int) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    def of_kind(kind: str, source: str, stop: str) -> pd.DataFrame:
        rows = links[links["kind"] == kind].sort_values("seconds")
        walk_s = np.ceil(rows["seconds"].to_numpy(float))
        table = _table(rows[source].to_numpy(), rows[stop].to_numpy(), walk_s)
        return table.drop_duplicates(["source", "stop"])

    same_stop = _table(np.arange(stops), np.arange(stops), np.zeros(stops))
    transfer = pd.concat([of_kind("transfer", "origin", "destination"), same_stop])
    return (
        of_kind("access", "origin", "destination"),
        of_kind("egress", "destination", "origin"),
        transfer.drop_duplicates(["source", "stop"]),
    )
