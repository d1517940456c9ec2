"""Boardings, changes and refusals by station."""

from typing import Any

import pandas as pd

from distsb._report.columns import packed, records
from distsb._report.indexed import FEW_RIDERS, Run
from distsb._report.views.rider_origins import rider_origins

STATIONS_LISTED = 15

_FIGURES = ["boardings", "alightings", "transfers", "denied"]


def stations(run: Run) -> dict[str, Any]:
    """A station's name is null where it is that of its first stop."""
    table = run.stations
    usual = run.stops.groupby("station")["name"].first()
    return {
        "name": table["name"].astype(object).where(table["name"] != usual, None).tolist(),
        "x": packed(table["x_m"]),
        "y": packed(table["y_m"]),
        **{figure: packed(table[figure], 1, "amount") for figure in _FIGURES},
        "origins": rider_origins(run.station_origins, table["boardings"]),
    }


def listed_stations(run: Run) -> dict[str, Any]:
    """Those that lead by any figure, so that the page can order them by each."""
    used = run.stations[run.stations[_FIGURES].max(axis=1) >= FEW_RIDERS]
    used = used.sort_values("boardings", ascending=False, kind="stable")
    leading = pd.concat([used[figure].nlargest(STATIONS_LISTED) for figure in _FIGURES])
    listed = used[used.index.isin(leading.index)]
    return {
        "rows": records(listed.reset_index(names="station")),
        "shown": STATIONS_LISTED,
        "used": len(used),
        "most": listed[_FIGURES].max().to_dict(),
    }
