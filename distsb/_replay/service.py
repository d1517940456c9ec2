"""The timetable behind a saved run, recovered from its tables and its graph."""

import numpy as np
import pandas as pd

from distsb import _geo
from distsb._model.arrays import NONE, THROUGH, TIMED, Graph, Ints, Records, ranges
from distsb._replay.arrays import HOLD, SCHEDULED, Service
from distsb._results.saved import Results
from distsb._storage.strategies import SavedStrategies


def service_of(results: Results, saved: SavedStrategies) -> Service:
    network, variation, loads = saved.problem.network, saved.problem.variation, results.loads
    schedule = _schedule(network.graph, loads)
    stops = results.tables["stops"].set_index("stop_id").loc[loads["stop_id"]]
    return Service(
        schedule,
        np.ascontiguousarray(_geo.points(stops["lat"], stops["lon"])),
        saved.problem.capacity,
        saved.boarding_probability,
        _holds(network.graph, schedule),
        float(variation.max_hold_s),
        bool(variation.holds_delay_trip and len(network.graph.held)),
        float(network.places.speed_mps),
        int(network.access.max_wait_s),
    )


def _schedule(graph: Graph, loads: pd.DataFrame) -> Records:
    schedule = np.zeros(len(graph.calls), SCHEDULED)
    schedule["arrival_s"] = _seconds(loads["arrival_time"])
    schedule["departure_s"] = _seconds(loads["departure_time"])
    schedule["goes_on"][:-1] = np.diff(graph.calls["trip"]) == 0
    schedule["place"] = NONE
    arriving = graph.nodes[graph.nodes["place"] != NONE]
    for field in ("place", "first_link", "end_link"):
        schedule[field][arriving["call"]] = arriving[field]
    _chain_by_stop(schedule, pd.factorize(loads["stop_id"])[0], graph.links)
    return schedule


def _chain_by_stop(schedule: Records, stop: Ints, links: Records) -> None:
    calls = np.flatnonzero(np.bincount(links["call"]))  # a link leads there, so riders may board
    calls = calls[np.lexsort([schedule["departure_s"][calls], stop[calls]])]
    same_stop = np.diff(stop[calls]) == 0
    schedule["next_at_stop"] = NONE
    schedule["next_at_stop"][calls[:-1][same_stop]] = calls[1:][same_stop]


def _seconds(clock: pd.Series) -> Ints:
    codes, texts = pd.factorize(clock)
    seconds = []
    for text in texts:
        hour, minute, second = map(int, text.lstrip("-").split(":"))
        seconds.append((3600 * hour + 60 * minute + second) * (-1 if text[0] == "-" else 1))
    return np.array(seconds)[codes]


def _holds(graph: Graph, schedule: Records) -> Records:
    count = schedule["end_link"] - schedule["first_link"]
    links = graph.links[ranges(schedule["first_link"], count)]
    waits = np.isin(links["kind"], (TIMED, THROUGH))
    holds = np.empty(waits.sum(), HOLD)
    holds["feeder"] = np.repeat(np.arange(len(schedule)), count)[waits]
    holds["call"], holds["walk_s"] = links["call"][waits], links["walk_s"][waits]
    holds["stays_aboard"] = links["kind"][waits] == THROUGH
    return holds
