"""Made-up result tables of a region's size. Every trip is ridden, so little can be saved."""

import numpy as np
import pandas as pd

from distsb import Results
from distsb._results.tables import clock

STOPS, ZONES, GROUPS, TRANSFERS = 27_500, 1_200, 400_000, 1_000_000
ROUTES, TRIPS_PER_ROUTE, CALLS_PER_TRIP = 1_375, 18, 20
TRIPS = ROUTES * TRIPS_PER_ROUTE
CALLS = TRIPS * CALLS_PER_TRIP


def region_results(summary: dict, convergence: pd.DataFrame) -> Results:
    random = np.random.default_rng(1)
    stops, zones = _places("stop", STOPS, random), _places("zone", ZONES, random)
    routes = pd.DataFrame({"route_id": _ids("route", range(ROUTES)), "mode": "bus"})
    trips = pd.DataFrame({"trip_id": _ids("trip", range(TRIPS))})
    groups = _groups(random)
    stop = np.arange(STOPS)
    ahead = stop[stop % CALLS_PER_TRIP > 0]
    links = np.r_[ahead - 1, ahead], np.r_[ahead, ahead - 1]
    ends = {"from_stop_id": _ids("stop", links[0]), "to_stop_id": _ids("stop", links[1])}
    tables = {
        "stops": stops.assign(station_id=stops["stop_id"], station_name=stops["stop_name"]),
        "link_shapes": _shapes(pd.DataFrame(ends), stops, links, random),
        "link_origins": _origins(pd.DataFrame(ends), random),
        "station_origins": _origins(pd.DataFrame({"station_id": stops["stop_id"]}), random),
        "zones": zones,
        "routes": routes.assign(route_name=_ids("M", range(ROUTES))),
        "trips": trips.assign(route_id=_ids("route", np.arange(TRIPS) // TRIPS_PER_ROUTE)),
        "loads": _loads(random),
        "groups": groups,
        "departures": pd.DataFrame(
            {
                "group_id": _ids("", np.repeat(np.arange(GROUPS), 2)),
                "departure_time": clock(60 * random.integers(420, 555, 2 * GROUPS)),
                "probability": np.tile([0.333, 0.667], GROUPS),
            }
        ),
        "transfers": pd.DataFrame(
            {
                "from_trip_id": _ids("trip", random.integers(TRIPS, size=TRANSFERS)),
                "to_trip_id": _ids("trip", random.integers(TRIPS, size=TRANSFERS)),
                "from_stop_id": _ids("stop", random.integers(STOPS, size=TRANSFERS)),
                "to_stop_id": _ids("stop", random.integers(STOPS, size=TRANSFERS)),
                "passengers": random.exponential(0.3, TRANSFERS),
            }
        ),
        "convergence": convergence,
    }
    return Results(tables=tables, summary=summary, folder=None)


def _ids(prefix: str, numbers) -> pd.Series:
    return prefix + pd.Series(numbers, dtype="int64[pyarrow]").astype("str")


def _places(kind: str, count: int, random) -> pd.DataFrame:
    """Neighbours in the table are neighbours on the map, in runs of one route's length."""
    runs = count // CALLS_PER_TRIP
    steps = random.normal(0, 0.004, (runs, 1, 2)) + random.normal(
        0, 0.002, (runs, CALLS_PER_TRIP, 2)
    )
    lat, lon = (random.laplace(0, 0.15, (runs, 1, 2)) + steps.cumsum(axis=1)).reshape(-1, 2).T
    return pd.DataFrame(
        {
            f"{kind}_id": _ids(kind, range(count)),
            f"{kind}_name": _ids("Königs Wusterhausen, Straße ", range(count)),
            "lat": 52.5 + lat,
            "lon": 13.4 + 1.6 * lon,
        }
    )


def _shapes(ends: pd.DataFrame, stops: pd.DataFrame, links, random) -> pd.DataFrame:
    """Five points to a link."""
    first, last = (stops[["lat", "lon"]].to_numpy()[end, None] for end in links)
    points = first + (last - first) * np.linspace(0, 1, 5)[:, None]
    lat, lon = random.normal(points, 0.0002).reshape(-1, 2).T
    return ends.loc[ends.index.repeat(5)].reset_index(drop=True).assign(lat=lat, lon=lon)


def _origins(places: pd.DataFrame, random) -> pd.DataFrame:
    table = places.loc[places.index.repeat(5)].reset_index(drop=True)
    return table.assign(
        origin=_ids("zone", random.integers(ZONES, size=len(table))),
        passengers=random.uniform(0, 5, len(table)),
        passengers_error=1.0,
    )


def _loads(random) -> pd.DataFrame:
    trip, place = np.divmod(np.arange(CALLS), CALLS_PER_TRIP)
    route, run = np.divmod(trip, TRIPS_PER_ROUTE)
    along = np.where(run % 2, place, CALLS_PER_TRIP - 1 - place)
    wanting = random.exponential(25, CALLS) * (place < CALLS_PER_TRIP - 1)
    return pd.DataFrame(
        {
            "trip_id": _ids("trip", trip),
            "stop_id": _ids("stop", route * CALLS_PER_TRIP + along),
            "departure_time": clock(7 * 3600 + 450 * run + 120 * place),
            "boardings": random.exponential(2, CALLS),
            "alightings": random.exponential(2, CALLS),
            "load": wanting.clip(max=80),
            "capacity": 80.0,
            "denied": (wanting - 80).clip(min=0),
        }
    )


def _groups(random) -> pd.DataFrame:
    travel_min = random.uniform(10, 120, GROUPS)
    return pd.DataFrame(
        {
            "group_id": _ids("", range(GROUPS)),
            "origin": _ids("zone", random.integers(ZONES, size=GROUPS)),
            "destination": _ids("zone", random.integers(ZONES, size=GROUPS)),
            "passengers": random.exponential(1.1, GROUPS),
            "unserved": 0.0,
            "cost_min": 1.3 * travel_min,
            "travel_min": travel_min,
            **dict.fromkeys(["ride_min", "wait_min", "walk_min"], travel_min / 3),
            "transfers": 1.0,
            **dict.fromkeys(["standing_min", "crowding_cost_min"], 0.0),
            "ready_time": clock(60 * random.integers(420, 540, GROUPS)),
        }
    )
