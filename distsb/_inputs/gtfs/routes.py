"""routes.txt: names and modes."""

import numpy as np
import pandas as pd

from distsb._inputs.gtfs.rows import Files
from distsb._inputs.gtfs.unused import UNUSED_COLUMNS, without_unused

# (first route_type, last route_type, mode)
EXACT_MODES = [
    (0, 0, "tram"),
    (1, 1, "metro"),
    (2, 2, "rail"),
    (3, 3, "bus"),
    (4, 4, "ferry"),
    (11, 11, "trolleybus"),
]
NEAREST_MODES = [
    (5, 7, "tram"),  # cable tram, aerial lift, funicular
    (12, 12, "metro"),  # monorail
    (100, 199, "rail"),
    (200, 299, "bus"),  # coach
    (300, 399, "rail"),  # suburban
    (400, 699, "metro"),
    (700, 799, "bus"),
    (800, 899, "trolleybus"),
    (900, 999, "tram"),
    (1000, 1099, "ferry"),
    (1200, 1299, "ferry"),
    (1300, 1499, "tram"),  # aerial lift, funicular
]
OTHER_MODE = "bus"  # air, taxi, miscellaneous and unlisted codes


def read_routes(files: Files) -> pd.DataFrame:
    """The routes of `schema.Timetable`, with their short and long names, which may be blank."""
    may_have = ["route_short_name", "route_long_name", *UNUSED_COLUMNS["routes.txt"]]
    listed = files.required("routes.txt", ["route_id", "route_type"], may_have)
    rows = without_unused(listed, "routes.txt", "route_id").unique_by("route_id")
    rows.require("route_type")
    types = rows.whole_numbers("route_type").astype(np.int64)
    modes = {}
    for code in np.unique(types).tolist():
        exact = _mode_in(EXACT_MODES, code)
        modes[code] = exact or _mode_in(NEAREST_MODES, code) or OTHER_MODE
        if not exact:
            message = f"route(s) of route_type {code} count as {modes[code]}."
            rows.note("assumed", types == code, "route_id", message)

    ids, short_name = rows.text("route_id"), rows.text("route_short_name")
    long_name = rows.text("route_long_name").where(rows.given("route_long_name"), ids)
    return pd.DataFrame(
        {
            "route_id": ids,
            "route_name": short_name.where(short_name != "", long_name),
            "mode": pd.Series(types).map(modes),
            "route_short_name": short_name,
            "route_long_name": rows.text("route_long_name"),
        }
    )


def _mode_in(ranges: list[tuple[int, int, str]], code: int) -> str | None:
    return next((mode for first, last, mode in ranges if first <= code <= last), None)
