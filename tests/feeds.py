"""Writes a whole GTFS feed from a few lines, so that tests go through the real reader.

    gtfs = write_feed(
        tmp_path / "feed",
        {"red/t1": "A 8:00, B 8:10-8:11, C 8:20", "t2": "B 8:15, X, D 8:30:30"},
        stops={"A": 0, "B": 2000, "C": 4000, "X": (2000, 900), "D": (2000, 3000)},
        transfers="from_stop_id,to_stop_id,transfer_type,min_transfer_time\\nB,B,2,300",
    )

Every trip runs every day of 2024. `DATE` is a Wednesday of that year.
"""

import math
import textwrap
from collections.abc import Mapping
from pathlib import Path

DATE = "2024-05-15"
STOP_SPACING_M = 5000  # too far to walk

METRES_PER_DEGREE = math.radians(6_371_008.8)
ORIGIN_LON = 10.0  # on the equator, where a degree is as long east as north

Place = float | tuple[float, float]  # metres east, or (east, north)


def lat_lon(place: Place) -> tuple[float, float]:
    """The coordinates of a place, for zones that should lie near stops."""
    east_m, north_m = place if isinstance(place, tuple) else (place, 0.0)
    return north_m / METRES_PER_DEGREE, ORIGIN_LON + east_m / METRES_PER_DEGREE


def seconds(clock: str) -> int:
    """`8:05` or `8:05:30` as seconds."""
    return sum(
        int(part) * unit for part, unit in zip(clock.split(":"), (3600, 60, 1), strict=False)
    )


def write_feed(
    folder: Path,
    trips: Mapping[str, str],
    stops: Mapping[str, Place] | None = None,
    route_types: Mapping[str, int] | None = None,
    **files: str | None,
) -> Path:
    """Write the feed into `folder` and return it.

    trips: from `route/trip`, or `trip` for one with a route of its own name, to its calls. A call
        is a stop and then a time, `arrival-departure` or no time, and then perhaps `no_pickup` or
        `no_drop_off`. stop_sequence counts from 1.
    stops: places in metres. By default they lie in a row, STOP_SPACING_M apart, as they appear.
    route_types: by route; 3 (bus) where not given.
    files: the text of other files by name without `.txt`, or of replacements. None omits one.
        To replace trips.txt or stops.txt, use the names `trips_txt` and `stops_txt`.
    """
    trip_rows, call_rows, routes, called = [], [], {}, {}
    for name, calls in trips.items():
        route, _, trip = name.rpartition("/")
        routes[route or trip] = (route_types or {}).get(route or trip, 3)
        trip_rows.append(f"{route or trip},daily,{trip}")
        for sequence, call in enumerate(calls.split(","), start=1):
            stop, *details = call.split()
            called.setdefault(stop, float(len(called) * STOP_SPACING_M))
            call_rows.append(f"{trip},{stop},{sequence},{_call_details(details)}")

    places = {stop: lat_lon(place) for stop, place in (stops or called).items()}
    standard = {
        "agency": ["agency_name,agency_url,agency_timezone", "Test,https://example.org,UTC"],
        "calendar": [
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            "daily,1,1,1,1,1,1,1,20240101,20241231",
        ],
        "stops": ["stop_id,stop_name,stop_lat,stop_lon"]
        + [f"{stop},Stop {stop},{lat:.10f},{lon:.10f}" for stop, (lat, lon) in places.items()],
        "routes": ["route_id,route_short_name,route_type"]
        + [f"{route},{route},{kind}" for route, kind in routes.items()],
        "trips": ["route_id,service_id,trip_id", *trip_rows],
        "stop_times": [
            "trip_id,stop_id,stop_sequence,arrival_time,departure_time,pickup_type,drop_off_type",
            *call_rows,
        ],
    }
    texts: dict[str, str | None] = {name: "\n".join(rows) for name, rows in standard.items()}
    texts |= {name.removesuffix("_txt"): text for name, text in files.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in texts.items():
        if text is not None:
            (folder / f"{name}.txt").write_text(textwrap.dedent(text).strip() + "\n", "utf-8")
    return folder


def _call_details(details: list[str]) -> str:
    times = [time for word in details if word[0].isdigit() for time in word.split("-")] or [""]
    arrival, departure = (f"{t}:00" if t.count(":") == 1 else t for t in (times[0], times[-1]))
    return f"{arrival},{departure},{int('no_pickup' in details)},{int('no_drop_off' in details)}"
