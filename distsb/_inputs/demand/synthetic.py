"""Made-up zones and riders, for trying a feed: a seeded gravity model with one peak."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from distsb import _geo
from distsb._errors import InputError
from distsb._inputs.capacities import read_capacities
from distsb._inputs.demand.groups import group_table, period_s
from distsb._inputs.gtfs import Feed, timetable_between
from distsb._inputs.schema import Timetable
from distsb._notices import Notices
from distsb._settings import Settings
from distsb._settings.inputs import Limits, Synthetic

DEPARTURE_STEP_S = 300
# Riders bunch in the peak and on the main lines, and many take two vehicles.
RIDERS_PER_PLACE = 0.25
ZONE_OFFSET_M = 150.0  # from the stop that a zone is placed by
METRES_PER_DEGREE = math.radians(_geo.EARTH_RADIUS_M)
CHOOSE_PERIOD = "synthetic.start and synthetic.end set the period of made-up demand."


def make_up(
    settings: Settings, feed: Feed, zones: pd.DataFrame | None, notices: Notices
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Zones, unless they are given, and demand."""
    size = settings.synthetic
    if size.zones < 2 or not 0 < size.riders < math.inf:
        raise InputError(
            f"synthetic.zones={size.zones} and synthetic.riders={size.riders:g} make no demand. "
            "Ask for 2 zones or more, and for some riders."
        )
    start_s, end_s = period_s("synthetic", size.start, size.end)
    timetable, calls = _service(settings, feed, start_s, end_s)
    stops = timetable.stops.assign(calls=np.bincount(calls["stop"], minlength=len(timetable.stops)))
    stops = stops[stops["calls"] > 0]
    total = size.riders
    if total == Synthetic.riders and "synthetic.riders" not in settings.given:
        total = _riders_for(_places(settings, feed, timetable, calls), notices)
    require_few_draws(total, math.ceil(total), settings.limits)
    random = np.random.default_rng(abs(settings.seed))
    what = "The zones and the demand are" if zones is None else "The demand is"
    if zones is None:
        zones = _zones_by(stops, size.zones, random)
    if len(zones) < 2:
        raise InputError("demand=synthetic needs two zones or more. Add a zone.")
    fewer = "Give fewer zones, or lower synthetic.riders"
    require_few_pairs(len(zones), min(len(zones), math.ceil(total)), settings.limits, fewer)

    origin, destination = _draw_pairs(zones, stops, math.ceil(total), random)
    steps = math.ceil((end_s - start_s) / DEPARTURE_STEP_S)
    time_s = start_s + (random.beta(2, 2, len(origin)) * steps).astype(int) * DEPARTURE_STEP_S
    groups, draws = np.unique([origin, destination, time_s], axis=1, return_counts=True)
    notices.add(
        "warning",
        f"{what} made up (demand=synthetic), so the results say nothing about real ridership.",
    )
    riders = draws * total / draws.sum()
    return zones, group_table(groups[0], groups[1], riders, earliest_departure_s=groups[2])


def require_few_draws(riders: float, draws: int, limits: Limits) -> None:
    if draws > limits.demand_rows:
        raise InputError(
            f"synthetic.riders={riders:,.0f} would draw {draws:,} rows of demand, past "
            f"limits.demand_rows={limits.demand_rows:,}. Lower synthetic.riders, or raise that "
            "limit. A smaller capacity.scale crowds the vehicles as more riders would."
        )


def require_few_pairs(zones: int, ends: int, limits: Limits, remedy: str) -> None:
    """A gravity model weighs every zone from each of the ends at which it has riders."""
    if zones * ends > limits.zone_pairs:
        raise InputError(
            f"Made-up demand among {zones:,} zones would weigh {zones * ends:,} pairs of them, "
            f"past limits.zone_pairs={limits.zone_pairs:,}. {remedy}, or raise that limit."
        )


