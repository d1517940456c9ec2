"""Networks built from inline feeds, and plain views of them."""

import pandas as pd

from distsb._model.arrays import LINE, NONE, ORDINARY
from distsb._prepare.builder import Builder
from distsb._settings.compose import compose
from tests.feeds import DATE, lat_lon, write_feed


def build(folder, trips, stops=None, link_times=None, route_types=None, files=None, **settings):
    """Settings have `__` for their dots. One rider sets out from 0 m at 8:00."""
    frames = {
        "zones": pd.DataFrame([("o", *lat_lon(0))], columns=["zone_id", "lat", "lon"]),
        "demand": pd.DataFrame(
            [("o", "o", 1, "8:00")],
            columns=["origin", "destination", "passengers", "earliest_departure"],
        ),
    }
    given = {name.replace("__", "."): value for name, value in settings.items()}
    if link_times:
        columns = ["trip_id", "stop_sequence", "seconds", "probability", "delay_s"]
        frames["reliability.link_times"] = pd.DataFrame(link_times, columns=columns)
        given |= {"reliability": "observed", "reliability.otherwise": "punctual"}
    gtfs = write_feed(folder / "feed", trips, stops, route_types, **(files or {}))
    return Builder(frames).prepare(compose({"gtfs": str(gtfs), "date": DATE, **given}))


def names(prepared):
    """Each call as `trip:stop`."""
    timetable = prepared.inputs.timetable
    trips = timetable.trips["trip_id"][timetable.calls["trip"]]
    stops = timetable.stops["stop_id"][timetable.calls["stop"]]
    return [f"{trip}:{stop}" for trip, stop in zip(trips, stops, strict=True)]


def delays(prepared, name):
    """From seconds late to probability."""
    graph, call = prepared.problem.network.graph, names(prepared).index(name)
    times = graph.outcomes[graph.calls[call]["first_time"] : graph.calls[call]["end_time"]]
    late_s = times["time_s"] - prepared.inputs.timetable.calls["departure_s"][call]
    return dict(zip(late_s.tolist(), times["probability"].tolist(), strict=True))


def departures(graph, node):
    """Its links as (call, seconds of walking, kind), with each LINE written out."""
    found = []
    for call, walk_s, kind, later in graph.links[node["first_link"] : node["end_link"]].tolist():
        found.append((call, walk_s, ORDINARY if kind == LINE else kind))
        for _ in range(later if kind == LINE else 0):
            found.append((int(graph.calls["next_trip"][found[-1][0]]), walk_s, ORDINARY))
    return found


def links(prepared, name, refused=False):
    """From the calls that can be boarded to the seconds of walking."""
    graph, every = prepared.problem.network.graph, names(prepared)
    nodes = graph.nodes[graph.nodes["call"] == every.index(name)]
    own = departures(graph, nodes[(nodes["place"] == NONE) == refused][0])
    assert len({call for call, _, _ in own}) == len(own)
    assert not refused or {kind for _, _, kind in own} <= {ORDINARY}
    return {every[call]: walk_s for call, walk_s, _ in own}
