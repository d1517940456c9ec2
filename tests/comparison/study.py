"""Saved runs of a line from A by B to C, 10 minutes a hop, every 20 minutes."""

from pathlib import Path

import distsb
from tests.feeds import DATE, write_feed
from tests.riders.punctual import READY, SETTINGS, STOPS, ZONES, table
from tests.service.editing import line

DOUBLED = {"service.frequency_by_route.red": 2}
CLOSED = {"service.close_stops": ["B"]}


def spread(*rows: str):
    return table(f"{READY},spread_until", *rows)


def saved_runs(folder: Path, options, common=None, **inputs) -> list[Path]:
    """By default 60 riders from A and 30 from B go to C, from 7:00 to 8:00."""
    trips = line("red", "6:40 7:00 7:20 7:40 8:00 8:20", "A B C")
    given = {
        "gtfs": write_feed(folder / "feed", trips, STOPS),
        "date": DATE,
        "zones": ZONES,
        "demand": spread("A,C,60,7:00,8:00", "B,C,30,7:00,8:00"),
    }
    for name, own in options.items():
        settings = SETTINGS | {"results.report": False} | (common or {}) | own
        distsb.assign(**given | inputs, settings=settings, out=folder / name)
    return [folder / name for name in options]


def compared(folder: Path, options, common=None, **inputs):
    runs = saved_runs(folder, options, common, **inputs)
    return distsb.compare(runs, out=folder / "study").set_index("run")
