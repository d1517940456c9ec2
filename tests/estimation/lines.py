"""Lines whose demand can be worked out by hand."""

from pathlib import Path

import pandas as pd

import distsb
from tests.feeds import DATE, write_feed

PLAIN = {"cluster": "serial", "reliability": "punctual", "results.report": False}


def every_ten_minutes(
    route: str, stops: str, first_min: int = 10, trips: int = 4
) -> dict[str, str]:
    """From 8:00 plus `first_min`, with five minutes from stop to stop."""
    return {
        f"{route}/{route}{trip}": ", ".join(
            f"{stop} 8:{first_min + 10 * trip + 5 * place:02}" for place, stop in enumerate(stops)
        )
        for trip in range(trips)
    }


def one_line(folder: Path, trips: int = 4) -> Path:
    return write_feed(folder / "feed", every_ten_minutes("red", "ABC", trips=trips))


def two_lines(folder: Path) -> Path:
    trips = every_ten_minutes("red", "AB") | every_ten_minutes("blue", "BC", 17)
    return write_feed(folder / "feed", trips)


def counts(*rows: tuple[str, str, float, float]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=["route_id", "stop_id", "ons", "offs"])
    return table.assign(start="08:00", end="09:00")


ALONG_ONE = counts(("red", "A", 100, 0), ("red", "B", 50, 40), ("red", "C", 0, 110))
ON_TWO = counts(
    ("red", "A", 100, 0), ("red", "B", 0, 100), ("blue", "B", 100, 0), ("blue", "C", 0, 100)
)


def estimate(gtfs: Path, counted, settings=None, **more) -> distsb.Results:
    return distsb.estimate(
        gtfs=gtfs, date=DATE, counts=counted, settings=PLAIN | (settings or {}), **more
    )


def flows(results: distsb.Results, column: str = "passengers") -> dict[str, float]:
    groups = results.groups
    pair = groups["origin"].astype(str) + groups["destination"].astype(str)
    return groups[column].groupby(pair).sum().to_dict()


def said(results: distsb.Results) -> str:
    return "\n".join(notice["message"] for notice in results.summary["notices"])
