"""A punctual town small enough to assign by hand, in which every name is hostile.

Vehicles have 40 places, and riders leave as soon as they are ready.

    60 riders, A to C at 8:00: 40 fit on r1 (20 min); 20 are refused and take r2 (30 min, cost 35).
    10 riders, A to D at 8:10: r2 to B, wait 5, b1. 25 min, at a cost of 20 + 1.5 * 5 + 3 = 30.5.
     5 riders, B to C at 8:20: r2, 10 min.
     3 riders, D to A at 8:00: nothing runs that way.
"""

from pathlib import Path

import pandas as pd

from tests.feeds import DATE, lat_lon, write_feed

HOSTILE = "</script><img src=x onerror=alert(1)><!--&amp;'{{7*7}}"
PLACES = {"A": (0, 0), "B": (5000, 0), "C": (10_000, 0), "D": (5000, 5000)}
TRIPS = {
    "red/r1": "A 8:00, B 8:10, C 8:20",
    "red/r2": "A 8:10, B 8:20, C 8:30",
    "blue/b1": "B 8:25, D 8:35",
}
DEMAND = [
    ("A", "C", 60, "8:00"),
    ("A", "D", 10, "8:10"),
    ("B", "C", 5, "8:20"),
    ("D", "A", 3, "8:00"),
]


def named(name: str) -> str:
    return f"{name} {HOSTILE}"


def town_settings(folder: Path) -> dict[str, object]:
    places = pd.DataFrame([(place, named(place), *lat_lon(at)) for place, at in PLACES.items()])
    routes = "".join(f"{route},{named(route)},3\n" for route in ("red", "blue"))
    gtfs = write_feed(
        folder / "feed",
        TRIPS,
        stops_txt=places.to_csv(
            index=False, header=["stop_id", "stop_name", "stop_lat", "stop_lon"]
        ),
        routes="route_id,route_short_name,route_type\n" + routes,
    )
    columns = ["origin", "destination", "passengers", "earliest_departure"]
    demand = pd.DataFrame(DEMAND, columns=columns)
    return {
        "gtfs": gtfs,
        "date": DATE,
        "zones": places.set_axis(["zone_id", "zone_name", "lat", "lon"], axis=1),
        "demand": demand.assign(group_id=[named(str(row)) for row in demand.index]),
        "capacity.default": 40,
        "reliability": "punctual",
        "behaviour.departure_window_min": 0,
        "cluster": "serial",
    }
