"""A made-up region of any size: towns with buses of their own, joined by railways.

A larger region has more towns, not denser ones, so its calls and links grow in proportion.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, product

import numpy as np

from distsb._errors import InputError
from distsb._inputs.demand.synthetic import require_few_draws, require_few_pairs
from distsb._scenarios.lines import bus_lines, rail_lines, town_rows
from distsb._scenarios.plan import Place, Scenario
from distsb._scenarios.riders import groups_for, peak_demand, zone_points
from distsb._scenarios.service import BY_BUS, BY_RAIL, SERVICE_UNTIL_S, RegionBuilder
from distsb._settings.inputs import Limits, Synthetic

MOST_TOWNS = 10_000  # 900 km across
MOST_ZONES = 100 * MOST_TOWNS

# Made-up names are a stem and an ending, so that maps and tables read like a town's.
_STEMS = (
    *("Alder", "Ash", "Bell", "Birch", "Brook", "Castle", "Cedar", "Chapel", "Clay", "Crown"),
    *("Elm", "Fern", "Fox", "Glen", "Hazel", "Holly", "King", "Lark", "Maple", "Marsh"),
    *("Mill", "Oak", "Pine", "Rose", "Rush", "Spring", "Stone", "Swan", "Thorn", "Willow"),
)
_TOWN = ("ford", "ton", "bury", "field", "wick", "ham", "dale", "worth")
_STOP = (" Street", " Road", " Lane", " Avenue", " Square", " Bridge", " School", " Gate", " Row")
_ZONE = (" Heights", " Park", " Hill", " Meadows", " Quarter", " Gardens", " Vale", " Common")

SMALL_CITY = Synthetic(zones=60, riders=8_000, towns=1, destinations=48)

SURVEYED_SEED = 1  # another seed lays out other stops

# Riders towards the centre, by route and link: at its edge, and further out. The figures were
# invented near the model's own loads, so a fit to them is a demonstration and no evidence.
_SURVEY = {
    "1": {("S9", "S1"): 540, ("S6", "S7"): 660, ("S10", "S1"): 590, ("S13", "S12"): 510},
    "2": {("S25", "S1"): 600, ("S20", "S21"): 480, ("S26", "S1"): 570, ("S31", "S30"): 610},
    "3": {("S41", "S1"): 560, ("S38", "S39"): 530, ("S43", "S42"): 640, ("S46", "S45"): 430},
    "4": {("S57", "S1"): 410, ("S54", "S55"): 310, ("S58", "S1"): 330, ("S60", "S59"): 370},
    "R1": {("S110", "S1"): 650, ("S109", "S110"): 420, ("S55", "S1"): 390},
}


def region(
    size: Synthetic, seed: int, limits: Limits | None = None, until_s: int = SERVICE_UNTIL_S
) -> Scenario:
    _check(size, seed, limits or Limits())
    # Separate streams, so that other zones or riders leave the timetable as it is.
    service_rng, riders_rng = np.random.default_rng(seed).spawn(2)
    rows = town_rows(size.towns, service_rng)
    centres = list(chain.from_iterable(rows))
    town_names = _fresh_names(_TOWN, service_rng)

    service = RegionBuilder(service_rng, until_s)
    zones: list[Place] = []
    for town, (centre, town_name) in enumerate(zip(centres, town_names, strict=False)):
        suffix = f", {town_name}" if size.towns > 1 else ""
        first_stop = len(service.stops)
        service.stop_at(centre, iter([f"{town_name} Central"]))
        stop_names = (name + suffix for name in _fresh_names(_STOP, service_rng))
        for number, line in enumerate(bus_lines(centre, service_rng), 10 * town + 1):
            service.add_line(str(number), line, BY_BUS, stop_names)

        zones_here = len(range(town, size.zones, size.towns))
        zone_names = (name + suffix for name in _fresh_names(_ZONE, riders_rng))
        for index, point in enumerate(zone_points(centre, zones_here, service.stops[first_stop:])):
            name = next(zone_names) if index else f"{town_name} Centre"
            zones.append(Place(f"Z{len(zones) + 1}", name, point.real, point.imag))

    station_names = (f"{name} Station" for name in town_names)
    for number, line in enumerate(rail_lines(rows, service_rng), 1):
        service.add_line(f"R{number}", line, BY_RAIL, station_names)

    demand = peak_demand(zones, centres, size.destinations or size.zones, size.riders, riders_rng)
    return Scenario(service.stops, service.routes, service.trips, zones, demand)


def _check(size: Synthetic, seed: int, limits: Limits) -> None:
    if seed < 0:
        raise InputError(f"seed={seed} is negative. Give a whole number from 0 up.")
    if not 1 <= size.towns <= MOST_TOWNS:
        raise InputError(f"synthetic.towns={size.towns}: give a number from 1 to {MOST_TOWNS:,}.")
    if size.zones < 2:
        raise InputError(f"synthetic.zones={size.zones} leaves nowhere to go. Give 2 or more.")
    if size.destinations is not None and not 1 <= size.destinations <= size.zones:
        raise InputError(
            f"synthetic.destinations={size.destinations}: give a number from 1 to "
            f"synthetic.zones, which is {size.zones}."
        )
    if not 0 < size.riders < math.inf:
        raise InputError(f"synthetic.riders={size.riders}: give a number above 0.")
    if size.zones > MOST_ZONES:
        raise InputError(f"synthetic.zones={size.zones}: give a number up to {MOST_ZONES:,}.")
    destinations = size.destinations or size.zones
    groups = groups_for(size.riders, destinations)
    require_few_draws(size.riders, groups, limits)
    fewer = "Lower synthetic.zones or synthetic.destinations"
    require_few_pairs(size.zones, min(destinations, groups), limits, fewer)


def _fresh_names(endings: Sequence[str], rng: np.random.Generator) -> Iterator[str]:
    """Endless names, none twice. Once the words run out they come round with a number."""
    names = [stem + ending for stem, ending in product(_STEMS, endings)]
    order = rng.permutation(len(names))
    for lap in count(1):
        for index in order:
            yield names[index] if lap == 1 else f"{names[index]} {lap}"


def small_city(seed: int) -> Scenario:
    """One town, with a made-up survey of its loads."""
    town = region(SMALL_CITY, seed)
    if seed != SURVEYED_SEED:
        return town
    counts: list[dict[str, object]] = [
        {
            "route_id": route_id,
            "from_stop_id": from_stop_id,
            "to_stop_id": to_stop_id,
            "start": "07:00",
            "end": "09:00",
            "passengers": passengers,
        }
        for route_id, links in _SURVEY.items()
        for (from_stop_id, to_stop_id), passengers in links.items()
    ]
    return replace(town, counts=counts)
