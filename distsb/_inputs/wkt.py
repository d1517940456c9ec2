"""A table's column of points or polygons in well-known text."""

import re
import warnings
from typing import Any

import numpy as np
import shapely

from distsb._inputs.centres import centres
from distsb._inputs.projection import Floats
from distsb._inputs.table import Table

_SRID = re.compile(r"SRID=(-?\d{1,9})\s*;\s*", re.IGNORECASE | re.ASCII)  # as PostGIS writes it
MOST_NESTED = 20  # GEOS reads a collection within a collection by recursion


def read_centres(table: Table, column: str) -> tuple[Floats, Floats, str | None]:
    """The x and y of each row, and any projection that the cells declare."""
    texts = table.text(column).tolist()
    prefixes = [_SRID.match(text) for text in texts]
    srids = np.array([int(prefix[1]) if prefix else 0 for prefix in prefixes])
    srid = next((srid for srid in srids if srid > 0), 0)
    table.refuse(
        (srids > 0) & (srids != srid), column, f"is not in SRID {srid}. Give all rows one."
    )
    shapes = np.empty(len(texts), object)
    for row, (text, prefix) in enumerate(zip(texts, prefixes, strict=True)):
        shapes[row] = _shape(text[prefix.end() :] if prefix else text)
    table.refuse(
        shapely.is_missing(shapes),
        column,
        "is not a point or polygon in WKT, such as POINT (13.4 52.5). If a spreadsheet cut it "
        "short, export it again from the GIS.",
    )
    x, y = centres(shapes, table.name, [table.where(row) for row in range(len(table))])
    return x, y, f"EPSG:{srid}" if srid else None


def _shape(text: str) -> Any:
    if "\0" in text or len(re.findall("[A-Z]{5,}", text.upper())) > MOST_NESTED:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):
            return shapely.from_wkt(" ".join(text.split()), on_invalid="fix")
    except (shapely.errors.GEOSException, NotImplementedError):  # the latter for curves
        return None
