"""Which calls and nodes of one network are also in another, as after an edit of the service.

Saved strategies name no trips, and an edit may rename those that it leaves alone. So calls are
matched by where and when they are. A wrong match costs only time, since every move that is carried
over is looked up in the new network.
"""

import numpy as np
import pandas as pd

from distsb._model.arrays import NONE, Graph, Ints, Network


def matching_calls(old: Network, new: Network) -> Ints:
    """By old call, the new one or NONE."""
    points = [each.places.points[: each.places.stops] for each in (old, new)]
    sites = np.unique(np.concatenate(points), axis=0, return_inverse=True)[1].ravel()
    old_sites, new_sites = np.split(sites, [old.places.stops])
    return np.asarray(_keys(new.graph, new_sites).get_indexer(_keys(old.graph, old_sites)))


def _keys(graph: Graph, site_of_stop: Ints) -> pd.MultiIndex:
    site, trip = site_of_stop[graph.calls["stop"]], graph.calls["trip"]
    keys = pd.DataFrame(
        {
            "earliest_s": graph.calls["earliest_s"],
            "site": site,
            "next": np.where(np.diff(trip, append=NONE) == 0, np.roll(site, -1), NONE),
        }
    )
    return pd.MultiIndex.from_frame(keys.assign(nth=keys.groupby(list(keys)).cumcount()))


def matching_nodes(old: Graph, new: Graph, calls: Ints) -> Ints:
    """By old node, the new one or NONE. `calls` is from `matching_calls`."""
    by_state = np.empty((len(new.nodes) // 2, 2), np.int32)
    by_state[new.nodes["state"], _sides(new)] = np.arange(len(new.nodes))
    shift = new.calls["first_time"][calls] - old.calls["first_time"]
    end = np.where(calls == NONE, -np.inf, new.calls["end_time"][calls])
    state = old.nodes["state"] + shift[old.nodes["call"]]
    has_state = np.flatnonzero(state < end[old.nodes["call"]])
    found = by_state[state[has_state], _sides(old)[has_state]]
    is_same = new.nodes["time_s"][found] == old.nodes["time_s"][has_state]
    nodes = np.full(len(old.nodes), NONE, np.int32)
    nodes[has_state[is_same]] = found[is_same]
    return nodes


def _sides(graph: Graph) -> Ints:
    return np.asarray(graph.nodes["place"] == NONE, np.int8)
