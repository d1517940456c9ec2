"""`segments.geojson`: loads between consecutive stops of each route, for a GIS."""

from pathlib import Path

import numpy as np
import pandas as pd

from distsb._inputs.schema import Timetable
from distsb._model.assignment import load_factor
from distsb._results.tables import pick

FILE_NAME = "segments.geojson"

_FEATURE = (
    '{{"type":"Feature","geometry":{{"type":"LineString","coordinates":{}}},"properties":{}}}'
)
_DECIMALS = 6  # of a degree, a tenth of a metre


def write_segments(timetable: Timetable, loads: pd.DataFrame, path: Path) -> None:
    segments = _segments(timetable, loads)
    stops, routes = timetable.stops, timetable.routes
    names = {
        name: pick(routes[name], segments["route"]) for name in ("route_id", "route_name", "mode")
    }
    names |= {
        f"{end}_{name}": pick(stops[name], segments[end])
        for end in ("from", "to")
        for name in ("stop_id", "stop_name")
    }
    properties = pd.DataFrame(names).join(segments.drop(columns=["route", "from", "to"]))
    records = properties.to_json(
        orient="records", lines=True, force_ascii=False, double_precision=_DECIMALS
    )
    points = stops[["lon", "lat"]].to_numpy().round(_DECIMALS).tolist()
    lines = ([points[start], points[end]] for start, end in segments[["from", "to"]].to_numpy())
    features = ",\n".join(map(_FEATURE.format, lines, records.split("\n")))
    path.write_text(f'{{"type":"FeatureCollection","features":[\n{features}\n]}}\n', "utf-8")


def _segments(timetable: Timetable, loads: pd.DataFrame) -> pd.DataFrame:
    trip, stop = timetable.calls["trip"].to_numpy(), timetable.calls["stop"].to_numpy()
    start = np.flatnonzero(trip[:-1] == trip[1:])
    hops = loads[["load", "capacity", "boardings", "denied"]].iloc[start]
    hops["load_factor"] = load_factor(hops["load"].to_numpy(), hops["capacity"].to_numpy())
    hops["route"] = timetable.trips["route"].to_numpy()[trip[start]]
    hops["from"], hops["to"] = stop[start], stop[start + 1]
    return hops.groupby(["route", "from", "to"], as_index=False).agg(
        trips=("load", "size"),
        load=("load", "sum"),
        capacity=("capacity", "sum"),
        max_load_factor=("load_factor", "max"),
        boardings=("boardings", "sum"),
        denied=("denied", "sum"),
    )
