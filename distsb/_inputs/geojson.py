"""GeoJSON features as a table of points."""

import json
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from distsb._errors import InputError
from distsb._inputs.centres import centres
from distsb._inputs.projection import Floats
from distsb._inputs.table import Table, TableReader
from distsb._inputs.table.columnar import read_frame
from distsb._inputs.text.decoding import to_utf8
from distsb._inputs.text.grid import key
from distsb._inputs.zone_column import FEATURE_ID

CENTRE = ("lon", "lat")  # the columns that come from the geometry
_KINDS = ("Point", "MultiPoint", "Polygon", "MultiPolygon")


def is_json(data: bytes) -> bool:
    return data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def read_centroids(
    reader: TableReader, data: bytes, name: str, wanted: Sequence[str]
) -> tuple[Table, str | None]:
    """The properties and the CENTRE of each feature, and any projection that is declared.

    A property that most features lack is kept only if it is `wanted`.
    """
    features, crs = _features(to_utf8(data, name, reader.reading.encoding, reader.notices), name)
    places = [f"feature {number}" for number in range(1, len(features) + 1)]
    shapes = np.empty(len(features), object)
    for row, feature in enumerate(features):
        shapes[row] = _shape(feature.get("geometry"), f"{name}, {places[row]}")
    columns = _columns(features, wanted)
    ids = [_cell(feature.get("id")) for feature in features]
    if any(id_ is not None for id_ in ids):
        columns[FEATURE_ID if "id" in map(key, columns) else "id"] = ids
    frame = pd.DataFrame(columns, range(1, len(features) + 1), dtype=object)
    frame[CENTRE[0]], frame[CENTRE[1]] = centres(shapes, name, places)
    return Table(read_frame(frame, name, row_word="feature"), reader.reading.decimal), crs


def _columns(features: list[dict[str, Any]], wanted: Sequence[str]) -> dict[str, list[object]]:
    keys = {name: key(name) for name in {n: 0 for f in features for n in _properties(f)}}
    rows = [{keys[name]: value for name, value in _properties(f).items()} for f in features]
    spellings = {own: name for name, own in keys.items()}
    always = set(map(key, wanted))
    return {
        spellings[own].encode(errors="replace").decode(): [_cell(row.get(own)) for row in rows]
        for own, count in Counter(own for row in rows for own in row).items()
        if own not in CENTRE and (own in always or 2 * count >= len(rows))
    }


def _cell(value: object) -> object:
    return None if isinstance(value, list | dict) else value


def _features(text: bytes, name: str) -> tuple[list[dict[str, Any]], str | None]:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Export it again.") from None
    features = document.get("features") if isinstance(document, dict) else None
    if not (isinstance(features, list) and features and all(type(f) is dict for f in features)):
        raise InputError(f"{name} lists no features. Export the zones as a FeatureCollection.")
    match document:
        case {
            "crs": {"properties": {"name": str(crs)}}
        }:  # from before the standard; QGIS writes it
            return features, crs
    return features, None


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = feature.get("properties")
    return properties if isinstance(properties, dict) else {}


def _shape(geometry: Any, where: str, *, nested: bool = False) -> Any:
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    try:
        if kind == "GeometryCollection" and not nested:  # repairing a polygon can leave lines in it
            parts = [part for part in geometry["geometries"] if part["type"] in _KINDS]
            return shapely.GeometryCollection([_shape(p, where, nested=True) for p in parts])
        match kind:
            case "Point":
                return shapely.Point(_positions([geometry["coordinates"]])[0])
            case "MultiPoint":
                return shapely.multipoints(_positions(geometry["coordinates"]))
            case "Polygon":
                return _polygon(geometry["coordinates"])
            case "MultiPolygon":
                return shapely.MultiPolygon(list(map(_polygon, geometry["coordinates"])))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f"{where}: the {kind} has faulty coordinates. Repair it.") from None
    kind = kind if isinstance(kind, str) and kind else "missing"
    raise InputError(f"{where}: the geometry is {kind}. Give a point or a polygon.")


def _positions(coordinates: Any) -> Floats:
    positions = np.array([position[:2] for position in coordinates], np.float64)
    if positions.shape[1:] != (2,) or not np.isfinite(positions).all():
        raise ValueError("not a list of positions")
    return positions


def _polygon(rings: Any) -> Any:
    """Real files have rings that are open, or that simplifying has shrunk to a point."""
    shell, *holes = (
        np.vstack([ring, ring[[0] * max(4 - len(ring), 0)]]) for ring in map(_positions, rings)
    )
    return shapely.Polygon(shell, holes)
