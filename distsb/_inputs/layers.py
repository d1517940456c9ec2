"""A layer of a GeoPackage or a shapefile, as a table of points."""

import io
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd
import shapely

from distsb._errors import InputError
from distsb._inputs.centres import centres
from distsb._inputs.projection import Floats, gis_library
from distsb._inputs.table import Table, file_bytes
from distsb._inputs.table.columnar import read_frame
from distsb._inputs.text.grid import key
from distsb._settings.inputs import Reading

GEOPACKAGE, SHAPEFILE, ZIP = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PK\3\4"
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")  # the first three are needed
LARGEST_PART_BYTES = 2**31  # the format's own limit
CENTRE = ("centre x", "centre y")  # the columns that come from the geometry
# What GDAL makes of a GeoPackage's srs_id -1 and 0, and of a .prj that names no place on earth.
_NO_PROJECTION = re.compile(r'(LOCAL_CS|ENGCRS)\[|\w+\["(GCS_)?Undefined', re.IGNORECASE)


def is_layer(data: bytes) -> bool:
    if not data.startswith(ZIP):
        return data.startswith((GEOPACKAGE, SHAPEFILE))
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return bool(_shapefiles_in(archive))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False  # the reader of workbooks reports it


def read_centroids(data: bytes, path: str, reading: Reading) -> tuple[Table, str | None]:
    """The fields and the CENTRE of each feature, and the projection that the file declares."""
    pyogrio = gis_library("pyogrio", f"Reading {path}")
    # GDAL gets a copy under a plain name, as it takes some names for addresses or archives.
    with tempfile.TemporaryDirectory() as folder, _faults_reported(path):
        file, layer = Path(folder, "zones.gpkg"), None
        if data.startswith(GEOPACKAGE):
            file.write_bytes(data)
            # A GIS that has the file open keeps its latest edits in this log.
            if Path(f"{path}-wal").expanduser().is_file():
                Path(f"{file}-wal").write_bytes(file_bytes("zones", f"{path}-wal"))
            names = [name for name, geometry in pyogrio.list_layers(file) if geometry]
            layer = _choose_layer(path, names, reading.layer)
        else:
            file = file.with_suffix(".shp")
            parts = (
                _zipped_parts(data, path, reading) if data.startswith(ZIP) else _parts(data, path)
            )
            _check_parts(path, parts)
            for suffix, content in parts.items():
                file.with_suffix(suffix).write_bytes(content)
        encoding = None if layer or file.with_suffix(".cpg").exists() else reading.encoding
        about, numbers, shapes, fields = pyogrio.raw.read(
            file, layer=layer, encoding=encoding, force_2d=True, return_fids=True
        )
        columns = dict(zip(about["fields"], fields, strict=True))
        if primary_key := pyogrio.read_info(file, layer=layer)["fid_column"]:
            columns.setdefault(primary_key, numbers)
        x, y = _centres(shapes, path)
    columns = {name: own for name, own in columns.items() if key(name) not in map(key, CENTRE)}
    frame = pd.DataFrame({**columns, CENTRE[0]: x, CENTRE[1]: y}, range(1, len(x) + 1))
    crs = None if _NO_PROJECTION.match(about["crs"] or "") else about["crs"]
    return Table(read_frame(frame, path, row_word="feature"), reading.decimal), crs


@contextmanager
def _faults_reported(path: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about the copy, and heights
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # GDAL, GEOS, SQLite and zipfile each have errors of their own
        raise InputError(
            f"{path} is not a GeoPackage or shapefile that can be read ({type(error).__name__}). "
            "Export it again; if it is a shapefile in another code page, set reading.encoding."
        ) from None


def _choose_layer(path: str, names: Sequence[str], chosen: str | None) -> str:
    if not names:
        raise InputError(f"{path} has no layer with geometry. Export the zones to it.")
    if chosen in names:
        return str(chosen)
    alike = [name for name in names if key(name) == key(chosen or "zones")]
    if len(alike) == 1 or (chosen is None and len(names) == 1):
        return (alike or names)[0]
    fault = "has several layers" if chosen is None else f"has no layer {chosen!r}"
    listed = ", ".join(map(repr, names[:20]))
    raise InputError(f"{path} {fault}. Choose one of {listed} with reading.layer.")


def _parts(data: bytes, path: str) -> dict[str, bytes]:
    """By suffix, the files that make up a shapefile."""
    given = Path(path).expanduser()
    beside = (given.with_suffix(case) for own in SHAPEFILE_PARTS for case in (own.upper(), own))
    found = {
        part.suffix.lower(): file_bytes("zones", str(part)) for part in beside if part.exists()
    }
    return {".shp": data, **found}


def _zipped_parts(data: bytes, path: str, reading: Reading) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        shapefiles = _shapefiles_in(archive)
        by_name = {shapefile.name: shapefile for shapefile in shapefiles}
        if len(by_name) < len(shapefiles):
            by_name = {str(shapefile): shapefile for shapefile in shapefiles}
        chosen, parts = by_name[_choose_layer(path, list(by_name), reading.layer)], {}
        for member in archive.infolist():
            name = PurePosixPath(member.filename)
            if name.suffix.lower() in SHAPEFILE_PARTS and name.with_suffix("") == chosen:
                if member.file_size > LARGEST_PART_BYTES:
                    raise InputError(f"{path}: {name} is too large. Simplify the outlines.")
                parts[name.suffix.lower()] = archive.read(member)
        return parts


def _shapefiles_in(archive: zipfile.ZipFile) -> list[PurePosixPath]:
    """Without their suffix, and without the hidden twins that macOS adds."""
    names = map(PurePosixPath, archive.namelist())
    return [n.with_suffix("") for n in names if n.suffix.lower() == ".shp" and n.name[0] != "."]


def _check_parts(path: str, parts: dict[str, bytes]) -> None:
    if missing := [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]:
        raise InputError(
            f"{path} is a shapefile without its {' and '.join(missing)}. Keep all its files "
            "together, under one name."
        )
    if not parts[".shp"].startswith(SHAPEFILE):
        raise InputError(f"{path} has a .shp that is not a shapefile. Export it again.")


def _centres(shapes: Any, path: str) -> tuple[Floats, Floats]:
    if shapes is None or not len(shapes):
        raise InputError(f"{path} has no features with geometry. Export the zones to it.")
    places = [f"feature {number}" for number in range(1, len(shapes) + 1)]
    return centres(shapely.from_wkb(shapes, on_invalid="fix"), path, places)