def _service(
    settings: Settings, feed: Feed, start_s: int, end_s: int
) -> tuple[Timetable, pd.DataFrame]:
    """The trips of the period, and those of their calls that lie within it."""
    # Runs that differ in `drop` must have the same riders, or they could not be compared.
    as_listed = Settings(date=settings.date, limits=Limits(runs=settings.limits.runs))
    # The run reads its own timetable later, and that reading gives the notices.
    try:
        timetable = timetable_between(feed, start_s, end_s, as_listed, Notices())
    except InputError as error:
        raise InputError(f"{error} {CHOOSE_PERIOD}") from None
    calls = timetable.calls[timetable.calls["departure_s"].between(start_s, end_s)]
    if calls["stop"].nunique() < 2:
        raise InputError(
            f"The feed has no service between {settings.synthetic.start} and "
            f"{settings.synthetic.end}. {CHOOSE_PERIOD}"
        )
    return timetable, calls


def _places(settings: Settings, feed: Feed, timetable: Timetable, calls: pd.DataFrame) -> float:
    """Each trip counts by the share of its calls that are among `calls`."""
    # Runs that differ in `capacity` must have the same riders, or they could not be compared.
    as_listed = Settings(reading=settings.reading)
    places = read_capacities(as_listed, {}, feed, timetable, Notices())["capacity"]
    per_call = places / timetable.calls.groupby("trip").size()
    return float(per_call.to_numpy()[calls["trip"]].sum())


def _riders_for(places: float, notices: Notices) -> float:
    riders = min(max(round(RIDERS_PER_PLACE * places), 1), Synthetic.riders)
    notices.add(
        "assumed",
        f"The made-up demand has {riders:,.0f} riders, for the {places:,.0f} places on offer in "
        "its period. synthetic.riders sets another number.",
    )
    return riders


def _zones_by(stops: pd.DataFrame, count: int, random: np.random.Generator) -> pd.DataFrame:
    """Zones beside stops, busy stops being the likelier."""
    weight = np.sqrt(stops["calls"].to_numpy())
    rows = random.choice(len(stops), min(count, len(stops)), replace=False, p=weight / weight.sum())
    chosen = stops.iloc[rows]
    bearing = random.uniform(0, 2 * np.pi, len(chosen))
    lat, offset = chosen["lat"].to_numpy(), ZONE_OFFSET_M / METRES_PER_DEGREE
    zones = {
        "zone_id": [str(number) for number in range(1, len(chosen) + 1)],
        "lat": lat + offset * np.cos(bearing),
        "lon": chosen["lon"].to_numpy() + offset * np.sin(bearing) / np.cos(np.radians(lat)),
        "zone_name": [f"Near {name}" for name in chosen["stop_name"]],
    }
    return pd.DataFrame(zones)


def _draw_pairs(
    zones: pd.DataFrame, stops: pd.DataFrame, riders: int, random: np.random.Generator
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each rider's origin and destination. Zones attract by their service, and distance deters."""
    points = _geo.points(zones["lat"].to_numpy(), zones["lon"].to_numpy())
    stop_points = _geo.points(stops["lat"].to_numpy(), stops["lon"].to_numpy())
    service = 1.0 + np.bincount(KDTree(points).query(stop_points)[1], stops["calls"], len(zones))
    reach_m = max(float(np.median(_geo.distance_m(points, points.mean(axis=0)))), 1.0)
    leaving = random.multinomial(riders, np.sqrt(service) / np.sqrt(service).sum())
    destinations = []
    for origin in np.flatnonzero(leaving):
        distance = np.minimum(_geo.distance_m(points, points[origin]) / reach_m, 50)
        # Few ride to the next zone, and fewer to the far side of the region.
        pull = service * (distance + 1e-6) * np.exp(-2 * distance)
        pull[origin] = 0
        destinations.append(random.choice(len(zones), leaving[origin], p=pull / pull.sum()))
    return np.repeat(np.arange(len(zones)), leaving), np.concatenate(destinations)
