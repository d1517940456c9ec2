"""The benchmark's yardstick: AequilibraE's hyperpath assignment on the same calls and walks.

Its GTFS importer needs SpatiaLite, so the graph is built here, in the form of Spiess and Florian.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd
from aequilibrae.paths import HyperpathGenerating

from distsb._inputs.schema import Inputs
from distsb._network.lines import find_lines
from distsb._network.walks import find_walks
from distsb._settings.model import Walk


def hyperpath_assignment(inputs: Inputs, walk: Walk, period_s: int) -> Callable[[], None]:
    """A function that assigns the demand on one thread. The graph is built beforehand."""
    zones = np.arange(len(inputs.zones))
    edges = _edges(inputs, walk, period_s)
    hyperpaths = HyperpathGenerating(
        edges,
        o_vert_ids=zones,
        d_vert_ids=len(zones) + zones,
        nodes_to_indices=np.arange(edges[["tail", "head"]].to_numpy().max() + 1),
    )
    pairs = inputs.demand.groupby(["origin", "destination"], as_index=False)[["passengers"]].sum()
    origin, destination, riders = (pairs[column].to_numpy() for column in pairs)

    def assign() -> None:
        hyperpaths.assign(origin, len(zones) + destination, riders, threads=1)

    return assign


def _edges(inputs: Inputs, walk: Walk, period_s: int) -> pd.DataFrame:
    """Vertices are origins, destinations, stops, and then each line's leavings and arrivals."""
    hops, walks = _line_hops(inputs), find_walks(inputs, walk)
    zones = len(inputs.zones)
    first_stop = 2 * zones
    leaving = first_stop + len(inputs.timetable.stops) + np.arange(len(hops))
    arriving = leaving + len(hops)
    goes_on = np.flatnonzero(np.diff(hops["line"]) == 0)
    on, off = hops["pickup"].to_numpy(), hops["drop_off"].to_numpy()
    access, places = walks.access, walks.places
    transfer = walks.transfer.query("source != stop and not needs_rule")
    egress_zone = np.repeat(np.arange(zones), np.diff(places.first_egress))

    def edges(tail: object, head: object, seconds: object, per_s: object = np.inf) -> pd.DataFrame:
        columns = {"tail": tail, "head": head, "trav_time": seconds, "freq": per_s}
        return pd.DataFrame(columns).astype({"trav_time": float})

    parts = [
        edges(first_stop + hops["stop"][on], leaving[on], 0, hops["trips"][on] / period_s),
        edges(leaving, arriving, hops["ride_s"]),
        edges(arriving[goes_on], leaving[goes_on + 1], hops["dwell_s"].to_numpy()[goes_on]),
        edges(arriving[off], first_stop + hops["next_stop"][off], 0),
        edges(first_stop + transfer["source"], first_stop + transfer["stop"], transfer["walk_s"]),
        edges(access["source"], first_stop + access["stop"], access["walk_s"]),
        edges(first_stop + places.egress_stop, zones + egress_zone, places.egress_s),
    ]
    return pd.concat(parts, ignore_index=True)


def _line_hops(inputs: Inputs) -> pd.DataFrame:
    calls = inputs.timetable.calls
    following = calls.groupby("trip").shift(-1)
    hops = calls.assign(
        line=find_lines(inputs.timetable).of_trip[calls["trip"]],
        position=calls.groupby("trip").cumcount(),
        next_stop=following["stop"],
        drop_off=following["drop_off"],
        ride_s=following["arrival_s"] - calls["departure_s"],
        dwell_s=following["departure_s"] - following["arrival_s"],
    ).dropna(subset="next_stop")
    by_hop = hops.astype({"next_stop": int, "drop_off": bool}).groupby(["line", "position"])
    table = by_hop[["stop", "next_stop", "pickup", "drop_off"]].first()
    return (
        table.join(by_hop[["ride_s", "dwell_s"]].mean()).assign(trips=by_hop.size()).reset_index()
    )
