"""From any map projection to WGS84 degrees, through the optional GIS libraries."""

import importlib
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from distsb._errors import InputError
from distsb._inputs.text.faults import shown

Floats = NDArray[np.float64]

NAME_THE_PROJECTION = "Name the projection with reading.crs, such as reading.crs=EPSG:32633."


def gis_library(module: str, need: str) -> ModuleType:
    """`need` reads "Reading zones.gpkg"."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{need} needs {module}, which is not installed. Install distsb with its extra gis: "
            'pip install ".[gis]" in its folder, or pip install pyogrio pyproj. Or give '
            "the zones as CSV or GeoJSON, in WGS84 degrees."
        ) from None


def to_degrees(x: Floats, y: Floats, crs: str, source: str) -> tuple[Floats, Floats]:
    """Latitudes and longitudes, or infinity for a point off the map. `x` runs east."""
    pyproj = gis_library("pyproj", f"Projecting {source}")
    # PROJ would fetch datum grids if the environment allowed it. They move a point by metres.
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        system = pyproj.CRS(crs)
        if not (system.is_projected or system.is_geographic):
            raise pyproj.exceptions.CRSError(crs)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        lon, lat = transformer.transform(x.tolist(), y.tolist())
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(
            f"{source}: {shown(crs)} is not a map projection that is known. {NAME_THE_PROJECTION}"
        ) from None
    finally:
        pyproj.network.set_network_enabled(was_online)
    return np.array(lat), np.array(lon)
